import { type ClockTree, crystal, field, internal, scaled } from '../nominal-clock.js';
import { AHB_DIVIDERS } from '../stm32/common.js';

const RCC = 0x58024400;
const OFFSETS = {
  cr: 0x00,
  cfgr: 0x10,
  d1cfgr: 0x18,
  pllckselr: 0x28,
  pllcfgr: 0x2c,
  pll1divr: 0x30,
  pll1fracr: 0x34,
};
const FRACTION_STEPS = 2 ** 13;

export const clockTree: ClockTree = async (read, crystalHz) => {
  const rcc = { ...OFFSETS };
  for (const name of Object.keys(rcc) as (keyof typeof rcc)[]) rcc[name] = await read(RCC + OFFSETS[name]);
  const oscillators = [internal(64e6 / 2 ** field(rcc.cr, 4, 3)), internal(4e6), crystal(crystalHz)];
  const fraction = field(rcc.pllcfgr, 0, 0) * (field(rcc.pll1fracr, 15, 3) / FRACTION_STEPS);
  const [m, n, p] = [
    field(rcc.pllckselr, 9, 4),
    field(rcc.pll1divr, 8, 0) + 1,
    field(rcc.pll1divr, 15, 9) + 1,
  ];
  const input = oscillators.at(field(rcc.pllckselr, 1, 0));
  const source = [...oscillators, input && scaled(input, (n + fraction) / (m * p))].at(field(rcc.cfgr, 5, 3));
  return source && scaled(source, 1 / AHB_DIVIDERS[field(rcc.d1cfgr, 11, 8)]);
};
