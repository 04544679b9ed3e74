import type { Exception } from './exceptions.js';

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
}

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
  | { event: 'mark'; value: number }
  | { event: 'thread'; name: ThreadName }
  | { event: 'corrupt'; what: 'registers' | 'flags' | 'fp' | 'stack' }
  | { event: 'strex'; stored: boolean }
  | HaltEvent
  | EndEvent
  | { event: 'lockup' }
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
