import { CORTEX_M3, type Family } from '../chip.js';
import { sram, stm32Parts } from '../stm32/parts.js';
import { stm32f4 } from '../stm32f4/index.js';

const f2 = { ...CORTEX_M3, mpu: true, idcode: 0x2ba01477, openocdTarget: 'target/stm32f2x.cfg' };

/** An F4's clocks, flash and pins around a Cortex-M3. */
export const stm32f2: Family = {
  ...stm32f4,
  name: 'stm32f2',
  // prettier-ignore
  parts: stm32Parts(f2, [
    { ids: [0x411], irqCount: 81, ram: { 'f205:b': [sram(48)], 'f205:c': [sram(80)], 'f205:efg f207:cefg f215:eg f217:eg': [sram(128)] } },
  ]),
};
