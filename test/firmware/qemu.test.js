import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { hasStep } from '../../dist/sequence/case.js';
import { loadSuite } from '../../dist/sequence/suite-file.js';
import { generateCases } from '../../dist/stress/generator.js';
import { parseCase } from '../support/parse-case.js';
import { RECORDED_SUITES } from '../support/recorded-cases.js';
import { take } from '../support/take.js';
import { asSeenOnQemu, isModelledByQemu, runOnQemu, withPreciseStores } from './qemu.js';

/** Set VECTORCATCH_QEMU_CASES for a longer comparison. */
const GENERATED_CASES = Number(process.env.VECTORCATCH_QEMU_CASES ?? 1000);

describe('the bare-metal agent on QEMU', () => {
  it('gives the recorded trace of each recorded case', async () => {
    const cases = RECORDED_SUITES.flatMap(({ file }) => loadSuite(file).cases);
    const recorded = RECORDED_SUITES.flatMap(({ expected }) => expected);
    const traces = await runOnQemu(cases, loadBoard('stm32f4discovery').core);
    assert.equal(traces.length, recorded.length);
    recorded.forEach(({ name, trace }, index) => assert.deepEqual(traces[index], asSeenOnQemu(trace), name));
  });

  it('locks up when the frame of an NMI under FAULTMASK is lost', async () => {
    const traces = await runOnQemu(
      [parseCase('thread: [fault nmi-stacking]')],
      loadBoard('stm32f4discovery').core,
    );
    assert.deepEqual(traces, [[{ event: 'lockup' }]]);
  });

  for (const board of ['stm32f4discovery', 'nucleo-f103rb']) {
    const { chip, core: facts } = loadBoard(board);
    const core = { ...facts, priorityBits: 8 };

    it(`agrees with the reference model on generated cases for a ${chip.cpu}`, async () => {
      const accepts = (testCase, prediction) => isModelledByQemu(testCase, prediction, core);
      const generated = take(GENERATED_CASES, generateCases(1, { core, accepts, streamingOnly: true }));
      const cases = generated.map(({ testCase }) => testCase);
      for (const op of ['switch', 'wake', 'fp', 'dsp', 'stack', 'unprivileged', 'fault', 'exclusive']) {
        assert.ok(
          cases.some((testCase) => hasStep(testCase, (step) => step.op === op)),
          `no case has ${op}`,
        );
      }
      const traces = await runOnQemu(cases, core);
      generated.forEach(({ testCase, prediction }, index) =>
        assert.deepEqual(traces[index], withPreciseStores(prediction.trace, core), testCase.name),
      );
    }).timeout(0); // runOnQemu has a deadline for each case.
  }
});
