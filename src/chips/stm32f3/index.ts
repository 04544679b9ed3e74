import { CORTEX_M4, type Family } from '../chip.js';
import { clockDma1, readHalfword, STM32, TOUCHED_DBGMCU } from '../stm32/common.js';
import { ccm, oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { F3_FLAGS, stm32ResetFlags } from '../stm32/reset-cause.js';

const RCC_CSR = 0x40021024;
const IWDG_SW = 8;
const FLASH_OBR = { address: 0x4002201c, RDPRT: 3 << 1 };
const FLASH_SIZE = 0x1ffff7cc;
const RCC_AHBENR = 0x40021014;

export const stm32f3: Family = {
  ...STM32,
  name: 'stm32f3',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M4, openocdTarget: 'target/stm32f3x.cfg' }, [
    { ids: [0x439], irqCount: 82, mpu: false, ram: { 'f301:68 f302:68 f318:8': [sram(16)] } },
    { ids: [0x438], irqCount: 82, mpu: false, ram: { 'f303:68 f328:8 f334:468': [sram(12), ccm(4)] } },
    { ids: [0x422], irqCount: 82, ram: { 'f302:b': [sram(32)], 'f302:c': [sram(40)], 'f303:b': [sram(32), ccm(8)], 'f303:c f358:c': [sram(40), ccm(8)] } },
    { ids: [0x446], irqCount: 85, ram: { 'f302:de': [sram(64)], 'f303:de f398:e': [sram(64), ccm(16)] } },
    { ids: [0x432], irqCount: 82, ram: { 'f373:8': [sram(16)], 'f373:b': [sram(24)], 'f373:c f378:c': [sram(32)] } },
  ]),
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OBR.address, bit: IWDG_SW }, F3_FLAGS),
  flash: {
    isProtected: async (words) => ((await words.readWord(FLASH_OBR.address)) & FLASH_OBR.RDPRT) !== 0,
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
    regions: oneFlash,
  },
  debug: { touchedRegisters: TOUCHED_DBGMCU, keepBusAwake: clockDma1(RCC_AHBENR, 0) },
};
