import { exceptionName } from './exception-names.js';
import { coreRegister } from './register.js';

export const XPSR = coreRegister('xPSR', 'Program Status', 'B1.4.2', {
  N: [31, 'negative'],
  Z: [30, 'zero'],
  C: [29, 'carry'],
  V: [28, 'overflow'],
  Q: [27, 'saturation'],
  IT_LOW: [[26, 25], 'the low bits of the IT state'],
  T: [24, 'Thumb state'],
  GE: [[19, 16], 'the SIMD greater-or-equal flags'],
  IT_HIGH: [[15, 10], 'the high bits of the IT state, or where an interrupted LDM or STM goes on'],
  PADDED: [9, 'in a stacked xPSR: a word of padding lies above the frame'],
  IPSR: [[8, 0], 'what runs', exceptionName],
});

export const CONTROL = coreRegister('CONTROL', 'Control', 'B1.4.4', {
  FPCA: [2, 'this context has FP state'],
  SPSEL: [1, 'Thread mode uses PSP'],
  nPRIV: [0, 'Thread mode is unprivileged'],
});

export const EXC_RETURN = coreRegister('EXC_RETURN', 'Exception Return', 'B1.5.8', {
  PREFIX: [[31, 5], 'all ones in a valid value'],
  BASIC_FRAME: [4, 'the frame holds no FP state'],
  THREAD: [3, 'returns to Thread mode'],
  PSP: [2, 'the frame is on the process stack'],
  THUMB: [0, 'set in a valid value'],
});

export const PRIMASK = coreRegister('PRIMASK', 'Priority Mask', 'B1.4.3', {
  PM: [0, 'all but NMI and HardFault are masked, so an SVC escalates'],
});

export const FAULTMASK = coreRegister('FAULTMASK', 'Fault Mask', 'B1.4.3', {
  FM: [0, 'all but NMI are masked, so an SVC or a fault locks the core up'],
});

export const BASEPRI = coreRegister('BASEPRI', 'Base Priority Mask', 'B1.4.3', {
  BASEPRI: [[7, 0], 'masks this priority and all that are less urgent; 0 masks nothing'],
});

/** What exception entry pushes, from the lowest address up. */
export const STACKED_REGISTERS = ['r0', 'r1', 'r2', 'r3', 'r12', 'lr', 'pc', 'xpsr'] as const;
