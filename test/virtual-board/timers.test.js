// An STM32's timers, driven through the debug port while the core is held still.
import assert from 'node:assert/strict';
import { Board } from '../../dist/virtual-board/board.js';
import { parseOptions } from '../../dist/virtual-board/options.js';

const REGISTERS = {
  CR1: 0,
  SMCR: 8,
  DIER: 0xc,
  SR: 0x10,
  EGR: 0x14,
  CNT: 0x24,
  PSC: 0x28,
  ARR: 0x2c,
  RCR: 0x30,
  CCR1: 0x34,
};
const [TIM1, TIM3] = [0x40010000, 0x40000400];
const [CEN, OPM, DOWN, CENTRE, UIF, CC1IF] = [1, 8, 0x10, 0x20, 1, 2];

/** An F407 on its reset clock, at which a timer ticks once a core cycle. */
function timer(base, settings) {
  const board = new Board(parseOptions([]));
  board.setPower(true);
  board.hang('power-cycle');
  const write = (name, value) => board.write(base + REGISTERS[name], 4, value);
  board.write(0x40023840, 4, 1 << 1);
  board.write(0x40023844, 4, 1 << 0);
  for (const [name, value] of Object.entries(settings)) write(name, value);
  const read = (name) => board.read(base + REGISTERS[name], 4);
  return {
    write,
    /** The count, and the update flag and the first channel's. */
    after(cycles) {
      board.chip.core.run(cycles);
      return [read('CNT'), read('SR') & 3];
    },
    isPending: (line) => ((board.read(0xe000e200, 4) >>> line) & 1) === 1,
  };
}

describe('virtual board: timers', () => {
  it('count through the prescaler, and flag a match and an update', () => {
    const { after } = timer(TIM3, { PSC: 9, ARR: 99, CCR1: 50, EGR: 1, SR: 0, CR1: CEN });
    assert.deepEqual(
      [after(499), after(1), after(499), after(1)],
      [
        [49, 0],
        [50, CC1IF],
        [99, CC1IF],
        [0, CC1IF | UIF],
      ],
    );
    assert.deepEqual(after(1e9 + 70), [7, CC1IF | UIF]);
  });

  it('take a new prescaler only at an update', () => {
    const { after } = timer(TIM3, { PSC: 9, ARR: 99, CCR1: 200, CR1: CEN });
    assert.deepEqual(
      [after(60), after(90)],
      [
        [60, 0],
        [5, UIF],
      ],
    );
  });

  it('count down, both ways, or once', () => {
    const started = (CR1) => timer(TIM3, { ARR: 10, CCR1: 99, CR1, EGR: 1, SR: 0 });
    assert.deepEqual(started(CEN | DOWN).after(13), [8, UIF]);
    assert.deepEqual(started(CEN | CENTRE).after(13), [7, UIF]);
    assert.deepEqual(started(CEN | OPM).after(13), [0, UIF]);
  });

  it("raise an advanced timer's two lines on time, after its repetitions", () => {
    const { after, isPending } = timer(TIM1, { ARR: 99, CCR1: 30, RCR: 1, EGR: 1, SR: 0, DIER: 3, CR1: CEN });
    const lines = (cycles) => [after(cycles) && isPending(27), isPending(25)];
    assert.deepEqual(
      [lines(29), lines(1), lines(169), lines(1)],
      [
        [false, false],
        [true, false],
        [true, false],
        [true, true],
      ],
    );
  });

  it('refuse an external clock, which is not modelled', () => {
    assert.throws(() => timer(TIM3, { SMCR: 7 }), /external clock of TIM3 is not modelled/);
  });
});
