import { HARDFAULT } from '../demcr/index.js';

/** A stack as a dump lists it. */
export interface DumpedStack {
  name: string;
  /** Its lowest address, but up to NuttX 10.1 its highest. */
  base?: number;
  size?: number;
  sp?: number;
  /** The base is known to be the lowest address. */
  isBaseLowest: boolean;
  hasDecimalSize?: boolean;
}

/** What a dump of NuttX or PX4 says beside its registers. People paste fragments, and builds print less or more. */
export interface DumpFacts {
  version?: string;
  /** `panic` for a fault or a PANIC(), else the text of the assertion; with its file and line where the build keeps them. */
  assertion?: { message: string; file?: string; line?: number };
  task?: string;
  /** The task list's running entry. */
  running?: { pid: number; priority: number };
  /** The fault handler that the text names, as an exception number. */
  fault?: number;
  /** An exception for which the firmware has no handler, with its number if the text gives one. */
  unhandled?: { exception?: number };
  stacks: DumpedStack[];
  /** The firmware itself says that the task's SP has left its stack. */
  isOutsideStack?: boolean;
  /** This release saves an odd PC for an assertion, so an even one was stacked by an exception. */
  marksAssertions?: boolean;
  registers: Record<string, number>;
}

/** The functions through which an assertion or a panic goes, in any release. */
export const ASSERT_FUNCTION = /^(_|__|up_)assert$/;

const ASSERTION =
  /Assertion failed\s?(?:CPU\d+ )?(.*?):? ?at file:\s?(\S*?)(?::| line: )(\d+)(?: task(?:\(CPU\d+\))?: (.*?)(?: process: .*| 0x[\da-f]+)?\s*$)?/;
const PX4_TYPE =
  /Type:(?:Hard Fault|Assertion failed) in file:\s?(\S*) at line: (\d+)(?: running task: (.*\S))?/;

/** The lines that open the parts of a dump, in the order in which they come. */
export const DUMP_STAGES = {
  nuttx: [
    /irq_unexpected_isr: (ERROR:? )?irq|ERROR irq: \d|Hard Fault escalation:|(up|arm)_hardfault: Hard Fault:/,
    /PANIC!!!/,
    /Current Version: NuttX/,
    ASSERTION,
  ],
  px4: [/Begin Fault Log/, /System fault Occurred on/, PX4_TYPE],
};

/** What shows the origin of a fragment that has none of those lines. */
export const DUMP_SIGNS = {
  nuttx:
    /\b((up|arm)_(registerdump|dumpstate|stackdump|dump_stack|hardfault)|up_dump_register|dump_stack\w*):|\bCFAULTS:/,
  px4: /exe return:0x|abfsr:0x|Processor registers: from/,
};

const VERSION = /Current Version: NuttX\s.*?(\d+\.\d+\.\d+)/;
const RUNNING_TASK = /dump_task:\s+(\d+)\s+\d+\s+(?:\d+\s+)?(\d+)\s+[A-Z]+\s.*\bRunning\b/;
/** Each fault's handler ends in a PANIC(), so its "assertion" is none. */
const FAULTS = [
  { exception: HARDFAULT, file: /hardfault\.c$/, panic: /PANIC!!! Hard fault|Hard Fault( escalation)?:/i },
  { exception: 4, file: /memfault\.c$/, panic: /PANIC!!! Memory Management/ },
  { exception: 5, file: /busfault\.c$/, panic: /PANIC!!! Bus fault/i },
  { exception: 6, file: /usagefault\.c$/, panic: /PANIC!!! Usage fault/i },
];
const UNHANDLED = { NMI: 2, 'Debug Monitor': 12, PendSV: 14 };
const STACK_HEADING = /\b(IRQ|User|Kernel|Interrupt) ([sS])tack:/;
const STACK_FIELD = /(?:^|\s)(stack )?(base|size|sp|bottom|top):\s+(0x)?([\da-f]+)(?: (Valid|Invalid))?\s*$/;
const OUTSIDE_STACK = /ERROR: (User )?Stack pointer (\w+ )?is not within the (allocated )?stack/;

