import assert from 'node:assert/strict';
import { agentImage } from '../../dist/agent/image.js';
import { withRig } from '../../dist/bench/rig.js';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { loadImage } from '../../dist/image/index.js';
import { resetCatch } from '../../dist/run/checks/reset-catch.js';
import { toyKernel } from './toy-kernel.js';

describe('reset-catch', () => {
  it('fails where arming the catch has no effect', async () => {
    const image = loadImage(toyKernel());
    await withRig(await selectBoard({ board: 'stm32f4discovery', virtual: true }), {}, async (rig) => {
      const probe = await rig.probe();
      await probe.flash(image);
      probe.armCatch = async () => 0;
      const { findings } = await resetCatch
        .prepare({})
        .run({ probe, firmware: { image }, restart: () => probe.start(image) });
      const [mismatch] = findings.filter(({ expected, observed }) => expected !== observed);
      assert.deepEqual([mismatch.expected, mismatch.observed], ['halted', 'running']);
    });
  });

  it('halts the core before each VECTRESET', async () => {
    const spec = await selectBoard({ board: 'lpc4357-evb', virtual: true });
    const image = agentImage(spec.board);
    await withRig(spec, {}, async (rig) => {
      const probe = await rig.probe();
      await probe.flash(image);
      const writeWord = probe.writeWord.bind(probe);
      const states = [];
      probe.writeWord = async (address, value) => {
        if (address === 0xe000ed0c && value & 1) states.push((await probe.poll()).state);
        return writeWord(address, value);
      };
      const session = { probe, firmware: { image }, restart: () => probe.start(image) };
      const { findings } = await resetCatch.prepare({}).run(session);
      assert.deepEqual(states, ['halted', 'halted']);
      for (const { name, expected, observed } of findings) assert.equal(observed, expected, name);
    });
  });
});
