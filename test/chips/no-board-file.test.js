import assert from 'node:assert/strict';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { toyKernel } from '../nuttx/toy-kernel.js';
import { cliJson, scratchFile } from '../support/cli.js';

const WIRING = { crystal: 8e6, uart: 'usart2', tx: 'PA2', rx: 'PA3', baud: 115200 };
const UNLISTED_BOARD =
  'chip: other\nopenocd-target: target/stm32f4x.cfg\nram: { start: 0x20008000, size: 65536 }\n';

/** Runs commands against a chip that they are told nothing about. */
async function withChip(circuit, work) {
  const twin = await startVirtualBoard({ ...WIRING, ...circuit });
  const flags = ['--stlink-server', String(twin.stlinkPort), '--port', twin.serialPath];
  try {
    await work((...args) => cliJson([...args, ...flags]));
  } finally {
    await twin.stop();
  }
}

describe('a chip behind a probe', () => {
  it('runs a NuttX image with no board file, and is refused as another chip', () =>
    withChip({ chip: 'stm32f411' }, async (command) => {
      const image = ['--image', toyKernel({ BASEPRI: 1 })];
      const { status, json } = await command('run', 'nuttx', '--grep', 'boots-as', ...image);
      assert.deepEqual([status, json.boards[0].chip.name], [0, 'stm32f411']);
      const refused = await command('run', 'svcall', '--board', 'nucleo-f446re');
      assert.equal(refused.status, 3);
      assert.match(
        JSON.stringify(refused.json),
        /connected to an stm32f411, but nucleo-f446re has the stm32f446/,
      );
    }));

  it('of no known family can be inspected, and tested once a file gives its OpenOCD target and RAM', () =>
    withChip({ chip: 'stm32f407', defects: ['no-device-id'] }, async (command) => {
      const inspection = await command('inspect');
      assert.equal(inspection.status, 0);
      assert.match(inspection.json.unknowns[0], /no known family/);
      assert.match(
        (await command('run')).json.error,
        /Cortex-M4, of no known family.*"openocd-target" and "ram"/,
      );
      // The agent is linked for 0x20000000, so here it is moved.
      const file = scratchFile('board.yaml', UNLISTED_BOARD);
      const { status, json } = await command('run', 'faults', '--grep', 'is-precise', '--board', file);
      assert.deepEqual([status, json.boards[0].link], [0, 'swd']);
    }));
});
