import type { Exception } from './exceptions.js';
import type { CallError, Signal, Thread } from './scheduler-steps.js';

export type ThreadName = 'main' | 'worker';

export interface Masks {
  primask: number;
  faultmask: number;
  basepri: number;
}

export interface EnterEvent {
  event: 'enter';
  exception: Exception;
  /** Fault handlers only. */
  hfsr?: number;
  cfsr?: number;
  /** Only when CFSR marks it valid. */
  mmfar?: number;
  bfar?: number;
  /** Only in cases that record frames. `padded` is bit 9 of the stacked xPSR. */
  excReturn?: number;
  padded?: boolean;
}

export interface EndEvent extends Masks {
  event: 'end';
  pending: Exception[];
  /** Only in cases with a `count` step. */
  counter?: number;
  /** Debugger cases only: DEMCR's vector-catch bits, read over SWD. */
  demcr?: number;
  /** Scheduler cases only: the threads that have not run all their steps, and each semaphore's count. */
  waiting?: Thread[];
  semaphores?: number[];
  /** Only when messages are left in the queue. */
  messages?: number;
}

export const DAMAGE = ['registers', 'flags', 'fp', 'stack', 'alignment', 'nesting', 'errno'] as const;

/** What only a scheduler case records. */
export type SchedulerEvent =
  | { event: 'signal' | 'sigreturn'; name: Signal; thread: Thread }
  /** The masks are not what this thread or handler saw last. */
  | { event: 'mask'; primask: number; basepri: number; thread?: Thread }
  | { event: 'priority'; value: number; thread: Thread }
  | { event: 'error'; name: CallError; thread?: Thread }
  /** After the case, the thread could not be brought to its end. */
  | { event: 'stuck'; thread: Thread };

/** The core entered Debug state. Every field is read over SWD; `demcr` holds the vector-catch bits alone. */
export interface HaltEvent extends Masks {
  event: 'halt';
  /** An exception's name, `thread`, or the number in IPSR when no case uses that exception. */
  exception: string;
  hfsr: number;
  cfsr: number;
  demcr: number;
}

/** One finding of a host-driven check. */
export interface FactEvent {
  event: 'fact';
  name: string;
  value: string | number | boolean;
}

export type TraceEvent =
  | EnterEvent
  | { event: 'exit'; exception: Exception }
  | { event: 'mark'; value: number; thread?: Thread }
  | { event: 'thread'; name: ThreadName }
  | { event: 'corrupt'; what: (typeof DAMAGE)[number] }
  | SchedulerEvent
  | { event: 'strex'; stored: boolean }
  | HaltEvent
  | EndEvent
  | { event: 'lockup' }
  /** Seen over SWD, in place of the rest of a kernel case. */
  | { event: 'crash' | 'hang' }
  | FactEvent;

export type Trace = TraceEvent[];

/** Why the model predicts one event. */
export interface Reason {
  /** The rule's name, such as `escalate-primask`. */
  rule: string;
  /** The rule as a sentence. */
  text: string;
  /** Execution priority after the event: -2 to 255, or 256 in unmasked Thread mode. */
  priority?: number;
  /** The step that led to the event, such as `thread step 2: svc`. */
  step?: string;
}

/** One distinct trace of a race. */
export interface RaceOutcome {
  trace: Trace;
  count: number;
  /** The shortest SysTick delay, in cycles, that gave it. */
  firstDelay: number;
}

/** What a race gave. */
export interface Sweep {
  /** In order of first appearance. */
  outcomes: RaceOutcome[];
  lastDelay: number;
  /** At the last delay the case was over before the timer fired, so all of it has been swept. */
  isWhole: boolean;
}

/** How often a case ran: once, unless it is a race with these outcomes. */
export function countRuns(outcomes?: readonly { count: number }[]): number {
  return outcomes?.reduce((runs, { count }) => runs + count, 0) ?? 1;
}
