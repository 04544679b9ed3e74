import { type ClockTree, crystal, field, internal, scaled } from '../nominal-clock.js';
import { stm32Core } from '../stm32/common.js';

export const clockTree: ClockTree = async (read, crystalHz, chipName) => {
  // The value and connectivity lines have further dividers before the PLL.
  if (!/^stm32f10[123]/.test(chipName)) return undefined;
  const cfgr = await read(0x40021004);
  const [hsi, hse] = [internal(8e6), crystal(crystalHz)];
  const pllInput = field(cfgr, 16, 16) ? scaled(hse, 1 / (1 + field(cfgr, 17, 17))) : scaled(hsi, 1 / 2);
  return stm32Core(cfgr, [hsi, hse, scaled(pllInput, Math.min(field(cfgr, 21, 18) + 2, 16))]);
};
