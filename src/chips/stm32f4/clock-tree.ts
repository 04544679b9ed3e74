import { type ClockTree, crystal, field, internal, scaled } from '../nominal-clock.js';
import { stm32Core } from '../stm32/common.js';

export const clockTree: ClockTree = async (read, crystalHz) => {
  const [pllcfgr, cfgr] = [await read(0x40023804), await read(0x40023808)];
  const [hsi, hse] = [internal(16e6), crystal(crystalHz)];
  const vco = scaled(field(pllcfgr, 22, 22) ? hse : hsi, field(pllcfgr, 14, 6) / field(pllcfgr, 5, 0));
  const [pllP, pllR] = [2 * (field(pllcfgr, 17, 16) + 1), field(pllcfgr, 30, 28)];
  return stm32Core(cfgr, [hsi, hse, scaled(vco, 1 / pllP), scaled(vco, 1 / pllR)]);
};
