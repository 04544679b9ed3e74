import { CORTEX_M4, type Family } from '../chip.js';
import { sram, stm32Parts } from '../stm32/parts.js';
import { stm32wb } from '../stm32wb/index.js';

/** It has a WB's flash interface and debug registers, and a Cortex-M4 without the FPU. */
export const stm32wl: Family = {
  ...stm32wb,
  name: 'stm32wl',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M4, fpu: false, idcode: 0x6ba02477, openocdTarget: 'target/stm32wlx.cfg' }, [
    { ids: [0x497], irqCount: 62, ram: { 'wle4:8 wle5:8': [sram(20)], 'wle4:b wle5:b': [sram(48)], 'wl54:c wl55:c wle4:c wle5:c': [sram(64)] } },
  ]),
};
