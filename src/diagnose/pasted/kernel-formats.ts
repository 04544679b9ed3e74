import { DUMP_SIGNS, DUMP_STAGES, readDumpLine } from '../../nuttx/index.js';
import { faultNamedIn } from './fault-words.js';
import type { CrashReport, Format } from './report.js';

const ZEPHYR_FAULT = /\*{4,} (HARD|MPU|BUS|USAGE) FAULT \*{4,}/;
const ZEPHYR_ASSERTION = /ASSERTION FAIL (?:\[(.*)\] )?@ (\S+?):(\d+)/;
const ZEPHYR_FATAL = /ZEPHYR FATAL ERROR (\d+): (.*?)(?: on CPU \d+)?\s*$/;
/** Zephyr's reasons for a fatal error. All others are faults. */
const ZEPHYR_REASONS = { unhandledInterrupt: 1, stackOverflow: 2, oops: 3, panic: 4 };

function readZephyrLine(line: string, report: CrashReport): boolean {
  if (ZEPHYR_FAULT.test(line)) report.fault ??= faultNamedIn(line);
  const number = /Fault! EXC #(\d+)/.exec(line)?.[1];
  if (number) report.fault ??= Number(number);
  const [, message = '', file, at] = ZEPHYR_ASSERTION.exec(line) ?? [];
  if (file) report.assertion = { message, file, line: Number(at) };
  const task = /Current thread: \S+ \((.+)\)/.exec(line)?.[1];
  if (task !== 'unknown') report.task ??= task;
  const irq = /Unhandled IRQn: (\d+)/.exec(line)?.[1];
  if (irq) report.unhandled = { exception: 16 + Number(irq) };
  if (/Stack Check Fail!|Stack overflow \(context/.test(line)) report.hasOverflowed = true;
  // Up to 1.x both fault addresses had this one label.
  const address = /(?:^|\s{2})Address: 0x([\da-f]+)/.exec(line)?.[1];
  if (address) for (const name of ['mmfar', 'bfar']) report.registers[name] ??= Number.parseInt(address, 16);

  const [, code, words] = ZEPHYR_FATAL.exec(line) ?? [];
  const reason = Number(code);
  if (reason === ZEPHYR_REASONS.unhandledInterrupt) report.unhandled ??= {};
  if (reason === ZEPHYR_REASONS.stackOverflow) report.hasOverflowed = true;
  if (reason === ZEPHYR_REASONS.oops || reason === ZEPHYR_REASONS.panic) {
    report.assertion ??= { message: words.toLowerCase() };
    // It raises these with an SVC, which escalates if it comes from a handler.
    report.fault = undefined;
  }
  return file !== undefined;
}

function readMbedLine(line: string, report: CrashReport): boolean {
  if (line.includes('FaultType:')) report.fault = faultNamedIn(line);
  const message = /Error Message: (.*\S)/.exec(line)?.[1];
  if (message && /stack overflow/i.test(message)) report.hasOverflowed = true;
  else if (message && message !== 'Fault exception')
    report.assertion = { message: message.replace(/^Assertion failed: /, '') };
  const [, file, at] = /File: ?(\S+)\+(\d+)/.exec(line) ?? [];
  if (file && report.assertion) report.assertion = { ...report.assertion, file, line: Number(at) };
  const location = /Location: (0x[\da-f]+)/i.exec(line)?.[1];
  if (location && report.assertion) report.registers.pc ??= Number(location);
  if (/Stack: MSP|Mode *: Handler/.test(line)) report.stacks.push({ name: 'IRQ', isBaseLowest: true });

  const thread = /Current Thread: *(.*?) *Id: .*StackSize: (0x[\da-f]+) StackMem: (0x[\da-f]+)/i.exec(line);
  if (thread?.[1]) report.task = thread[1];
  if (thread && report.stacks.length === 0)
    report.stacks.push({
      name: 'User',
      size: Number(thread[2]),
      base: Number(thread[3]),
      isBaseLowest: true,
    });
  // The SP in a line about a thread is the error handler's own.
  return /StackMem:|Mem: 0x/.test(line) || message !== undefined;
}

export const KERNEL_FORMATS: readonly Format[] = [
  { name: 'px4', stages: DUMP_STAGES.px4, sign: DUMP_SIGNS.px4, read: readDumpLine },
  { name: 'nuttx', stages: DUMP_STAGES.nuttx, sign: DUMP_SIGNS.nuttx, read: readDumpLine },
  {
    name: 'zephyr',
    stages: [
      /ASSERTION FAIL (\[.*\] )?@|Unhandled IRQn: /,
      /\*{4,} HARD FAULT \*{4,}$|Fault! EXC #/,
      /\*{4,} (MPU|BUS|USAGE) FAULT \*{4,}$/,
      /r0\/a1:/,
      ZEPHYR_FATAL,
    ],
    sign: /Faulting instruction address \(r15\/pc\)/,
    read: readZephyrLine,
  },
  {
    name: 'mbed',
    stages: [/\+\+ MbedOS Fault Handler \+\+/, /FaultType: \w*Fault/, /\+\+ MbedOS Error Info \+\+/],
    sign: /MbedOS|Error Status: 0x\w+ Code: /,
    read: readMbedLine,
  },
];
