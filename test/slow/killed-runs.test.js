import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readReport } from '../../dist/report/read-report.js';
import { Random } from '../../dist/stress/random.js';
import { BOARD, verdicts } from '../farm/farm-rig.js';
import { cliJson, scratchFile, scratchFolder, startCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';

const KILLS = 20;
const CASES = 3000;

describe('a run that is killed again and again', () => {
  it(`loses no finished case to ${KILLS} kills, and ends with each case once`, async () => {
    // A suite's first cases are all printed, so many small suites show every result as it comes.
    const suites = Array.from({ length: CASES / 20 }, (_, suite) => {
      const cases = Array.from({ length: 20 }, (_, index) => ({
        name: `c${index}`,
        thread: ['svc', `mark ${index}`],
      }));
      return scratchFile(`s${suite}.yaml`, JSON.stringify({ cases }));
    });
    const run = ['run', ...suites, ...BOARD, '--virtual', '--paced'];
    const dir = scratchFolder();
    const random = new Random(1, 0);
    const printed = [];

    for (let kill = 0; kill < KILLS; kill++) {
      const { child, output, finished } = startCli([...run, kill === 0 ? '--report-dir' : '--resume', dir]);
      // One kill in four falls while the board is being connected or flashed.
      const moment = kill % 4 === 0 ? 'connecting' : '✓';
      await eventually(
        () => output.stdout.includes(moment) && existsSync(join(dir, 'journal.jsonl')),
        moment,
      );
      await sleep(random.below(400));
      child.kill('SIGKILL');
      assert.equal((await finished).signal, 'SIGKILL', 'the run ended before it could be killed');

      printed.push(...output.stdout.matchAll(/✓ (.*)\n/g));
      const kept = new Set(verdicts(readReport(dir)).map(({ suite, name }) => `${suite} › ${name}`));
      assert.deepEqual(
        printed.filter(([, title]) => !kept.has(title)),
        [],
      );
    }

    const { status, json } = await cliJson([...run, '--resume', dir]);
    const titles = verdicts(json).map(({ suite, name }) => `${suite} › ${name}`);
    assert.ok(printed.length > KILLS);
    assert.deepEqual([status, titles.length, new Set(titles).size], [0, CASES, CASES]);
  });
});
