import assert from 'node:assert/strict';
import { flashAndStart } from '../../dist/bench/boot.js';
import { Rig } from '../../dist/bench/rig.js';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { examineDemcr } from '../../dist/diagnose/demcr/examine.js';
import { watchDemcr } from '../../dist/diagnose/demcr/watch.js';
import { inspectBoard } from '../../dist/diagnose/inspect.js';
import { loadImage } from '../../dist/image/index.js';
import { toyKernel } from '../nuttx/toy-kernel.js';
import { cli } from '../support/cli.js';

const board = 'stm32f4discovery';

describe('demcr', () => {
  it('keeps what it sets; and neither show nor inspect changes it', async () => {
    const rig = await Rig.acquire(await selectBoard({ board, virtual: true }));
    try {
      await flashAndStart(rig, loadImage(toyKernel()));
      await rig.disconnect();
      const spec = await selectBoard({ board, 'stlink-server': rig.virtualBoard.stlinkPort });
      await examineDemcr(spec, { action: 'set', catches: ['VC_HARDERR,buserr'] });
      assert.equal((await inspectBoard(spec)).snapshot.demcr, 0x500);
      const { demcr, state, kernel, verdict } = await examineDemcr(spec, { action: 'show', catches: [] });
      assert.deepEqual([demcr, state, kernel.masking, verdict.stops], [0x500, 'running', 'primask', 'yes']);
    } finally {
      await rig.close();
    }
  });

  it('shows the workaround, and the debugger that defeats it', async () => {
    const flags = [
      '--board',
      board,
      '--virtual',
      '--image',
      toyKernel({ WORKAROUND: 1 }),
      '--duration',
      '0.6s',
    ];
    const { status, stdout } = await cli([
      'demcr',
      'watch',
      'harderr',
      '--debugger',
      'rearms-on-resume',
      ...flags,
    ]);
    assert.equal(status, 0);
    assert.match(
      stdout,
      /vectorcatch +set VC_HARDERR.*\n.*firmware +cleared VC_HARDERR.*\n.*set VC_HARDERR \(imitating a debugger/,
    );
    assert.match(stdout, /every context switch\? Yes\.\n.*was defeated[^]*USEBASEPRI/);
  });

  it('holds its late write until a slow boot has run the workaround', async () => {
    const interrupt = new AbortController();
    const clearsAt = performance.now() + 700;
    let demcr = 0x400;
    let demcrAtLateWrite;
    const standIn = {
      holdAtReset() {},
      resume() {},
      look: () => ({ state: 'running', demcr: (demcr = performance.now() < clearsAt ? 0x400 : 0) }),
      afterBoot: () => (demcrAtLateWrite = demcr),
      haltAndResume: () => interrupt.abort(),
    };
    const options = { durationMs: 60_000, reset: true, isInCharge: true, firmwareClears: true };
    await watchDemcr(undefined, standIn, { ...options, signal: interrupt.signal });
    assert.equal(demcrAtLateWrite, 0);
  });

  it('refuses a bad request before it opens the board', async () => {
    const spec = await selectBoard({ board, 'stlink-server': 1 });
    for (const [request, message] of [
      [{ action: 'set', catches: ['hardrr'] }, /Did you mean "harderr"/],
      [{ action: 'set', catches: ['0x10000'] }, /not vector catches/],
      [{ action: 'set', catches: [] }, /Name the catches/],
      [{ action: 'show', catches: [], reset: true }, /only with "demcr watch"/],
    ]) {
      await assert.rejects(examineDemcr(spec, request), { name: 'InputError', message });
    }
  });
});
