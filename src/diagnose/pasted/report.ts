import type { DumpFacts } from '../../nuttx/index.js';

export const FORMAT_TITLES = {
  nuttx: 'a NuttX crash dump',
  px4: 'a PX4 fault log',
  zephyr: 'a Zephyr fatal error',
  mbed: 'an Mbed OS crash report',
  gdb: 'the output of gdb',
  openocd: 'the output of OpenOCD',
  jlink: 'the output of J-Link Commander',
  pyocd: 'the output of pyOCD',
  keil: "a copy of Keil uVision's windows",
  registers: "a list of registers, such as a program's own fault handler prints",
};

export type FormatName = keyof typeof FORMAT_TITLES;

/** What a text says of one crash, or of one stop in a debugger. Every part may be missing. */
export interface CrashReport extends DumpFacts {
  format: FormatName;
  /** The line of the text where it starts. */
  line: number;
  /** By lower-case name: r0 to r12, sp, lr, pc, xpsr, msp, psp, primask, exc_return, cfsr, hfsr, bfar… */
  registers: Record<string, number>;
  /** A second set that follows the registers of a fault handler: those of the code that it interrupted. */
  stacked: Record<string, number>;
  /** The dumped words, by address. */
  memory: Map<number, number>;
  /** Registers whose label is there but whose value is not a number, each as a quotation. */
  unreadable: string[];
  /** Caveats about how it was read. */
  remarks: string[];
  isLockedUp?: boolean;
  /** The firmware says that a stack has overflowed. */
  hasOverflowed?: boolean;
  /** The function at PC, as a debugger names it. */
  function?: string;
}

export function emptyReport(line = 1): CrashReport {
  const lists = { stacks: [], unreadable: [], remarks: [] };
  return { format: 'registers', line, registers: {}, stacked: {}, memory: new Map(), ...lists };
}

/** One kind of text. */
export interface Format {
  name: FormatName;
  /** The lines that open the parts of one report, in order. One that comes out of order starts the next report. */
  stages?: readonly RegExp[];
  /** Other text that only this format has. */
  sign?: RegExp;
  /** Takes what a line says beside registers. It gives true for a line that must not be searched for them. */
  read?: (line: string, report: CrashReport) => boolean;
}

export const isNuttx = (report?: CrashReport): boolean =>
  report?.format === 'nuttx' || report?.format === 'px4';

/** Firmware of these kinds reports only when it has crashed, and gives the registers of the code that did. */
export const isFromKernel = (report?: CrashReport): boolean =>
  isNuttx(report) || report?.format === 'zephyr' || report?.format === 'mbed';

export const isFromDebugger = (report?: CrashReport): boolean =>
  report !== undefined && !isFromKernel(report) && report.format !== 'registers';