/** Takes what one line of a dump says. It gives true for a line that must not be searched for registers. */
export function readDumpLine(line: string, facts: DumpFacts): boolean {
  facts.version ??= VERSION.exec(line)?.[1];
  if (facts.version || line.includes('up_dump_register'))
    facts.marksAssertions ??= !/^12\.[01]\./.test(facts.version ?? '');
  const running = RUNNING_TASK.exec(line);
  if (running) facts.running ??= { pid: Number(running[1]), priority: Number(running[2]) };
  if (OUTSIDE_STACK.test(line)) facts.isOutsideStack = true;
  readPanic(line, facts);
  return readAssertion(line, facts) || readStackLine(line, facts);
}

function readPanic(line: string, facts: DumpFacts): void {
  facts.fault ??= FAULTS.find(({ panic }) => panic.test(line))?.exception;
  const [, kind, status] = /PANIC!!! (Hard|Bus|Usage) fault(?: rec\w+)?: ([\da-f]{8})/i.exec(line) ?? [];
  if (status) facts.registers[kind === 'Hard' ? 'hfsr' : 'cfsr'] ??= Number.parseInt(status, 16);
  // What NuttX calls an IRQ is the exception's number.
  const number = /(?:irq_unexpected_isr: (?:ERROR:? )?|ERROR )irq: (\d+)/.exec(line)?.[1];
  if (number) facts.unhandled = { exception: Number(number) };
  const named = Object.entries(UNHANDLED).find(([name]) => line.includes(`PANIC!!! ${name} rec`));
  if (named) facts.unhandled = { exception: named[1] };
}

function readAssertion(line: string, facts: DumpFacts): boolean {
  // PX4 says "Hard Fault" of every crash in a handler, so only the file tells.
  const px4 = PX4_TYPE.exec(line);
  const [, message = '', file = '', number, task] = px4
    ? ['', '', ...px4.slice(1)]
    : (ASSERTION.exec(line) ?? []);
  if (number === undefined) return false;
  facts.assertion = {
    message: message.trim(),
    ...(file && number !== '0' ? { file, line: Number(number) } : {}),
  };
  if (task && task !== '<noname>') facts.task = task;
  facts.fault ??= FAULTS.find((fault) => fault.file.test(file))?.exception;
  if (file.endsWith('irq_unexpectedisr.c')) facts.unhandled ??= {};
  return true;
}

function readStackLine(line: string, facts: DumpFacts): boolean {
  const { stacks } = facts;
  const heading = STACK_HEADING.exec(line);
  // The capital letter came with 10.3, soon after the base had become the lowest address.
  if (heading) stacks.push({ name: heading[1], isBaseLowest: heading[2] === 'S' });
  const [, isOnlyStack, field, prefix, digits, validity] = STACK_FIELD.exec(line) ?? [];
  if (!field || (field === 'sp' && /\w+:\s*(0x)?[\da-f]{8}\s.*sp:/.test(line))) return heading !== null;
  if (isOnlyStack && field === 'base') stacks.push({ name: 'User', isBaseLowest: false });
  const stack = stacks.at(-1);
  if (!stack) return true;
  const value = Number.parseInt(digits, 16);
  if (field === 'base' || field === 'bottom') {
    stack.base = value;
    stack.isBaseLowest ||= field === 'bottom';
    // From 12.1 the base has its 0x, and the size is decimal although it is padded like hex.
    stack.hasDecimalSize = Boolean(prefix) && field === 'base';
  }
  if (field === 'size') stack.size = stack.hasDecimalSize ? Number(digits) : value;
  // Up to 10.2 each SP comes before the heading of its stack.
  if (field === 'sp' && (stack.isBaseLowest || validity)) stack.sp = value;
  if (validity === 'Invalid' && stack.name === 'User') facts.isOutsideStack = true;
  return true;
}

/** The chip's own file of handlers panics for an NMI as well as for a BusFault or a UsageFault. */
export function isChipHandlerFile(file = ''): boolean {
  return /_irq\.c$/.test(file);
}
