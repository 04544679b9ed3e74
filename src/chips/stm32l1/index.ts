import { CORTEX_M3, type Family, type WordAccess } from '../chip.js';
import { clockDma1, rdpAt, readHalfword, STM32, TOUCHED_DBGMCU } from '../stm32/common.js';
import { oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { F3_FLAGS, stm32ResetFlags } from '../stm32/reset-cause.js';

const RCC_CSR = 0x40023834;
const IWDG_SW = 20;
const FLASH_OBR = 0x40023c1c;
const RCC_AHBENR = 0x4002381c;
const [CATEGORY_1, CATEGORY_2, CATEGORY_4] = [0x416, 0x429, 0x436];
const dualBank = 'target/stm32l1x_dual_bank.cfg';

async function sizeKib(words: Pick<WordAccess, 'readWord'>, id: number): Promise<number> {
  if (id === CATEGORY_1 || id === CATEGORY_2) return (await readHalfword(words, 0x1ff8004c)) & 0xff;
  const size = await readHalfword(words, 0x1ff800cc);
  // These give a code in place of the size.
  return id === CATEGORY_4 ? ([384, 256].at(size) ?? size) : size;
}

export const stm32l1: Family = {
  ...STM32,
  name: 'stm32l1',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M3, mpu: true, idcode: 0x2ba01477, openocdTarget: 'target/stm32l1.cfg' }, [
    { ids: [CATEGORY_1], irqCount: 45, ram: { 'l100:6': [sram(4)], 'l100:8': [sram(8)], 'l100:b l151:68 l152:68': [sram(10)], 'l151:b l152:b': [sram(16)] } },
    { ids: [CATEGORY_2], irqCount: 45, ram: { 'l100:6': [sram(4)], 'l100:8': [sram(8)], 'l100:b l151:6 l152:6': [sram(16)], 'l151:8b l152:8b': [sram(32)] } },
    { ids: [0x427], irqCount: 57, ram: { 'l100:c': [sram(16)], 'l151:c l152:c l162:c': [sram(32)] } },
    { ids: [CATEGORY_4], irqCount: 57, openocdTarget: dualBank, ram: { 'l151:c l152:c l162:c': [sram(32)], 'l151:d l152:d l162:d': [sram(48)] } },
    { ids: [0x437], irqCount: 57, openocdTarget: dualBank, ram: { 'l151:de l152:de l162:de': [sram(80)] } },
  ]),
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OBR, bit: IWDG_SW }, F3_FLAGS),
  flash: { isProtected: rdpAt(FLASH_OBR, 0), sizeKib, regions: oneFlash },
  debug: { touchedRegisters: TOUCHED_DBGMCU, keepBusAwake: clockDma1(RCC_AHBENR, 24) },
};
