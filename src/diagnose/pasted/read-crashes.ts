// Reads what people paste: the dumps of NuttX, PX4, Zephyr and Mbed OS, what their own handlers print, and the output
// of debuggers. `readCrashes` cuts a text into reports; it explains nothing.
import { HARDFAULT } from '../../demcr/index.js';
import { isFault } from '../fault-status.js';
import { DEBUGGER_FORMATS, DebuggerSession, NEW_STOP, RAN_ON } from './debugger-formats.js';
import { faultNamedIn } from './fault-words.js';
import { KERNEL_FORMATS } from './kernel-formats.js';
import { readMemoryRow, registersIn, wordsIn } from './memory-rows.js';
import { type Mention, mentionsIn } from './register-text.js';
import { ReportBuilder } from './report-builder.js';
import { type CrashReport, type Format, isFromDebugger, isFromKernel } from './report.js';

/** No line of a report comes near this; the cut keeps the patterns quick on any input. */
const MAX_LINE = 1500;
const HEADING_PC = /fault\b.{0,20}?(?:\bat|@)\s*(?:pc\W*)?(0x[\da-f]{3,8})\b/i;
/** Only a handler that prints with %d gives a register ten digits. */
const DECIMAL_VALUE = /\b(?:[ch]fsr|x?psr|pc|lr)\s*[:=]\s*[1-9]\d{8,9}\b/i;
const DENIAL = /\b(no|not|without) (a |any )?\w*[ _-]?fault|fault\w* (is |was )?(enabled|installed|armed)/i;

/** Every crash in a text, in order. If a debugger's session shows none, its last stop is given. */
export function readCrashes(text: string): CrashReport[] {
  const reader = new Reader(DECIMAL_VALUE.test(text));
  const lines = text.split('\n');
  lines.forEach((line, index) =>
    reader.read(line.slice(-MAX_LINE).trimEnd(), index + 1, index === lines.length - 1),
  );
  const reports = reader.finish().filter(hasContent);
  const crashes = reports.filter(showsCrash);
  return crashes.length > 0 ? crashes : reports.slice(-1);
}

function hasContent(report: CrashReport): boolean {
  const { registers, unreadable, fault, isLockedUp } = report;
  return (
    isFromKernel(report) ||
    Object.keys(registers).length + unreadable.length > 0 ||
    Boolean(fault ?? isLockedUp)
  );
}

function showsCrash(report: CrashReport): boolean {
  const { cfsr, pc, xpsr = 0 } = report.registers;
  if (isFromKernel(report) || report.isLockedUp || cfsr || isFault(xpsr & 0x1ff)) return true;
  return isFromDebugger(report)
    ? report.fault !== undefined
    : pc !== undefined && (report.fault !== undefined || xpsr !== 0);
}

class Reader {
  private readonly builders = [new ReportBuilder(1)];
  private readonly session = new DebuggerSession();
  private number = 0;

  constructor(private readonly isDecimal: boolean) {}

  private get current(): ReportBuilder {
    return this.builders[this.builders.length - 1];
  }

  read(line: string, number: number, isCut: boolean): void {
    if (line === '') return;
    this.number = number;
    const tool = this.findBoundary(line);
    const { report, words } = this.current;
    if (KERNEL_FORMATS.find(({ name }) => name === report.format)?.read?.(line, report)) return;
    const answers = this.session.read(line, report);
    if (!answers && this.readRow(line)) return;
    const mentions = answers ?? mentionsIn(line);
    if (!answers) words.read(line);
    const isDecimal =
      this.isDecimal || tool?.name === 'gdb' || (report.format === 'gdb' && !tool && / = \d/.test(line));
    mentions.forEach((mention, index) => {
      const isLast = isCut && index === mentions.length - 1 && line.endsWith(mention.value);
      this.take(mention, { isDecimal, isCut: isLast, isAlone: mentions.length === 1 });
    });
  }

  finish(): CrashReport[] {
    const kept: ReportBuilder[] = [];
    for (const builder of this.builders) {
      const before = kept.at(-1);
      if (builder.hasHeading && !builder.hasPc && before?.hasPc && before.report.format === 'registers')
        before.absorb(builder);
      else kept.push(builder);
    }
    return kept.map((builder) => builder.finish());
  }

  /** Starts the next report if the line opens one. It gives the debugger that printed the line, if one did. */
  private findBoundary(line: string): Format | undefined {
    for (const { name, stages = [], sign } of KERNEL_FORMATS) {
      const stage = stages.findIndex((pattern) => pattern.test(line));
      const { report, stage: reached } = this.current;
      if (stage < 0 && (isFromKernel(report) || !sign?.test(line))) continue;
      // A fragment's registers may come before the first line that tells whose they are.
      const continues = report.format === name ? stage > reached : stage < 0 && !isFromDebugger(report);
      if (!continues) this.startNext();
      this.current.report.format = name;
      this.current.stage = stage;
      return undefined;
    }
    const tool = DEBUGGER_FORMATS.find(({ sign }) => sign?.test(line));
    const { report, hasPc, isInFaultHandler } = this.current;
    if (isFromKernel(report)) return tool;
    if (hasPc && (RAN_ON.test(line) || (NEW_STOP.test(line) && !isInFaultHandler)))
      this.startNext(report.format);
    if (tool && (!isFromDebugger(this.current.report) || tool.name === 'gdb'))
      this.current.report.format = tool.name;
    if (!isFromDebugger(this.current.report)) this.readHeading(line);
    return tool;
  }

  /** A home-made handler usually opens with the name of the fault. */
  private readHeading(line: string): void {
    const fault = faultNamedIn(line);
    if (fault === undefined || DENIAL.test(line)) return;
    const { hasPc, report } = this.current;
    const isRegisterLine = mentionsIn(line).some(({ name }) => name !== 'pc');
    if (
      !isRegisterLine &&
      (hasPc || report.fault === undefined || fault === HARDFAULT) &&
      !('cfsr' in report.registers && !hasPc)
    ) {
      this.startNext();
      this.current.hasHeading = true;
    }
    if (!isRegisterLine || /handler|fault!/i.test(line)) this.current.report.fault ??= fault;
    const pc = HEADING_PC.exec(line)?.[1];
    if (pc && !/address/i.test(line)) this.current.store('pc', Number(pc));
  }

  private readRow(line: string): boolean {
    const builder = this.current;
    // PX4's older releases count the addresses of a stack in words, so its rows cannot be placed.
    if (/^\s*0x[\da-f]{7}[^048c] 0x/.test(line)) builder.hasMisplacedRows = true;
    const row = readMemoryRow(line);
    if (!row || mentionsIn(line).length > 0) return false;
    for (const [address, word] of wordsIn(row)) builder.report.memory.set(address, word);
    for (const [name, value] of registersIn(row)) builder.store(name, value);
    const pointer = this.session.takeExamined();
    if (pointer) builder.store(pointer, row.address);
    return true;
  }

  private take(mention: Mention, line: Parameters<ReportBuilder['valueOf']>[1]): void {
    const value = this.current.valueOf(mention, line);
    if (this.current.isContradictedBy(mention.name, value)) this.startNext(this.current.report.format);
    if (!hasContent(this.current.report)) this.current.report.line = this.number;
    if (value !== undefined) this.current.store(mention.name, value);
  }

  private startNext(format: CrashReport['format'] = 'registers'): void {
    const next = new ReportBuilder(this.number);
    next.report.format = format;
    this.builders.push(next);
  }
}
