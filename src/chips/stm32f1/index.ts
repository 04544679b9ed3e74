import { CORTEX_M3, type Family } from '../chip.js';
import {
  clockBusMaster,
  DBGMCU_IDCODE,
  readHalfword,
  STM32_CORE,
  stm32Memory,
  TOUCHED_DBGMCU_CR,
} from '../stm32/common.js';
import { stm32ResetFlags } from '../stm32/reset-cause.js';
import { stm32f1Setup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';

const FLASH_OBR = { address: 0x4002201c, RDPRT: 1 << 1 };
const WDG_SW = 2;
const RCC_CSR = 0x40021024;
const FLASH_SIZE = 0x1ffff7e0;
const RCC_AHBENR = { address: 0x40021014, DMA1EN: 1 << 0 };

const f1 = { ...CORTEX_M3, ...STM32_CORE, openocdTarget: 'target/stm32f1x.cfg' };

export const stm32f1: Family = {
  name: 'stm32f1',
  parts: [{ ...f1, name: 'stm32f103', ids: [0x410], irqCount: 43, memory: stm32Memory(128, 20) }],
  idRegister: DBGMCU_IDCODE,
  usualProbe: 'stlink',
  reset: 'sysresetreq',
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OBR.address, bit: WDG_SW }),
  clockTree,
  flash: {
    isProtected: async (words) => ((await words.readWord(FLASH_OBR.address)) & FLASH_OBR.RDPRT) !== 0,
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
  },
  debug: {
    touchedRegisters: [TOUCHED_DBGMCU_CR],
    keepBusAwake: (words) => clockBusMaster(words, RCC_AHBENR.address, RCC_AHBENR.DMA1EN),
  },
  agent: { prebuilt: () => 'stm32.elf', setUp: stm32f1Setup },
};
