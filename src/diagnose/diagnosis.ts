import { exceptionName, STACKED_REGISTERS } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { describeKernel, type KernelProfile, type Task } from '../nuttx/index.js';
import { hex, printable } from '../support/text.js';
import { addressOf, type Call } from './backtrace.js';
import { type StackedFrame, usesPsp } from './exception-frame.js';
import { formatPlace, type Place, placeOf } from './names.js';

/**
 * `escalated-svc` is the harmless kind. `past-fault` is a fault or an assertion that the firmware has outlived.
 * `unknown` says that too little was read to tell.
 */
export type Verdict =
  'healthy' | 'escalated-svc' | 'fault' | 'assertion' | 'lockup' | 'past-fault' | 'hang' | 'unknown';

export interface Explanation {
  verdict: Verdict;
  /** The cause, in one sentence. */
  summary: string;
  notes: string[];
  /** The address of the access that faulted, only where it is valid. */
  address?: number;
  frame?: StackedFrame;
}

export interface BacktraceEntry extends Place {
  /** The exception that interrupted this function. */
  interruptedBy?: string;
  /** Found by searching the stack. */
  guessed?: boolean;
}

export interface Diagnosis extends Explanation {
  kernel?: Partial<Pick<KernelProfile, 'version' | 'masking'>>;
  task?: Task;
  backtrace: BacktraceEntry[];
  /** All of the above, to be shown as it is. */
  lines: string[];
}

export function isTrouble({ verdict }: Explanation): boolean {
  return verdict !== 'healthy' && verdict !== 'escalated-svc' && verdict !== 'unknown';
}

/** How the summary of a healthy core begins. */
export const NO_FAULT = 'No fault.';

/** For a core that is known to have crashed or hung, where those words would read as a denial. */
export function besideBreakdown({
  verdict,
  summary,
  lines,
}: Diagnosis): Pick<Diagnosis, 'summary' | 'lines'> {
  if (verdict !== 'healthy') return { summary, lines };
  const [first, ...rest] = lines;
  return {
    summary: summary.replace(`${NO_FAULT} `, ''),
    lines: [first.replace(NO_FAULT, 'The fault registers record no fault.'), ...rest],
  };
}

export function present(
  explanation: Explanation,
  context: Pick<Diagnosis, 'kernel' | 'task'> & { calls: readonly Call[]; image?: Image },
): Diagnosis {
  const { kernel, task, calls, image } = context;
  const backtrace = calls.map((call) => ({
    ...placeOf(image, call.pc, addressOf(call)),
    interruptedBy: call.interruptedBy && exceptionName(call.interruptedBy.exception),
    guessed: call.guessed,
  }));
  const lines = [
    explanation.summary,
    ...explanation.notes,
    ...(kernel ? [`Kernel: ${describeKernel(kernel)}`] : []),
    ...(task ? [`Task: ${describeTask(task)}`] : []),
    ...(explanation.frame ? frameLines(explanation.frame) : []),
    ...(backtrace.length > 0 ? ['Backtrace:', ...backtrace.flatMap(backtraceLines)] : []),
  ];
  return { ...explanation, kernel, task, backtrace, lines: lines.map(printable) };
}

export function describeTask({ name = 'unnamed', pid, priority }: Task): string {
  return pid === undefined ? name : `${name} (PID ${pid}, priority ${priority})`;
}

function frameLines(frame: StackedFrame): string[] {
  const values = STACKED_REGISTERS.map((name) => `${name.padEnd(4)} ${hex(frame[name])}`);
  return [
    `Stacked frame at ${hex(frame.address)}, on ${usesPsp(frame.excReturn) ? 'PSP' : 'MSP'}:`,
    `  ${values.slice(0, 4).join('  ')}`,
    `  ${values.slice(4).join('  ')}`,
  ];
}

function backtraceLines(entry: BacktraceEntry, index: number): string[] {
  const line = `  #${String(index).padEnd(2)} ${formatPlace(entry)}${entry.guessed ? ' [found by searching the stack]' : ''}`;
  return entry.interruptedBy ? [`      --- ${entry.interruptedBy} ---`, line] : [line];
}
