import assert from 'node:assert/strict';
import { FRAME_SCENARIOS, PRIORITY_SCENARIOS } from './exception-scenarios.js';
import { FAULT_SCENARIOS, MPU_SCENARIOS } from './fault-scenarios.js';
import { boot, M7, RAM } from './machine.js';
import { build, logOnQemu, start } from './scenario.js';
import { assemble } from './toolchain.js';

const [CCR, CACR, DCCMVAC] = [0xe000ed14, 0xe000ef9c, 0xe000ef68];
const DC = 1 << 16;

/** Runs some instructions to their BKPT. */
function run(code, options = M7) {
  const machine = boot(
    assemble(`.word ${RAM + 0x800}, start + 1\nstart: ${code}; bkpt 0; .ltorg`).image,
    options,
  );
  machine.attach();
  assert.equal(machine.core.run(1000), 'halted');
  return machine;
}
const poke = (address, value) => `ldr r0, =${address}; ldr r1, =${value}; str r1, [r0]`;

describe('virtual core: Cortex-M7', () => {
  const scenarios = Object.entries({
    ...PRIORITY_SCENARIOS,
    ...FRAME_SCENARIOS,
    ...FAULT_SCENARIOS,
    ...MPU_SCENARIOS,
  });
  // Set VECTORCATCH_M7_STRIDE to 1 for all of them.
  const stride = Number(process.env.VECTORCATCH_M7_STRIDE ?? 5);
  const comparable = scenarios.filter(
    ([, { notOnQemu, drive, options }]) => !notOnQemu && !drive && !options,
  );
  for (const [title, scenario] of comparable.filter((_, index) => index % stride === 0)) {
    it(`agrees with QEMU's: ${title}`, () => {
      const program = build(scenario);
      assert.equal(start(program, M7).run(), logOnQemu(program, 'mps2-an500'));
    });
  }

  it('hides a write from a read that is not cacheable until its line is cleaned, unless it writes through', () => {
    const behind = (code) => run(`${code}; ${poke(RAM + 64, 7)}`).core.debugRead(RAM + 64, 4, false);
    assert.deepEqual(
      [behind(poke(CCR, DC)), behind(`${poke(CACR, 4)}; ${poke(CCR, DC)}`), behind('nop')],
      [0, 7, 7],
    );
    const { core, read, write } = run(`${poke(CCR, DC)}; ${poke(RAM + 64, 7)}`);
    assert.equal(read(RAM + 64), 7);
    write(DCCMVAC, RAM + 70);
    assert.equal(core.debugRead(RAM + 64, 4, false), 7);
  });

  it("ignores software's writes to the DWT until it is unlocked", () => {
    const [CTRL, LAR] = [0xe0001000, 0xe0001fb0];
    const started = (code) => run(`${code}; ${poke(CTRL, 1)}`).read(CTRL) & 1;
    assert.deepEqual([started('nop'), started(poke(LAR, 0xc5acce55))], [0, 1]);
  });

  it('lets an interrupt in after a rise of BASEPRI only as r0p1, and never after CPSID', () => {
    const slipsIn = (cpuid, mask) => {
      const vectors = `.word ${RAM + 0x800}, start + 1; .space 56; .word irq + 1`;
      const code = `start: ${poke(0xe000e400, 0x80)}; ${poke(0xe000e100, 1)}; movs r2, #0x80; ${mask}; movs r4, #1; movs r4, #2; 1: b 1b`;
      const { image } = assemble(`${vectors}; ${code}; irq: bkpt 0; .ltorg`);
      return Array.from({ length: 20 }, (_, cycle) => {
        const { core, attach, register } = boot(image, { ...M7, cpuid });
        attach();
        core.clock.createTimer(() => core.setIrq(0, true)).startIn(cycle + 1);
        return core.run(200) === 'halted' ? register(4) : 0;
      }).reduce((most, r4) => Math.max(most, r4));
    };
    const [r0p1, r1p1] = [0x410fc271, 0x411fc271];
    assert.deepEqual(
      [slipsIn(r0p1, 'msr basepri, r2'), slipsIn(r1p1, 'msr basepri, r2'), slipsIn(r0p1, 'cpsid i')],
      [1, 0, 0],
    );
  });
});
