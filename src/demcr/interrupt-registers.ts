import { mappedRegister } from './register.js';

export const SCR = mappedRegister('SCR', 0xe000ed10, 'System Control', 'B3.2.7', {
  SEVONPEND: [4, 'an interrupt that becomes pending ends a WFE'],
  SLEEPDEEP: [2, 'the core uses deep sleep when it sleeps'],
  SLEEPONEXIT: [1, 'the core sleeps when it would return to Thread mode'],
});

/** The reload value and the current value follow it. */
export const SYST_CSR = mappedRegister('SYST_CSR', 0xe000e010, 'SysTick Control and Status', 'B3.3.3', {
  COUNTFLAG: [16, 'the counter reached zero since software last read this'],
  CLKSOURCE: [2, "it counts the core's clock"],
  TICKINT: [1, 'reaching zero pends SysTick'],
  ENABLE: [0, 'it counts'],
});

/** B3.4.4 and B3.4.6: one bit for each IRQ line, 32 to a word. */
export const NVIC_ISER = 0xe000e100;
export const NVIC_ISPR = 0xe000e200;
