// The oscillators and the clock switch, which the F1, F2, F4 and F7 share.
import { insistOn, modify, setBits, type SetupStep, waitFor, write } from '../agent-setup.js';
import type { Wiring } from '../wiring.js';
import { allAt, type ClockPlan, type Stm32Circuit } from './agent-setup.js';

const CR = {
  HSION: 1 << 0,
  HSEON: 1 << 16,
  HSERDY: 1 << 17,
  HSEBYP: 1 << 18,
  CSSON: 1 << 19,
  PLLON: 1 << 24,
  PLLRDY: 1 << 25,
};
const CFGR = { SW: 3, SW_PLL: 2, SWS: 3 << 2, SWS_PLL: 2 << 2 };

/** With a crystal, `pll` sets the PLL, the flash wait states and the bus dividers. */
export function clockPlans(
  board: Wiring,
  rcc: { cr: number; cfgr: number },
  hsiHz: number,
  pll: ClockPlan | undefined,
): Pick<Stm32Circuit, 'fromCrystal' | 'fromInternalOscillator'> {
  const backToHsi = [
    setBits(rcc.cr, CR.HSION),
    modify(rcc.cfgr, CFGR.SW, 0), // The switch itself waits for HSI to be ready.
    waitFor(rcc.cfgr, CFGR.SWS, 0),
    modify(rcc.cr, CR.PLLON | CR.CSSON, 0),
    modify(rcc.cr, CR.HSEON, 0),
    waitFor(rcc.cr, CR.PLLRDY | CR.HSERDY, 0),
    write(rcc.cfgr, 0),
  ];
  const toPll = (settings: SetupStep[]): SetupStep[] => [
    ...backToHsi,
    modify(rcc.cr, CR.HSEBYP, board.clock.bypass ? CR.HSEBYP : 0),
    setBits(rcc.cr, CR.HSEON),
    insistOn(rcc.cr, CR.HSERDY, CR.HSERDY),
    ...settings,
    setBits(rcc.cr, CR.PLLON),
    insistOn(rcc.cr, CR.PLLRDY, CR.PLLRDY),
    modify(rcc.cfgr, CFGR.SW, CFGR.SW_PLL),
    insistOn(rcc.cfgr, CFGR.SWS, CFGR.SWS_PLL),
  ];
  return {
    fromCrystal: pll && { ...pll, steps: toPll(pll.steps) },
    fromInternalOscillator: { steps: backToHsi, clocks: allAt(hsiHz) },
  };
}
