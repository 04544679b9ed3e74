import { mappedRegister } from './register.js';

export const DEMCR = mappedRegister('DEMCR', 0xe000edfc, 'Debug Exception and Monitor Control', 'C1.6.5', {
  TRCENA: [24, 'DWT and ITM are enabled'],
  MON_REQ: [19, "the debug monitor's own semaphore is set"],
  MON_STEP: [18, 'the debug monitor steps the core'],
  MON_PEND: [17, 'DebugMonitor is pending'],
  MON_EN: [16, 'DebugMonitor is enabled'],
  VC_HARDERR: [10, 'halt on HardFault'],
  VC_INTERR: [9, 'halt on a fault during exception entry or return'],
  VC_BUSERR: [8, 'halt on BusFault'],
  VC_STATERR: [7, 'halt on a UsageFault from bad state, such as an undefined instruction'],
  VC_CHKERR: [6, 'halt on a UsageFault from an alignment or division check'],
  VC_NOCPERR: [5, 'halt on a UsageFault from a coprocessor access'],
  VC_MMERR: [4, 'halt on MemManage'],
  VC_CORERESET: [0, 'halt on reset'],
});

export const DHCSR = mappedRegister('DHCSR', 0xe000edf0, 'Debug Halting Control and Status', 'C1.6.2', {
  S_RESET_ST: [25, 'the core was reset since the last read'],
  S_RETIRE_ST: [24, 'an instruction completed since the last read'],
  S_LOCKUP: [19, 'the core is locked up'],
  S_SLEEP: [18, 'the core sleeps'],
  S_HALT: [17, 'the core is halted'],
  S_REGRDY: [16, 'the last core register transfer is complete'],
  C_SNAPSTALL: [5, 'a stalled load or store may be abandoned'],
  C_MASKINTS: [3, 'the debugger masks PendSV, SysTick and IRQs'],
  C_STEP: [2, 'the debugger steps the core'],
  C_HALT: [1, 'a halt is requested'],
  C_DEBUGEN: [0, 'halting debug is enabled, so vector catch takes effect'],
});

/** A write to DHCSR is ignored without it. */
export const DHCSR_KEY = 0xa05f0000;

export const DFSR = mappedRegister('DFSR', 0xe000ed30, 'Debug Fault Status', 'C1.6.1', {
  EXTERNAL: [4, 'an external debug request arrived'],
  VCATCH: [3, 'a vector catch was triggered'],
  DWTTRAP: [2, 'a watchpoint struck'],
  BKPT: [1, 'a breakpoint struck'],
  HALTED: [0, 'the debugger halted or stepped the core'],
});

/** The selector and the data of a transfer to or from a core register. */
export const DCRSR = 0xe000edf4;
export const DCRDR = 0xe000edf8;
