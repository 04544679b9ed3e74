import { CORTEX_M4, type Family, region } from '../chip.js';
import { field } from '../nominal-clock.js';
import {
  clockBusMaster,
  DBGMCU_IDCODE,
  readHalfword,
  STM32_CORE,
  stm32Memory,
  TOUCHED_DBGMCU_CR,
} from '../stm32/common.js';
import { stm32ResetFlags } from '../stm32/reset-cause.js';
import { stm32f4Setup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';

const FLASH_OPTCR = 0x40023c14;
const RDP_LEVEL_0 = 0xaa;
const WDG_SW = 5;
const RCC_CSR = 0x40023874;
const FLASH_SIZE = 0x1fff7a22;
const DBGMCU_APB1_FZ = 0xe0042008;
const RCC_AHB1ENR = { address: 0x40023830, DMA1EN: 1 << 21 };

const f4 = { ...CORTEX_M4, ...STM32_CORE, openocdTarget: 'target/stm32f4x.cfg' };
const ccm = region('ram', 'CCM', 0x10000000, 64);

export const stm32f4: Family = {
  name: 'stm32f4',
  parts: [
    { ...f4, name: 'stm32f401', ids: [0x433], irqCount: 85, memory: stm32Memory(512, 96) },
    { ...f4, name: 'stm32f407', ids: [0x413], irqCount: 82, memory: [...stm32Memory(1024, 128), ccm] },
    { ...f4, name: 'stm32f446', ids: [0x421], irqCount: 97, memory: stm32Memory(512, 128) },
  ],
  idRegister: DBGMCU_IDCODE,
  usualProbe: 'stlink',
  reset: 'sysresetreq',
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OPTCR, bit: WDG_SW }),
  clockTree,
  flash: {
    isProtected: async (words) => field(await words.readWord(FLASH_OPTCR), 15, 8) !== RDP_LEVEL_0,
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
  },
  debug: {
    touchedRegisters: [TOUCHED_DBGMCU_CR, { address: DBGMCU_APB1_FZ }],
    keepBusAwake: (words) => clockBusMaster(words, RCC_AHB1ENR.address, RCC_AHB1ENR.DMA1EN),
  },
  agent: { prebuilt: () => 'stm32.elf', setUp: stm32f4Setup },
};
