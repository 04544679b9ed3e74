import { type ClockTree, crystal, field, internal } from '../nominal-clock.js';

const CGU = { PLL1_CTRL: 0x40050044, IDIVA_CTRL: 0x40050048, BASE_M4_CLK: 0x4005006c };
const CLK_SEL = { IRC: 0x01, XTAL: 0x06, PLL1: 0x09, IDIVA: 0x0c, IDIVE: 0x10 };
/** The core's base clock, two dividers and the PLL. */
const LONGEST_CHAIN = 4;

export const clockTree: ClockTree = async (read, crystalHz) => {
  let control = await read(CGU.BASE_M4_CLK);
  let factor = 1;
  for (let link = 0; link < LONGEST_CHAIN; link++) {
    const selected = field(control, 28, 24);
    if (selected === CLK_SEL.IRC) return internal(12e6 * factor);
    if (selected === CLK_SEL.XTAL) return crystal(crystalHz * factor);
    if (selected === CLK_SEL.PLL1) {
      control = await read(CGU.PLL1_CTRL);
      factor *= pll1Factor(control);
    } else if (selected >= CLK_SEL.IDIVA && selected <= CLK_SEL.IDIVE) {
      control = await read(CGU.IDIVA_CTRL + 4 * (selected - CLK_SEL.IDIVA));
      factor /= field(control, 9, 2) + 1;
    } else {
      break;
    }
  }
  return undefined;
};

function pll1Factor(control: number): number {
  const [bypass, feedback, direct] = [1, 6, 7].map((bit) => field(control, bit, bit));
  const postDivider = direct ? 1 : 2 << field(control, 9, 8);
  if (bypass) return 1 / postDivider;
  const ratio = (field(control, 23, 16) + 1) / (field(control, 13, 12) + 1);
  return feedback ? ratio : ratio / postDivider;
}
