/** What a NuttX crash dump says. Every part is optional: people paste fragments, and builds print less or more. */
export interface CrashDump {
  version?: string;
  /** `panic` for a fault, else the text of the assertion; with its file and line where the build keeps them. */
  assertion?: { message: string; file?: string; line?: number; task?: string };
  /** By lower-case name: r0 to r12, sp, lr, pc, xpsr, primask, basepri, control, exc_return, cfsr, hfsr, bfar… */
  registers: Record<string, number>;
  /** The dumped stack words, by address. */
  stack: Map<number, number>;
  /** The task list's running entry. */
  running?: { pid: number; priority: number };
}

/** The functions through which an assertion or a panic goes, in any release. */
export const ASSERT_FUNCTION = /^(_|__|up_)assert$/;

const REGISTER =
  /(?<![\w.])(R\d{1,2}|FP|SB|SL|IP|SP|LR|PC|xPSR|PRIMASK|BASEPRI|CONTROL|EXC_RETURN|[CHD]FSR|BFAR|MMFAR)\s*[:=]\s*(?:0x)?([\da-f]{8})(?![\da-f])/gi;
const WHOLE_BANK = /\b(R0|R8):((?:\s+[\da-f]{8}){8})/i;
const STACK_ROW = /(?<![\da-fx])(?:0x)?([\da-f]{8}):((?:\s+[\da-f]{8}(?![\da-f])){1,8})/i;
const ASSERTION =
  /Assertion failed\s?(.*?):? at file:\s?(\S*?)(?::| line: )(\d+)(?: task(?:\(CPU\d+\))?: (.*?)(?: process: .*| 0x[\da-f]+)?\s*$)?/;
const VERSION = /Current Version: NuttX\s.*?(\d+\.\d+\.\d+)/;
const RUNNING_TASK = /dump_task:\s+(\d+)\s+\d+\s+(?:\d+\s+)?(\d+)\s+[A-Z]+\s.*\bRunning\b/;
const ALIASES: Record<string, string> = { sb: 'r9', sl: 'r10', ip: 'r12', r13: 'sp', r14: 'lr', r15: 'pc' };
/** No line of a dump comes near this; the cut keeps the patterns quick on any input. */
const MAX_LINE = 400;

/** Reads the first dump in some console text. Returns undefined when the text holds none. */
export function parseCrashDump(text: string): CrashDump | undefined {
  const dump: CrashDump = { registers: {}, stack: new Map() };
  for (const wholeLine of text.split('\n')) {
    const line = wholeLine.slice(-MAX_LINE);
    const assertion = ASSERTION.exec(line);
    if (assertion && dump.assertion) break;
    if (assertion) dump.assertion = toAssertion(assertion);
    dump.version ??= VERSION.exec(line)?.[1];
    const running = RUNNING_TASK.exec(line);
    if (running) dump.running ??= { pid: Number(running[1]), priority: Number(running[2]) };
    readRegisters(line, dump.registers);
    readStackRow(line, dump.stack);
  }
  return dump.assertion || Object.keys(dump.registers).length > 0 ? dump : undefined;
}

function toAssertion([, message, file, line, task]: RegExpExecArray): CrashDump['assertion'] {
  const place = file && line !== '0' ? { file, line: Number(line) } : {};
  return { message: message.trim(), ...place, ...(task && task !== '<noname>' ? { task } : {}) };
}

function readRegisters(line: string, registers: Record<string, number>): void {
  const store = (name: string, digits: string): void => {
    registers[ALIASES[name] ?? name] = Number.parseInt(digits, 16);
  };
  // Older releases print eight registers after one label.
  const bank = WHOLE_BANK.exec(line);
  if (bank) {
    words(bank[2]).forEach((digits, index) => store(`r${Number(bank[1].slice(1)) + index}`, digits));
    return;
  }
  // Each stack's heading has an "sp:" of its own, and it need not be the one that was in use.
  if (/\bsp:/.test(line) && 'sp' in registers) return;
  for (const [, label, digits] of line.matchAll(REGISTER)) {
    const name = label.toLowerCase();
    // FP is R7 in a Thumb build, where it shares a line with R4, and R11 otherwise.
    const framePointer = /\bR4\b/i.test(line) ? 'r7' : 'r11';
    store(name === 'fp' ? framePointer : name, digits);
  }
}

function readStackRow(line: string, stack: Map<number, number>): void {
  const row = STACK_ROW.exec(line);
  if (!row) return;
  const address = Number.parseInt(row[1], 16);
  words(row[2]).forEach((digits, index) => stack.set(address + 4 * index, Number.parseInt(digits, 16)));
}

function words(text: string): string[] {
  return text.trim().split(/\s+/);
}
