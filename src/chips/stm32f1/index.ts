import { CORTEX_M3, type Family } from '../chip.js';
import { clockDma1, readHalfword, STM32, TOUCHED_DBGMCU_CR } from '../stm32/common.js';
import { oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { stm32ResetFlags } from '../stm32/reset-cause.js';
import { stm32f1Setup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';

const RCC_CSR = 0x40021024;
const WDG_SW = 2;
const FLASH_OBR = { address: 0x4002201c, RDPRT: 1 << 1 };
const FLASH_SIZE = 0x1ffff7e0;
const RCC_AHBENR = 0x40021014;

// prettier-ignore
const parts = stm32Parts({ ...CORTEX_M3, openocdTarget: 'target/stm32f1x.cfg' }, [
  { ids: [0x420], irqCount: 56, ram: { 'f100:46': [sram(4)], 'f100:8b': [sram(8)] } },
  { ids: [0x428], irqCount: 61, ram: { 'f100:c': [sram(24)], 'f100:de': [sram(32)] } },
  { ids: [0x412], irqCount: 43, ram: { 'f101:4 f102:4': [sram(4)], 'f101:6 f102:6 f103:4': [sram(6)], 'f103:6': [sram(10)] } },
  { ids: [0x410], irqCount: 43, twin: 'stm32f103', ram: { 'f101:8 f102:8': [sram(10)], 'f101:b f102:b': [sram(16)], 'f103:8b': [sram(20)] } },
  { ids: [0x414], irqCount: 60, ram: { 'f101:c': [sram(32)], 'f101:de f103:c': [sram(48)], 'f103:de': [sram(64)] } },
  { ids: [0x430], irqCount: 60, mpu: true, openocdTarget: 'target/stm32xl.cfg', ram: { 'f101:fg': [sram(80)], 'f103:fg': [sram(96)] } },
  { ids: [0x418], irqCount: 68, ram: { 'f105:8bc f107:bc': [sram(64)] } },
]);

export const stm32f1: Family = {
  ...STM32,
  name: 'stm32f1',
  parts: parts.map((part) => ({ ...part, isUsualSize: part.name === 'stm32f103' && part.sizeCode === 'b' })),
  // Outside debug mode its id reads as 0.
  mayHideId: true,
  clockTree,
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OBR.address, bit: WDG_SW }),
  flash: {
    isProtected: async (words) => ((await words.readWord(FLASH_OBR.address)) & FLASH_OBR.RDPRT) !== 0,
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
    regions: oneFlash,
  },
  debug: { touchedRegisters: [TOUCHED_DBGMCU_CR], keepBusAwake: clockDma1(RCC_AHBENR, 0) },
  agent: { prebuilt: () => 'stm32.elf', setUp: stm32f1Setup },
};
