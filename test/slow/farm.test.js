import assert from 'node:assert/strict';
import { BOARD, startFarm, verdicts } from '../farm/farm-rig.js';
import { cliJson, projectFile, scratchFolder, startCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';

const firstJob = (worker) => eventually(() => worker.output.stdout.includes(': ran '), 'a job', 300_000);

async function reportOf(command) {
  const { status, stdout } = await command.finished;
  return { status, json: JSON.parse(stdout) };
}

describe('a farm in trouble', () => {
  let farm;
  afterEach(() => farm.stop());

  it('counts each generated case once, though a worker dies and Redis loses everything', async () => {
    farm = await startFarm({ persistent: false });
    const [doomed] = await Promise.all(['one', 'two'].map((name) => farm.startWorker(name)));
    const stress = ['stress', ...BOARD, '--seed', '3', '--count', '3000'];
    const shared = startCli([...stress, '--farm', farm.url, '--json']);
    await firstJob(doomed);
    doomed.child.kill('SIGKILL');
    await farm.killRedis();
    await farm.startRedis();

    const { status, json } = await reportOf(shared);
    const local = await cliJson([...stress, '--virtual']);
    assert.deepEqual([status, json.boards[0].stress], [0, local.json.boards[0].stress]);
  });

  for (const [what, stop, fault] of [
    ['its last worker', (worker) => worker.child.kill('SIGKILL'), /No usable stm32f4discovery/],
    ['Redis', () => farm.killRedis(), /Cannot use Redis/],
  ]) {
    it(`stops with a bench fault when ${what} is gone for good, and can be resumed`, async () => {
      farm = await startFarm();
      const worker = await farm.startWorker('one', ['--paced']);
      const run = ['run', projectFile('test/cases/random.yaml'), 'svcall', ...BOARD, '--farm', farm.url];
      const dir = scratchFolder();
      const shared = startCli([...run, '--farm-wait', '8s', '--report-dir', dir, '--json']);
      await firstJob(worker);
      await stop(worker);
      const stopped = await reportOf(shared);
      assert.equal(stopped.status, 3);
      assert.match(stopped.json.boards[0].fault, fault);

      await farm.killRedis();
      await farm.startRedis();
      await farm.startWorker('two');
      const resumed = await cliJson([...run, '--resume', dir]);
      const local = await cliJson([...run.slice(0, -2), '--virtual']);
      assert.deepEqual([resumed.status, verdicts(resumed.json)], [0, verdicts(local.json)]);
    });
  }
});
