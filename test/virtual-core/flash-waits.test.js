import assert from 'node:assert/strict';
import { Board } from '../../dist/virtual-board/board.js';
import { parseOptions } from '../../dist/virtual-board/options.js';
import { assemble } from './toolchain.js';

const PASSES = 1000;
const CCR = 0xe000ed14;
const LPC_PINS = ['--uart', 'usart0', '--tx', 'P9_5', '--rx', 'P9_6'];
const CHIPS = {
  stm32f103: { flash: 0x08000000, control: 0x40022000 },
  stm32f407: { flash: 0x08000000, control: 0x40023c00 },
  stm32f767: { flash: 0x08000000, control: 0x40023c00 },
  lpc4357: { flash: 0x1a000000, control: 0x40043120, flags: LPC_PINS },
};

describe('virtual core: flash wait states', () => {
  let program;
  // A pass takes 37 cycles with no waits. It has one literal, one taken branch, and 128 bytes.
  before(() => {
    program =
      assemble(`again: ldr.w r0, literal; .rept 29; add.w r1, #1; .endr; nop; nop; subs r7, #1; bne again
      bkpt 0; .balign 4; literal: .word 0`);
  });

  /** Gives the cycles of a pass after each of the writes in turn, so later ones meet code that is already compiled. */
  function cyclesAfter(name, writes) {
    const { flash, control, flags = [] } = CHIPS[name];
    const board = new Board(parseOptions(['--chip', name, ...flags]));
    const { core, nonvolatile } = board.chip;
    nonvolatile[0].preload(program.image);
    board.setPower(true);
    board.write(0xe000edf0, 4, 0xa05f0003);
    return writes.map((write) => {
      const [address, value] = Array.isArray(write) ? write : [control, write];
      board.write(address, 4, value);
      core.registers.branchTo(flash | 1);
      core.registers.r[7] = PASSES;
      board.write(0xe000edf0, 4, 0xa05f0001);
      const busy = () => core.clock.now - core.idleCycles;
      const before = busy();
      assert.equal(core.run(1e6), 'halted');
      return Math.round((busy() - before) / PASSES);
    });
  }

  it('cost an STM32F4 nothing with its caches on, and each line, branch and literal with them off', () => {
    const [prefetch, caches] = [1 << 8, 3 << 9];
    assert.deepEqual(
      cyclesAfter('stm32f407', [0, 5 | caches, 5 | prefetch, 5, 5 | caches]),
      [37, 37, 47, 82, 37],
    );
  });

  it('cost an STM32F1 its branches and literals, and its shorter lines with no prefetch', () => {
    assert.deepEqual(cyclesAfter('stm32f103', [0x12, 0x02]), [41, 71]);
  });

  it("are hidden by a Cortex-M7's caches", () => {
    assert.deepEqual(cyclesAfter('stm32f767', [7, [CCR, 3 << 16]]), [72, 37]);
  });

  it("follow an LPC43xx's FLASHTIM", () => {
    assert.deepEqual(cyclesAfter('lpc4357', [0x8000003a, 0x8000903a]), [37, 55]);
  });
});
