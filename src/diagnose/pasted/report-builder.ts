import { CFSR, XPSR } from '../../demcr/index.js';
import { isExcReturn } from '../exception-frame.js';
import { isFault } from '../fault-status.js';
import { FaultWords } from './fault-words.js';
import { type Mention, parseValue } from './register-text.js';
import { type CrashReport, emptyReport, isFromDebugger, isFromKernel, isNuttx } from './report.js';

/** These belong to the code that runs, and differ between a handler and what it interrupted. */
const CORE_REGISTER = /^(r\d+|sp|lr|pc|xpsr)$/;
/** These are worth a word when they cannot be read. */
const MATTERS = /^([cbuh]fsr|mmfsr|bfar|mmfar|pc|lr|xpsr|[mp]?sp|exc_return)$/;
/** Any log may hold these labels in another meaning. */
const WEAK_LABEL = /^(ip|fp|sl|sb|control|ccr)$/i;
const NARROW = /^(primask|faultmask|basepri|control|ipsr|mmfsr|bfsr|ufsr)$/;
/** Where each part of CFSR starts, and its largest value. */
const CFSR_PARTS = { mmfsr: [0, 0xff], bfsr: [8, 0xff], ufsr: [16, 0xffff] };
const MAX_QUOTATIONS = 8;

/** Gathers one report, line by line. */
export class ReportBuilder {
  readonly report: CrashReport;
  readonly words = new FaultWords();
  /** The latest of its format's stages that has come. */
  stage = -1;
  /** A home-made handler's heading began it, which may turn out to be one more line about the crash before. */
  hasHeading = false;
  hasMisplacedRows = false;
  private hasPaddedValues: boolean | undefined;

  constructor(line: number) {
    this.report = emptyReport(line);
  }

  get hasPc(): boolean {
    return this.report.registers.pc !== undefined;
  }

  /** Its core registers are those of a fault handler. */
  get isInFaultHandler(): boolean {
    const { registers, fault } = this.report;
    if (registers.xpsr !== undefined) return isFault(XPSR.get(registers.xpsr, 'IPSR'));
    return isFromDebugger(this.report) && (fault !== undefined || isFault(registers.ipsr ?? 0));
  }

  /** Whether a value contradicts this report, and so must belong to the next one. */
  isContradictedBy(name: string, value: number | undefined): boolean {
    const known = this.report.registers[name] as number | undefined;
    if (known === undefined || value === undefined || known === value) return false;
    if (isFromKernel(this.report) || !this.hasPc || name === 'sp') return false;
    if (!CORE_REGISTER.test(name)) return name === 'cfsr' && !isFromDebugger(this.report);
    if (name === 'lr' && isExcReturn(known) !== isExcReturn(value)) return false;
    return !this.isInFaultHandler || (!isFromDebugger(this.report) && name in this.report.stacked);
  }

  /** The number that a mention stands for. One that matters and is no number is noted. */
  valueOf(
    { name, label, value }: Mention,
    line: { isDecimal: boolean; isCut: boolean; isAlone: boolean },
  ): number | undefined {
    const { report } = this;
    const digits = value.replace(/^0x/i, '');
    const isShort = digits.length < 8 && !NARROW.test(name);
    const isBare = digits === value;
    if (WEAK_LABEL.test(label) && isShort && line.isAlone) return undefined;
    // These always print eight digits, and a text may end in the middle of a number.
    const mustBePadded = (isNuttx(report) || report.format === 'mbed') && isBare && !line.isDecimal;
    const isWhole = mustBePadded ? digits.length >= 8 : !(isShort && line.isCut && this.hasPaddedValues);
    const number = isWhole ? parseValue(value, line.isDecimal) : undefined;
    if (number === undefined) {
      const quotation = `${label} (${value ? JSON.stringify(value.slice(0, 24)) : 'no value'})`;
      if (MATTERS.test(name) && !(name in report.registers) && report.unreadable.length < MAX_QUOTATIONS)
        report.unreadable.push(quotation);
      return undefined;
    }
    if (!NARROW.test(name)) this.hasPaddedValues = (this.hasPaddedValues ?? true) && !isShort;
    if (
      /fsr$/.test(name) &&
      isBare &&
      !line.isDecimal &&
      /^[1-9]\d{1,6}$/.test(value) &&
      !(name in report.registers)
    )
      report.remarks.push(`${label} is given as ${value} with no 0x, and was read as hex.`);
    return number;
  }

  /** The first value stands: NuttX goes on to print the registers of every other task. */
  store(name: string, value: number): void {
    const { registers, stacked } = this.report;
    const known = registers[name] as number | undefined;
    if (known === undefined || (!CORE_REGISTER.test(name) && isFromDebugger(this.report) && value !== 0)) {
      registers[name] = value;
    } else if (isFromKernel(this.report) || !CORE_REGISTER.test(name) || known === value) {
      return;
    } else if (this.isInFaultHandler) {
      stacked[name] ??= value;
    } else if (name === 'lr' && isExcReturn(known) !== isExcReturn(value)) {
      // A handler that prints its own LR as well as the stacked one.
      [registers.exc_return, registers.lr] = isExcReturn(known) ? [known, value] : [value, known];
    }
  }

  /** Takes in what was mistaken for the start of another report. */
  absorb({ report, words }: ReportBuilder): void {
    for (const [name, value] of Object.entries(report.registers)) this.report.registers[name] ??= value;
    for (const [address, word] of report.memory) this.report.memory.set(address, word);
    this.report.fault ??= report.fault;
    this.report.unreadable.push(...report.unreadable);
    this.words.absorb(words);
  }

  finish(): CrashReport {
    const { report } = this;
    const { registers } = report;
    // PX4 prints the two addresses under the names of the status bytes.
    if (report.format === 'px4') {
      if ('mmfsr' in registers) registers.mmfar ??= registers.mmfsr;
      if ('bfsr' in registers) registers.bfar ??= registers.bfsr;
    } else {
      this.joinStatus();
    }
    for (const part of Object.keys(CFSR_PARTS)) delete registers[part];
    report.remarks = [...new Set(report.remarks)];
    if (this.hasMisplacedRows) report.memory.clear();
    return report;
  }

  private joinStatus(): void {
    const { registers, unreadable } = this.report;
    const { cfsr, hfsr } = this.words.bits;
    const parts = Object.entries(CFSR_PARTS).flatMap(([name, [shift, most]]) => {
      const value = registers[name] as number | undefined;
      if (value === undefined) return [];
      // Some handlers mask CFSR without shifting it.
      if (value <= most) return [value << shift];
      if ((value & ~(most << shift)) === 0) return [value];
      unreadable.push(`${name.toUpperCase()} (0x${value.toString(16)} is too large for it)`);
      return [];
    });
    const joined = parts.reduce((all, part) => all | part, 0) >>> 0;
    // Parts that are all zero prove nothing unless all three are there.
    if (joined !== 0 || parts.length === 3) registers.cfsr ??= joined;
    if (hfsr !== 0) registers.hfsr ??= hfsr;
    if (cfsr === 0 || 'cfsr' in registers) return;
    // Whoever explains a fault in words prints an address only when it is valid.
    const { PRECISERR, BFARVALID, DACCVIOL, MMARVALID } = CFSR.mask;
    const valid =
      (cfsr & PRECISERR && 'bfar' in registers ? BFARVALID : 0) |
      (cfsr & DACCVIOL && 'mmfar' in registers ? MMARVALID : 0);
    registers.cfsr = (cfsr | valid) >>> 0;
    this.report.remarks.push(
      'The text has no value for CFSR, so its bits were worked out from the faults that the text names.',
    );
  }
}
