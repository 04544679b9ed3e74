import assert from 'node:assert/strict';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { predict } from '../../dist/reference-model/predict.js';
import { loadFirmware } from '../../dist/run/firmware.js';
import { BoardRunner } from '../../dist/run/runner.js';
import { WatchedCase } from '../../dist/run/observe/watched-case.js';
import { parseCase } from '../support/parse-case.js';

describe('a case that goes silent', () => {
  let runner;
  before(async () => {
    const spec = await selectBoard({ board: 'nucleo-f103rb', virtual: true });
    runner = await BoardRunner.open(spec, loadFirmware(spec));
    await runner.session.connect();
  });
  after(() => runner.close());

  /** Concludes a case once for each trace, as if RAM held that. */
  async function conclusions(...traces) {
    const { session, core } = runner;
    const testCase = parseCase('thread: [mark 1, mark 2]');
    const trial = { testCase, prediction: predict(testCase, core) };
    const silences = new WeakMap();
    const results = [];
    for (const values of traces) {
      const watched = new WatchedCase(session, await session.agent(), trial, silences);
      const block = {
        events: values.map((value) =>
          value === 'end' ? trial.prediction.trace.at(-1) : { event: 'mark', value },
        ),
      };
      const concluded = watched.conclude('silent', {
        snapshot: await session.probe.snapshot(),
        block,
        testCase,
      });
      results.push(
        await concluded.then(
          () => 'judged',
          ({ name }) => name,
        ),
      );
    }
    return results;
  }

  it('is a bench fault while its trace is right so far', async () => {
    assert.deepEqual(await conclusions([1], [1]), ['BenchFault', 'BenchFault']);
  });

  it('is a bench fault even if RAM holds the whole trace', async () => {
    assert.deepEqual(await conclusions([1, 2, 'end']), ['BenchFault']);
  });

  it('is judged only on the same forbidden trace twice', async () => {
    assert.deepEqual(await conclusions([1, 7], [1, 8], [1, 8]), ['BenchFault', 'BenchFault', 'judged']);
  });
});
