import { mappedRegister } from './register.js';

export const CFSR = mappedRegister('CFSR', 0xe000ed28, 'Configurable Fault Status', 'B3.2.15', {
  DIVBYZERO: [25, 'a division by zero'],
  UNALIGNED: [24, 'an unaligned access'],
  NOCP: [19, 'a coprocessor instruction, with the FPU off or absent'],
  INVPC: [18, 'an exception return with a bad EXC_RETURN or frame'],
  INVSTATE: [17, 'execution with the Thumb bit clear, as after a jump to an even address'],
  UNDEFINSTR: [16, 'an undefined instruction'],
  BFARVALID: [15, 'BFAR holds the address'],
  LSPERR: [13, 'a bus error while lazily saving FP state'],
  STKERR: [12, 'a bus error while stacking for an exception'],
  UNSTKERR: [11, 'a bus error while unstacking on exception return'],
  IMPRECISERR: [10, 'a bus error on a buffered write, some instructions before the stacked PC'],
  PRECISERR: [9, 'a bus error on a data access by the instruction at the stacked PC'],
  IBUSERR: [8, 'a bus error on an instruction fetch'],
  MMARVALID: [7, 'MMFAR holds the address'],
  MLSPERR: [5, 'an MPU violation while lazily saving FP state'],
  MSTKERR: [4, 'an MPU violation while stacking for an exception'],
  MUNSTKERR: [3, 'an MPU violation while unstacking on exception return'],
  DACCVIOL: [1, 'a data access that the MPU forbids'],
  IACCVIOL: [0, 'an instruction fetch from memory that may not be executed'],
});

export const HFSR = mappedRegister('HFSR', 0xe000ed2c, 'HardFault Status', 'B3.2.16', {
  DEBUGEVT: [31, 'a breakpoint was hit with no debugger or monitor to take it'],
  FORCED: [30, 'a fault or an SVC could not be taken, and escalated to HardFault'],
  VECTTBL: [1, 'a bus error while reading the vector table'],
});

export const MMFAR = mappedRegister('MMFAR', 0xe000ed34, 'MemManage Fault Address', 'B3.2.17', {
  ADDRESS: [[31, 0], 'the address of the access, only while CFSR.MMARVALID is set'],
});

export const BFAR = mappedRegister('BFAR', 0xe000ed38, 'BusFault Address', 'B3.2.18', {
  ADDRESS: [[31, 0], 'the address of the access, only while CFSR.BFARVALID is set'],
});

export const SHCSR = mappedRegister('SHCSR', 0xe000ed24, 'System Handler Control and State', 'B3.2.13', {
  USGFAULTENA: [18, 'UsageFault is enabled'],
  BUSFAULTENA: [17, 'BusFault is enabled'],
  MEMFAULTENA: [16, 'MemManage is enabled'],
  SVCALLPENDED: [15, 'SVCall is pending'],
  BUSFAULTPENDED: [14, 'BusFault is pending'],
  MEMFAULTPENDED: [13, 'MemManage is pending'],
  USGFAULTPENDED: [12, 'UsageFault is pending'],
  SYSTICKACT: [11, 'SysTick is active'],
  PENDSVACT: [10, 'PendSV is active'],
  MONITORACT: [8, 'DebugMonitor is active'],
  SVCALLACT: [7, 'SVCall is active'],
  USGFAULTACT: [3, 'UsageFault is active'],
  BUSFAULTACT: [1, 'BusFault is active'],
  MEMFAULTACT: [0, 'MemManage is active'],
});
