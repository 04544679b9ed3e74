import { type ClockTree, crystal, field, internal, scaled } from '../nominal-clock.js';
import { stm32Core } from '../stm32/common.js';

const RCC = { cr: 0x40021000, cfgr: 0x40021008, pllcfgr: 0x4002100c, csr: 0x40021094 };
const MSI_KHZ = [100, 200, 400, 800, 1000, 2000, 4000, 8000, 16000, 24000, 32000, 48000];

export const clockTree: ClockTree = async (read, crystalHz) => {
  const [cr, pllcfgr] = [await read(RCC.cr), await read(RCC.pllcfgr)];
  const range = field(cr, 3, 3) ? field(cr, 7, 4) : field(await read(RCC.csr), 11, 8);
  const oscillators = [internal(1000 * MSI_KHZ[range]), internal(16e6), crystal(crystalHz)];
  const input = [internal(0), ...oscillators][field(pllcfgr, 1, 0)];
  const [m, n, r] = [field(pllcfgr, 7, 4) + 1, field(pllcfgr, 14, 8), 2 * (field(pllcfgr, 26, 25) + 1)];
  return stm32Core(await read(RCC.cfgr), [...oscillators, scaled(input, n / (m * r))]);
};
