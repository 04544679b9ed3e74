import type { Region } from '../../image/index.js';
import { CORTEX_M7, type Family, region } from '../chip.js';
import { DBGMCU_IDCODE, rdpAt, readHalfword, STM32 } from '../stm32/common.js';
import { mayBeOff, oneFlash, stm32Parts } from '../stm32/parts.js';
import { DBGMCU_CR, stm32h7Setup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';

const [H72X, H74X, H7AX] = [0x483, 0x450, 0x480];
const FLASH_OPTSR_CUR = 0x5200201c;
const DBGMCU = 0x5c001000;
const FREEZE_REGISTERS = [0x34, 0x3c, 0x54];

/** The second bank starts 1 MiB in, whatever the size of the first. */
function regions(kib: number, id: number): Region[] {
  if (id === H72X || kib !== 1024) return oneFlash(kib);
  return [region('flash', 'flash bank 1', 0x08000000, 512), region('flash', 'flash bank 2', 0x08100000, 512)];
}

function ram(axiKib: number, ahbKib: number, lowPowerKib: number): Region[] {
  return [
    region('ram', 'DTCM', 0x20000000, 128),
    region('ram', 'ITCM', 0, 64),
    region('ram', 'AXI SRAM', 0x24000000, axiKib),
    mayBeOff(region('ram', 'AHB SRAM', 0x30000000, ahbKib)),
    mayBeOff(region('ram', 'SRAM4', 0x38000000, lowPowerKib)),
  ];
}

const h7 = { ...CORTEX_M7, idcode: 0x6ba02477, openocdTarget: 'target/stm32h7x_dual_bank.cfg' };
const oneBank = 'target/stm32h7x.cfg';

/** Of a part with two cores, the Cortex-M7. */
export const stm32h7: Family = {
  ...STM32,
  name: 'stm32h7',
  // prettier-ignore
  parts: stm32Parts(h7, [
    { ids: [H72X], irqCount: 163, openocdTarget: oneBank, ram: { 'h723:eg h725:eg h730:b h733:g h735:g': ram(320, 32, 16) } },
    { ids: [H74X], irqCount: 150, twin: 'stm32h743', ram: { 'h742:gi': ram(384, 32, 64), 'h743:gi h745:gi h747:gi h753:i h755:i h757:i': ram(512, 288, 64) } },
    { ids: [H74X], irqCount: 150, twin: 'stm32h743', openocdTarget: oneBank, ram: { 'h750:b': ram(512, 288, 64) } },
    { ids: [H7AX], irqCount: 155, ram: { 'h7a3:gi h7b3:i': ram(1024, 128, 32) } },
    { ids: [H7AX], irqCount: 155, openocdTarget: oneBank, ram: { 'h7b0:b': ram(1024, 128, 32) } },
  ], regions),
  idRegister: { ...DBGMCU_IDCODE, address: DBGMCU },
  clockTree,
  flash: {
    isProtected: rdpAt(FLASH_OPTSR_CUR, 8),
    sizeKib: (words, id) => readHalfword(words, id === H7AX ? 0x08fff80c : 0x1ff1e880),
    regions,
  },
  debug: {
    touchedRegisters: [
      ...FREEZE_REGISTERS.map((offset) => ({ address: DBGMCU + offset })),
      { address: DBGMCU_CR.address, keep: DBGMCU_CR.DBG_SLEEP },
    ],
  },
  agent: { prebuilt: () => 'stm32.elf', setUp: stm32h7Setup },
};
