import { CORTEX_M4, type Family } from '../chip.js';
import { clockDma1, rdpAt, readHalfword, STM32, TOUCHED_DBGMCU_WITH_WFI_ERRATUM } from '../stm32/common.js';
import { ccm, oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { stm32ResetFlags } from '../stm32/reset-cause.js';
import { stm32f4Setup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';

const RCC_CSR = 0x40023874;
const WDG_SW = 5;
const FLASH_OPTCR = 0x40023c14;
const FLASH_SIZE = 0x1fff7a22;
const RCC_AHB1ENR = 0x40023830;

export const stm32f4: Family = {
  ...STM32,
  name: 'stm32f4',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M4, openocdTarget: 'target/stm32f4x.cfg' }, [
    { ids: [0x423], irqCount: 85, ram: { 'f401:bc': [sram(64)] } },
    { ids: [0x433], irqCount: 85, twin: 'stm32f401', ram: { 'f401:de': [sram(96)] } },
    // Revision A gives the F2's id.
    { ids: [0x413, 0x411], irqCount: 82, twin: 'stm32f407', ram: { 'f405:eg f407:eg f415:g f417:eg': [sram(128), ccm(64)] } },
    { ids: [0x458], irqCount: 98, ram: { 'f410:8b': [sram(32)] } },
    { ids: [0x431], irqCount: 86, twin: 'stm32f411', ram: { 'f411:ce': [sram(128)] } },
    { ids: [0x441], irqCount: 97, ram: { 'f412:eg': [sram(256)] } },
    { ids: [0x463], irqCount: 102, ram: { 'f413:gh f423:h': [sram(320)] } },
    { ids: [0x419], irqCount: 91, twin: 'stm32f429', ram: { 'f427:gi f429:egi f437:gi f439:gi': [sram(192), ccm(64)] } },
    { ids: [0x421], irqCount: 97, twin: 'stm32f446', ram: { 'f446:ce': [sram(128)] } },
    { ids: [0x434], irqCount: 93, ram: { 'f469:egi f479:gi': [sram(320), ccm(64)] } },
  ]),
  clockTree,
  resetCause: stm32ResetFlags(RCC_CSR, { address: FLASH_OPTCR, bit: WDG_SW }),
  flash: {
    isProtected: rdpAt(FLASH_OPTCR, 8),
    sizeKib: (words) => readHalfword(words, FLASH_SIZE),
    regions: oneFlash,
  },
  debug: { touchedRegisters: TOUCHED_DBGMCU_WITH_WFI_ERRATUM, keepBusAwake: clockDma1(RCC_AHB1ENR, 21) },
  agent: { prebuilt: () => 'stm32.elf', setUp: stm32f4Setup },
};
