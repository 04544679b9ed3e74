import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { cliJson, projectFile, scratchFolder } from '../support/cli.js';
import { stepsIn } from '../support/parse-case.js';

const BOARD = ['--board', 'stm32f4discovery', '--virtual'];

describe('stress', () => {
  it('raises no alarm on a sound board, and reports its coverage', async () => {
    const { status, json } = await cliJson(['stress', ...BOARD, '--seed', '7', '--count', '600']);
    const [{ cases, stress }] = json.boards;
    assert.deepEqual([status, cases, stress.ran, stress.passed], [0, [], 600, 600]);
    assert.ok(stress.ruleCoverage['escalate-primask'] > 0);
    assert.ok(stress.kernelExecutions > stress.ran, 'each run of a race counts');
  });

  it('finds a defect, shrinks each failure, groups them, and gives a command that replays one', async () => {
    const flags = ['--seed', '1', '--defect', 'primask-lets-svc-through', '--max-failures', '3'];
    const { status, json } = await cliJson([
      'stress',
      ...BOARD,
      ...flags,
      '--report-dir',
      `${scratchFolder()}/it's here`,
    ]);
    const { cases } = json.boards[0];
    assert.equal(status, 1);
    assert.deepEqual(
      cases.map(({ shrunk }) => stepsIn(shrunk) <= 3),
      [true, true, true],
    );
    assert.match(cases[0].cause, /PRIMASK/);

    const command = `vectorcatch() { "$0" "$@"; }; ${cases[0].replay}`;
    const replay = promisify(execFile)('sh', ['-c', command, projectFile('bin/vectorcatch.js')], {
      cwd: scratchFolder(),
    });
    await assert.rejects(replay, { code: 1, stdout: /should enter hardfault/ });
  });

  it('finds a mask that is one instruction late, by a race', async () => {
    const { json } = await cliJson([
      'stress',
      ...BOARD,
      '--seed',
      '1',
      '--defect',
      'late-mask',
      '--max-failures',
      '1',
    ]);
    const [{ race, shrunk }] = json.boards[0].cases;
    assert.ok(race.some(({ allowed }) => !allowed));
    assert.deepEqual(shrunk.thread, ['count guarded']);
  });
});
