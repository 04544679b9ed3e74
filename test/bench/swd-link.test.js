import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AgentClient } from '../../dist/agent/client.js';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { loadBoard } from '../../dist/board/board.js';
import { openSerialLine } from '../../dist/serial/serial-line.js';
import { cli, cliJson, scratchFolder } from '../support/cli.js';

describe('the SWD link', () => {
  it('is fallen back on with no serial port, outlives lockups, and gives the board back as it was', async () => {
    const flashFile = join(scratchFolder(), 'flash.bin');
    const board = loadBoard('stm32f4discovery');
    const { name: uart, tx, rx, baud } = board.uart;
    // The serial agent stands for the user's firmware.
    await cli(['flash', '--board', board.name, '--virtual', '--flash-file', flashFile]);
    const before = readFileSync(flashFile);
    const twin = await startVirtualBoard({ chip: 'stm32f407', crystal: 8e6, uart, tx, rx, baud, flashFile });
    try {
      const flags = ['--grep', 'locks-up|is-precise', '--stlink-server', String(twin.stlinkPort)];
      const { status, json } = await cliJson(['run', 'faults', ...flags]);
      const [{ cases, link }] = json.boards;
      assert.deepEqual([status, cases.length, link], [0, 4, 'swd']);

      const line = await openSerialLine({ path: twin.serialPath, baud });
      await AgentClient.connect(line, board.core, { timeoutMs: 20_000 })
        .then((client) => client.close())
        .finally(() => line.close());
    } finally {
      await twin.stop();
    }
    assert.ok(readFileSync(flashFile).equals(before));
  });

  for (const [what, args, message] of [
    ['a chip with too little RAM', ['run', '--board', 'nucleo-f103rb'], /too little RAM.*largest is 20 KiB/],
    ['such a chip that has no serial link either', ['run', '--board', 'stm32g431kb'], /with a NuttX image/],
    ['an image', ['run', '--board', 'nucleo-f446re', '--image', 'nuttx.elf'], /does not go with an image/],
  ]) {
    it(`is refused with ${what}`, async () => {
      const { status, json } = await cliJson([...args, '--virtual', '--link', 'swd']);
      assert.equal(status, 2);
      assert.match(json.error, message);
    });
  }
});
