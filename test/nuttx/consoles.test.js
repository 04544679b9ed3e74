import assert from 'node:assert/strict';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { loadFirmware } from '../../dist/run/firmware.js';
import { BoardSession } from '../../dist/run/session.js';
import { ReturningLine } from '../../dist/serial/returning-line.js';
import { openSerialLine } from '../../dist/serial/serial-line.js';
import { scratchFolder } from '../support/cli.js';
import { toyKernel } from './toy-kernel.js';

describe("a console on the firmware's own USB port", () => {
  it('may be missing before flashing, vanish at a reset, and need three Enters', async () => {
    const image = toyKernel({ USB_CONSOLE: 1 });
    const spec = await selectBoard({ board: 'stm32f4discovery', virtual: true, image });
    const session = await BoardSession.open(spec, loadFirmware(spec));
    const unplug = (forMs) => session.rig.virtualBoard.inject({ kind: 'serial-unplugged', forMs });
    try {
      await unplug(300);
      await session.connect();
      const shell = await session.restartWithConsole();
      await unplug(500);
      assert.match(await session.watchConsole(shell.waitForPrompt()), /NuttShell/);
      assert.equal(await shell.run('echo back'), 'back\n');
    } finally {
      await session.close();
    }
  });

  it('is a bench fault that names the port if it stays away', async () => {
    const path = `${scratchFolder()}/ttyACM0`;
    const line = await ReturningLine.open(() => openSerialLine({ path, baud: 115200, waitMs: 0 }), 50);
    await assert.rejects(line.write(Buffer.of(10)), { name: 'BenchFault', message: /ttyACM0 is not there/ });
    await line.close();
  });
});
