import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sliceStress } from '../../dist/farm/stress-slices.js';
import { emptyReply } from '../../dist/farm/messages.js';
import { packTransitions } from '../../dist/result/stress-summary.js';
import { GENERATOR_VERSION } from '../../dist/stress/generator.js';
import { noProgress, progressOf } from '../../dist/stress/progress.js';
import { failed, notRun } from '../report/samples.js';
import { cli, cliJson, scratchFolder } from '../support/cli.js';

const STRESS = ['stress', '--board', 'stm32f4discovery', '--virtual', '--count', '45'];

describe('a stress run that is resumed', () => {
  let whole, journal;
  before(async () => {
    const dir = scratchFolder();
    [whole] = (await cliJson([...STRESS, '--report-dir', dir])).json.boards;
    journal = readFileSync(join(dir, 'journal.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);
  });

  /** The folder of the same run, killed when it had got this far. */
  function killedAt(progress, ...results) {
    const dir = scratchFolder();
    const entries = [
      journal[0],
      {
        type: 'board',
        info: {
          ...whole,
          cases: undefined,
          stress: { ...noProgress(whole.stress.seed).summary, ...progress },
        },
      },
      ...results.map((result) => ({ type: 'case', board: whole.name, result })),
    ];
    writeFileSync(join(dir, 'journal.jsonl'), entries.map((entry) => `${JSON.stringify(entry)}\n`).join(''));
    return dir;
  }

  it('keeps its random seed, and runs the rest and the cases that were lost', async () => {
    const { seed } = whole.stress;
    const lost = notRun(`seed-${seed}-case-10`, 'error', 'The probe is unplugged.');
    const dir = killedAt(
      {
        ran: 30,
        passed: 29,
        judged: [
          [0, 10],
          [11, 30],
        ],
      },
      lost,
    );
    const { status, json } = await cliJson([...STRESS, '--resume', dir]);
    const [{ cases, stress }] = json.boards;
    assert.deepEqual([status, cases], [0, []]);
    assert.deepEqual(
      [stress.seed, stress.generator, stress.ran, stress.passed, stress.judged],
      [seed, GENERATOR_VERSION, 45, 45, [[0, 45]]],
    );
    assert.ok(stress.kernelExecutions < whole.stress.kernelExecutions);
  });

  it('is refused if another version of the generator began it', async () => {
    const { status, stderr } = await cli([...STRESS, '--resume', killedAt({ generator: undefined })]);
    assert.equal(status, 2);
    assert.match(stderr, /came from version 1 of the generator/);
  });

  it('counts a failure that was journalled after the last totals, but no known bug', () => {
    const knownBug = { inRelease: true, summary: 'A bug.' };
    const { summary, failures } = progressOf({
      stress: { ...noProgress(1).summary, judged: [[0, 5]], ran: 5, passed: 4 },
      cases: [failed('seed-1-case-2', { knownBug }), failed('seed-1-case-7')],
    });
    assert.deepEqual(
      [summary.judged, summary.ran, failures],
      [
        [
          [0, 5],
          [7, 8],
        ],
        6,
        1,
      ],
    );
  });
});

describe("a farm's stress run", () => {
  /** Answers each slice with one failure. */
  function runSlices(options, failure) {
    const seen = { slices: [] };
    const pool = { emit() {}, progress() {}, publish: ({ stress }) => (seen.stress = stress) };
    for (const { work, settle } of sliceStress({ seed: 1, maxFailures: 2, ...options }, pool)) {
      const { first, count } = work;
      const totals = { ran: count, passed: count - 1, kernelExecutions: 7, judged: [[first, first + count]] };
      const stress = { ...noProgress(1).summary, ...totals, transitionBits: packTransitions([9, first]) };
      settle(emptyReply({ info: { stress }, cases: [failed(`seed-1-case-${first}`, failure)] }), {}, false);
      seen.slices.push([first, count]);
    }
    return seen;
  }

  it('stops at --max-failures, which known bugs do not use up, and adds up its slices', () => {
    assert.equal(runSlices({ count: 2000 }).slices.length, 2);
    const { stress } = runSlices({ count: 2000 }, { knownBug: { inRelease: true, summary: 'A bug.' } });
    assert.deepEqual(
      [stress.ran, stress.passed, stress.kernelExecutions, stress.transitions],
      [2000, 1996, 28, 5],
    );
  });

  it('resumes with the slices that had not come back', () => {
    const progress = {
      summary: {
        ...noProgress(1).summary,
        judged: [
          [0, 500],
          [1000, 1500],
        ],
      },
      failures: 0,
    };
    assert.deepEqual(runSlices({ count: 1600, progress }).slices, [
      [500, 500],
      [1500, 100],
    ]);
  });
});
