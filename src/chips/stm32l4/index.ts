import { CORTEX_M4, type Family, region } from '../chip.js';
import { clockDma1, rdpAt, readHalfword, STM32, TOUCHED_DBGMCU_WITH_WFI_ERRATUM } from '../stm32/common.js';
import { oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { L4_FLAGS, stm32ResetFlags } from '../stm32/reset-cause.js';
import { stm32l4Setup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';

const RCC_CSR = 0x40021094;
const IWDG_SW = 16;
const FLASH_OPTR = 0x40022020;
const FLASH_SIZE = 0x1fff75e0;
const RCC_AHB1ENR = 0x40021048;

const sram2 = (kib: number) => region('ram', 'SRAM2', 0x10000000, kib);

export const stm32l4: Family = {
  ...STM32,
  name: 'stm32l4',
  // Except on the L47x and L48x, SRAM2 also shows at the end of the SRAM.
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M4, openocdTarget: 'target/stm32l4x.cfg' }, [
    { ids: [0x464], irqCount: 83, ram: { 'l412:8b l422:b': [sram(40), sram2(8)] } },
    { ids: [0x435], irqCount: 83, ram: { 'l431:bc l432:bc l433:bc l442:c l443:c': [sram(64), sram2(16)] } },
    { ids: [0x462], irqCount: 85, ram: { 'l451:ce l452:ce l462:e': [sram(160), sram2(32)] } },
    { ids: [0x415], irqCount: 82, twin: 'stm32l476', ram: { 'l471:eg l475:ceg l476:ceg l485:g l486:g': [sram(96), sram2(32)] } },
    { ids: [0x461], irqCount: 91, ram: { 'l496:eg l4a6:g': [sram(320), sram2(64)] } },
    { ids: [0x471], irqCount: 95, ram: { 'l4p5:eg l4q5:g': [sram(320), sram2(64)] } },
    { ids: [0x470], irqCount: 95, ram: { 'l4r5:gi l4r7:i l4r9:gi l4s5:i l4s7:i l4s9:i': [sram(640), sram2(64)] } },
  ]),
  clockTree,
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OPTR, bit: IWDG_SW }, L4_FLAGS),
  flash: {
    isProtected: rdpAt(FLASH_OPTR, 0),
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
    regions: oneFlash,
  },
  debug: { touchedRegisters: TOUCHED_DBGMCU_WITH_WFI_ERRATUM, keepBusAwake: clockDma1(RCC_AHB1ENR, 0) },
  agent: { prebuilt: () => 'stm32.elf', setUp: stm32l4Setup },
};
