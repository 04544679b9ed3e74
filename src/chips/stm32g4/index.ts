import { CORTEX_M4, type Family } from '../chip.js';
import { ccm, sram, stm32Parts } from '../stm32/parts.js';
import { stm32l4 } from '../stm32l4/index.js';

/** It has an L4's flash interface and debug registers. Its SRAM ends with an alias of the CCM. */
export const stm32g4: Family = {
  ...stm32l4,
  name: 'stm32g4',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M4, openocdTarget: 'target/stm32g4x.cfg' }, [
    { ids: [0x468], irqCount: 102, ram: { 'g431:68b g441:b': [sram(32), ccm(10)] } },
    { ids: [0x469], irqCount: 102, ram: { 'g471:ce g473:bce g474:bce g483:e g484:e': [sram(128), ccm(32)] } },
    { ids: [0x479], irqCount: 102, ram: { 'g491:ce g4a1:e': [sram(112), ccm(16)] } },
  ]),
  clockTree: undefined,
  agent: undefined,
};
