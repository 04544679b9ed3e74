import type { Region } from '../../image/index.js';
import { CORTEX_M7, type Family, region } from '../chip.js';
import { readHalfword, TOUCHED_DBGMCU } from '../stm32/common.js';
import { oneFlash, sram, stm32Parts } from '../stm32/parts.js';
import { stm32f4 } from '../stm32f4/index.js';

const F72X = 0x452;
const itcm = region('ram', 'ITCM', 0, 16);
const regions = (kib: number): Region[] => [
  ...oneFlash(kib),
  region('flash', 'flash on the ITCM bus', 0x00200000, kib),
];

/** An F4's clocks, flash and pins around a Cortex-M7. Its SRAM starts with the DTCM. */
export const stm32f7: Family = {
  ...stm32f4,
  name: 'stm32f7',
  // prettier-ignore
  parts: stm32Parts({ ...CORTEX_M7, openocdTarget: 'target/stm32f7x.cfg' }, [
    { ids: [F72X], irqCount: 104, ram: { 'f722:ce f723:ce f730:8 f732:e f733:e': [sram(256), itcm] } },
    { ids: [0x449], irqCount: 98, twin: 'stm32f746', ram: { 'f745:eg f746:eg f750:8 f756:g': [sram(320), itcm] } },
    { ids: [0x451], irqCount: 110, twin: 'stm32f767', ram: { 'f765:gi f767:gi f768:i f769:gi f777:i f778:i f779:i': [sram(512), itcm] } },
  ], regions),
  flash: {
    ...stm32f4.flash,
    sizeKib: (words, id) => readHalfword(words, id === F72X ? 0x1ff07a22 : 0x1ff0f442),
    regions,
  },
  debug: { ...stm32f4.debug, touchedRegisters: TOUCHED_DBGMCU },
};
