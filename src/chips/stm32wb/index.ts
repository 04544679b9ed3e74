import { CORTEX_M4, type Family, region } from '../chip.js';
import { clockDma1, rdpAt, readHalfword, STM32, TOUCHED_DBGMCU_CR } from '../stm32/common.js';
import { mayBeOff, oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { L4_FLAGS, stm32ResetFlags } from '../stm32/reset-cause.js';

const RCC_CSR = 0x58000094;
const IWDG_SW = 16;
const FLASH_OPTR = 0x58004020;
const FLASH_SIZE = 0x1fff75e0;
const DBGMCU_APB1FZR1 = 0xe004203c;
const RCC_AHB1ENR = 0x58000048;

/** The radio's core keeps part of it. */
const sram2 = (kib: number) => mayBeOff(region('ram', 'SRAM2', 0x20030000, kib));

export const stm32wb: Family = {
  ...STM32,
  name: 'stm32wb',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M4, idcode: 0x6ba02477, openocdTarget: 'target/stm32wbx.cfg' }, [
    { ids: [0x494], irqCount: 63, flashKib: 320, ram: { 'wb10:c wb15:c': [sram(12), sram2(36)] } },
    { ids: [0x495, 0x496], irqCount: 63, ram: { 'wb30:e wb35:ce': [sram(32), sram2(64)] } },
    { ids: [0x495], irqCount: 63, ram: { 'wb50:g wb55:c': [sram(64), sram2(64)], 'wb55:eyg': [sram(192), sram2(64)] } },
  ]),
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OPTR, bit: IWDG_SW }, L4_FLAGS),
  flash: {
    isProtected: rdpAt(FLASH_OPTR, 0),
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
    regions: oneFlash,
  },
  debug: {
    touchedRegisters: [TOUCHED_DBGMCU_CR, { address: DBGMCU_APB1FZR1 }],
    keepBusAwake: clockDma1(RCC_AHB1ENR, 0),
  },
};
