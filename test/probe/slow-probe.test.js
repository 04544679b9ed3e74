import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { withRig } from '../../dist/bench/rig.js';
import { DEMCR } from '../../dist/demcr/index.js';
import { NshConsole } from '../../dist/nuttx/index.js';
import { Probe } from '../../dist/probe/index.js';
import { hasShortcuts } from '../../dist/probe/openocd/stlink-shortcuts.js';
import { loadFirmware } from '../../dist/run/firmware.js';
import { withRunner } from '../../dist/run/runner.js';
import { BenchFault } from '../../dist/support/errors.js';
import { eventually } from '../support/eventually.js';
import { program, withBench } from './bench.js';

const { VC_HARDERR } = DEMCR.mask;

describe('a probe with slow round trips', () => {
  it('needs few of them for a look at a halted core, if it is an ST-Link with recent firmware', () =>
    withBench('stm32f4discovery', [], async ({ twin, open }) => {
      const probe = await open();
      await probe.reset({ halt: true });
      const before = await twin.count();
      await probe.snapshot();
      await probe.resume();
      assert.equal((await twin.count()).probeRequests - before.probeRequests, 14);
      const logs = ['V2J31S7', 'V2J32M22', 'V3J1M1', 'V3J7M2'].map(
        (version) => `Info : STLINK ${version} (API v2)`,
      );
      assert.deepEqual(logs.map(hasShortcuts), [false, true, false, true]);
    }));

  it('is given the time that it needs to start and to flash', () =>
    withBench(
      'nucleo-f103rb',
      [],
      // Starting OpenOCD and its reset of the chip each take over 100 round trips.
      async ({ board, open }) => assert.ok(await (await open({ patienceMs: 1100 })).flash(program(board))),
      { probeLatencyMs: 10 },
    ));

  it("does not use up the console's deadlines while it holds the core", async () => {
    let say;
    const line = {
      write: async () => undefined,
      onClose: () => () => undefined,
      onData: (listener) => ((say = listener), () => undefined),
    };
    const shell = new NshConsole(line);
    const prompt = shell.waitForPrompt(100);
    await shell.whileHeld(() => sleep(300).then(() => say(Buffer.from('hello\r\nnsh> \x1b[K'))));
    assert.match(await prompt, /hello/);
    await assert.rejects(shell.waitForPrompt(100), /no prompt within 0.1 s/);
  });
});

describe('a catch that a bench fault leaves armed', () => {
  const virtualBoard = () => selectBoard({ board: 'stm32f4discovery', link: 'swd', virtual: true });

  it('is disarmed, and not taken for a failure after the suite', async () => {
    const spec = await virtualBoard();
    const run = async ({ probe }) => {
      await probe.armCatch(VC_HARDERR);
      throw new BenchFault('The console fell silent.', { code: 'serial-silent' });
    };
    const results = [];
    const listener = ({ type, result }) => type === 'case' && results.push(`${result.name} ${result.status}`);
    const suite = { name: 'own', cases: [{ name: 'arms', check: { run } }] };
    await withRunner(spec, loadFirmware(spec), { listener }, (runner) => runner.runSuites([suite]));
    assert.deepEqual(results, ['arms error']);
  });

  it('is not put back as if it had been found so, after the probe was lost', async () =>
    withRig(await virtualBoard(), {}, async (rig) => {
      await (await rig.probe()).armCatch(VC_HARDERR);
      await rig.virtualBoard.inject({ kind: 'probe-unplugged', forMs: 0 });
      await rig.disconnect();
      await eventually(() => rig.probe().catch(() => undefined));
      assert.equal((await rig.probe()).found.demcr & VC_HARDERR, VC_HARDERR);
      await rig.disconnect();
      const adapter = { kind: 'stlink', stlinkTcpPort: rig.virtualBoard.stlinkPort };
      const witness = await Probe.open({ board: rig.spec.board, adapter });
      await witness.close();
      assert.equal(witness.found.demcr & VC_HARDERR, 0);
    }));
});
