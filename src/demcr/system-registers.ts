import { exceptionName } from './exception-names.js';
import { mappedRegister } from './register.js';

const PARTS: Record<number, string> = {
  0xc20: 'Cortex-M0',
  0xc21: 'Cortex-M1',
  0xc23: 'Cortex-M3',
  0xc24: 'Cortex-M4',
  0xc27: 'Cortex-M7',
  0xc60: 'Cortex-M0+',
  0xd20: 'Cortex-M23',
  0xd21: 'Cortex-M33',
  0xd22: 'Cortex-M55',
  0xd23: 'Cortex-M85',
  0xd24: 'Cortex-M52',
  0xd31: 'Cortex-M35P',
};

export const CPUID = mappedRegister('CPUID', 0xe000ed00, 'CPU Identification', 'B3.2.3', {
  IMPLEMENTER: [[31, 24], 'the designer', (code) => (code === 0x41 ? 'Arm' : undefined)],
  VARIANT: [[23, 20], 'the major revision'],
  ARCHITECTURE: [[19, 16], 'the architecture', (code) => (code === 0xf ? 'ARMv7-M or later' : undefined)],
  PARTNO: [[15, 4], 'the core', (part) => PARTS[part]],
  REVISION: [[3, 0], 'the patch level'],
});

/** Such as Cortex-M4, or nothing if the value is no Cortex-M's CPUID. */
export function cpuName(cpuid: number): string | undefined {
  return PARTS[CPUID.get(cpuid, 'PARTNO')];
}

export const ICSR = mappedRegister('ICSR', 0xe000ed04, 'Interrupt Control and State', 'B3.2.4', {
  NMIPENDSET: [31, 'NMI is pending'],
  PENDSVSET: [28, 'PendSV is pending'],
  PENDSTSET: [26, 'SysTick is pending'],
  ISRPREEMPT: [23, 'a pending exception will be taken when the halt ends'],
  ISRPENDING: [22, 'an IRQ is pending'],
  VECTPENDING: [
    [20, 12],
    'the first pending exception',
    (number) => (number ? exceptionName(number) : 'none'),
  ],
  RETTOBASE: [11, 'no other exception is active'],
  VECTACTIVE: [[8, 0], 'the exception that is being handled', exceptionName],
});

export const VTOR = mappedRegister('VTOR', 0xe000ed08, 'Vector Table Offset', 'B3.2.5', {
  TBLOFF: [[31, 7], "bits 31 to 7 of the vector table's address"],
});

export const AIRCR = mappedRegister(
  'AIRCR',
  0xe000ed0c,
  'Application Interrupt and Reset Control',
  'B3.2.6',
  {
    VECTKEYSTAT: [[31, 16], 'reads as 0xfa05'],
    ENDIANNESS: [15, 'data is big-endian'],
    PRIGROUP: [
      [10, 8],
      'the priority bits that preempt',
      (group) => (group < 7 ? `7 to ${group + 1}` : 'none'),
    ],
    SYSRESETREQ: [2, 'a reset of the whole chip is requested'],
    VECTCLRACTIVE: [1, 'all active exceptions are being cleared'],
    VECTRESET: [0, 'a reset of the core alone is requested'],
  },
);

/** A write to AIRCR is ignored without it. */
export const AIRCR_KEY = 0x05fa0000;

export const CCR = mappedRegister('CCR', 0xe000ed14, 'Configuration and Control', 'B3.2.8', {
  STKALIGN: [9, 'exception frames are aligned to 8 bytes'],
  BFHFNMIGN: [8, 'handlers at priority -1 and -2 ignore precise bus errors'],
  DIV_0_TRP: [4, 'a division by zero faults'],
  UNALIGN_TRP: [3, 'every unaligned access faults'],
  USERSETMPEND: [1, 'unprivileged code may pend IRQs through STIR'],
  NONBASETHRDENA: [0, 'Thread mode may be entered with exceptions active'],
});

export const SHPR1 = mappedRegister('SHPR1', 0xe000ed18, 'System Handler Priority 1', 'B3.2.10', {
  PRI_6: [[23, 16], "UsageFault's priority"],
  PRI_5: [[15, 8], "BusFault's priority"],
  PRI_4: [[7, 0], "MemManage's priority"],
});

export const SHPR2 = mappedRegister('SHPR2', 0xe000ed1c, 'System Handler Priority 2', 'B3.2.11', {
  PRI_11: [[31, 24], "SVCall's priority"],
});

export const SHPR3 = mappedRegister('SHPR3', 0xe000ed20, 'System Handler Priority 3', 'B3.2.12', {
  PRI_15: [[31, 24], "SysTick's priority"],
  PRI_14: [[23, 16], "PendSV's priority"],
  PRI_12: [[7, 0], "DebugMonitor's priority"],
});
