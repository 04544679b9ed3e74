import {
  AIRCR,
  catchNames,
  CFSR,
  DHCSR,
  exceptionName,
  HARDFAULT,
  HFSR,
  SHCSR,
  SHPR2,
} from '../demcr/index.js';
import { svcallAboveMask } from '../nuttx/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { hex } from '../support/text.js';

/** Whatever is known, by lower-case name. */
export type Registers = Partial<Record<string, number>>;

export interface Cause {
  /** A clause, to follow a colon. */
  text: string;
  /** Only where it is valid. */
  address?: number;
}

export const isFault = (exception: number): boolean => exception >= HARDFAULT && exception <= 6;

const { BFARVALID, MMARVALID, STKERR, MSTKERR } = CFSR.mask;
const CONFIGURABLE_FAULTS = [
  { name: 'MemManage', status: 0xff & ~MMARVALID, enable: SHCSR.mask.MEMFAULTENA },
  { name: 'BusFault', status: 0xff00 & ~BFARVALID, enable: SHCSR.mask.BUSFAULTENA },
  { name: 'UsageFault', status: 0xffff0000, enable: SHCSR.mask.USGFAULTENA },
];

/**
 * The real faults that CFSR and HFSR record. FORCED alone is none: an escalated SVC sets it too.
 * `instruction` names the culprit where that is not the one at the stacked PC.
 */
export function recordedCause(
  { cfsr = 0, hfsr = 0, bfar, mmfar }: Registers,
  instruction?: string,
): Cause | undefined {
  const causes = [
    ...CFSR.fields.filter(({ name, low }) => !name.endsWith('VALID') && (cfsr >>> low) & 1),
    ...HFSR.fields.filter(({ name, low }) => name !== 'FORCED' && (hfsr >>> low) & 1),
  ];
  if (causes.length === 0) return undefined;
  const address = (cfsr & BFARVALID ? bfar : undefined) ?? (cfsr & MMARVALID ? mmfar : undefined);
  const meanings = causes.map(({ name, meaning }) => `${meaning} (${name})`).join(', and ');
  const text = instruction
    ? meanings.replace(/(the instruction at )?the stacked PC/g, instruction)
    : meanings;
  return address === undefined ? { text } : { text: `${text}, at address ${hex(address)}`, address };
}

/** The fault that CFSR stands for, where nothing tells which handler ran. */
export function faultName({ cfsr = 0, hfsr = 0 }: Registers): string {
  const own = CONFIGURABLE_FAULTS.find(({ status }) => cfsr & status)?.name;
  return hfsr === 0 && own ? own : 'HardFault';
}

/** What else the fault registers imply, and the traps in reading them. */
export function faultNotes(registers: Registers, exception?: number): string[] {
  const { cfsr = 0, hfsr = 0, shcsr, bfar, mmfar } = registers;
  const notes = [];
  const own = CONFIGURABLE_FAULTS.find(({ status }) => cfsr & status);
  if (own && hfsr & HFSR.mask.FORCED && (exception ?? HARDFAULT) === HARDFAULT) {
    const known =
      (shcsr ?? 0) & own.enable
        ? 'it was masked, or a handler of equal or higher priority was active'
        : 'it is disabled in SHCSR';
    const why =
      shcsr === undefined
        ? 'it was disabled or masked, or a handler of equal or higher priority was active'
        : known;
    notes.push(`The ${own.name} escalated to HardFault because ${why}.`);
  }
  if (cfsr & (STKERR | MSTKERR))
    notes.push('The stack pointer was bad: look for a stack overflow. The stacked frame cannot be trusted.');
  if (cfsr & BFARVALID && bfar === undefined) notes.push('BFAR holds the address of the access.');
  if (cfsr & MMARVALID && mmfar === undefined) notes.push('MMFAR holds the address of the access.');
  if (cfsr & CFSR.mask.IMPRECISERR && !(cfsr & BFARVALID))
    notes.push('The core keeps no address for such a write, and BFAR is not valid.');
  return notes;
}

/** HFSR.FORCED with nothing in CFSR and no fault in progress. */
export function explainForcedAlone(masking: Masking | undefined): string {
  const meaning = {
    primask:
      'That is normal for this kernel: under PRIMASK each context switch is an escalated SVC, and NuttX never clears the bit.',
    basepri: 'A BASEPRI kernel should never set it: an SVC has escalated, or a handler has cleared CFSR.',
    unknown:
      'An escalated SVC does that. It is normal on a healthy kernel that masks with PRIMASK, such as NuttX up to 12.7, which never clears the bit.',
  };
  return `HFSR.FORCED is set with no fault in CFSR. ${meaning[masking ?? 'unknown']}`;
}

/** Why an SVC could not be taken, as a clause. `from` is the exception that executed it. */
export function whySvcEscalated(registers: Registers, from: number, masking?: Masking): string {
  const { primask, basepri, shpr2, aircr = 0 } = registers;
  if (basepri && shpr2 !== undefined) {
    const live = { svcall: SHPR2.get(shpr2, 'PRI_11'), prigroup: AIRCR.get(aircr, 'PRIGROUP') };
    const { holds, text } = svcallAboveMask(live, basepri);
    if (!holds) return text;
  }
  if (from !== 0) return `it ran in ${exceptionName(from)}, which SVCall cannot preempt`;
  return primask || masking === 'primask' ? 'PRIMASK was set' : 'SVCall was masked';
}

/** What the debug registers mean for the next fault. */
export function debugNotes({ demcr = 0, dhcsr }: Registers, masking?: Masking): string[] {
  if (!catchNames(demcr).includes('harderr')) return [];
  if (dhcsr !== undefined && !(dhcsr & DHCSR.mask.C_DEBUGEN)) {
    return ['DEMCR.VC_HARDERR is set, and takes effect as soon as a debugger enables halting debug.'];
  }
  const effect = {
    primask: 'With this kernel that is every context switch.',
    basepri: 'With this kernel only real faults do that.',
    unknown: 'With a kernel that masks with PRIMASK, that is every context switch.',
  };
  return [
    `DEMCR.VC_HARDERR is set, so a debugger halts the core at each HardFault. ${effect[masking ?? 'unknown']}`,
  ];
}
