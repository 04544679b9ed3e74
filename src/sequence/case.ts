// Cases, their steps and their traces: the vocabulary that the model, the agent and the reports share. `loadSuite` in
// suite-file.ts reads a suite, and suite-form.ts writes one.
import type { SourceLocation } from '../support/errors.js';
import type { Configurable, Exception, Irq } from './exceptions.js';
import {
  DEFAULT_MASKING,
  type Era,
  type KernelDiscipline,
  type Layout,
  type Masking,
} from './kernel-discipline.js';
import type { LOCK_KINDS, OtherThread, Signal } from './scheduler-steps.js';
import { isKernelOp, isSchedulerStep, type Step } from './step.js';

export const FPU_MODES = ['lazy', 'eager', 'off'] as const;
export type FpuMode = (typeof FPU_MODES)[number];

/** DEMCR's vector-catch bits, without their VC_ prefix. */
export const CATCHES = [
  'corereset',
  'mmerr',
  'nocperr',
  'chkerr',
  'staterr',
  'buserr',
  'interr',
  'harderr',
] as const;
export type Catch = (typeof CATCHES)[number];

/** What the debugger does to the vector-catch bits each time it resumes the core. */
export const DEBUGGER_POLICIES = ['leaves', 'rearms', 'clears', 'detached'] as const;
export type DebuggerPolicy = (typeof DEBUGGER_POLICIES)[number];

/** The board runs the case `repeat` times for each delay of a timer, and the timer raises an interrupt. */
export interface Race {
  /** The longest delay. Without it, the board goes on until the case is over before the timer fires. */
  cycles?: number;
  repeat: number;
  /** The IRQ that the timer pends. Without it, the interrupt is SysTick itself. */
  interrupt?: Irq;
  /** The first delay, and the distance to the next. Both are 1 unless given. */
  from?: number;
  every?: number;
}

/** `common` is the entry that the kernel uses for SVCall and PendSV, which saves the whole context. */
export const IRQ_ENTRIES = ['direct', 'common'] as const;

export interface ThreadSpec {
  priority: number;
  steps: readonly Step[];
}

/** A sequence that both the reference model and the agent can run. */
export interface Case {
  name: string;
  description?: string;
  priorities: Partial<Record<Configurable, number>>;
  thread: readonly Step[];
  handlers: Partial<Record<Exception, readonly Step[]>>;
  worker?: readonly Step[];
  threads?: Partial<Record<OtherThread, ThreadSpec>>;
  /** The steps of each signal's handler. */
  signals?: Partial<Record<Signal, readonly Step[]>>;
  /** Whether the mutexes inherit priority. They do unless this is false. */
  inheritance?: boolean;
  /** With `semaphores`, each of the mutexes is a semaphore of one count that inherits priority. */
  locks?: (typeof LOCK_KINDS)[number];
  entry?: (typeof IRQ_ENTRIES)[number];
  masking?: Masking;
  layout?: Layout;
  /** No suite gives it: `underKernel` takes it from the image. */
  era?: Era;
  fpu?: FpuMode;
  catch?: readonly Catch[];
  debugger?: DebuggerPolicy;
  race?: Race;
  location?: SourceLocation;
}

/** A case that the host carries out itself, over SWD and the console. */
export interface CheckCase {
  name: string;
  description?: string;
  check: string;
  with: Record<string, unknown>;
  location?: SourceLocation;
}

export type SuiteCase = Case | CheckCase;

export interface Suite {
  name: string;
  description?: string;
  cases: SuiteCase[];
}

export function isCheck(suiteCase: SuiteCase): suiteCase is CheckCase {
  return 'check' in suiteCase;
}

export function hasStep(testCase: Case, matches: (step: Step) => boolean): boolean {
  return (
    testCase.thread.some(matches) ||
    (testCase.worker?.some(matches) ?? false) ||
    Object.values(testCase.handlers).some((steps) => steps.some(matches)) ||
    Object.values(testCase.threads ?? {}).some(({ steps }) => steps.some(matches)) ||
    Object.values(testCase.signals ?? {}).some((steps) => steps.some(matches))
  );
}

/** What a case's keys and steps call for. */
export interface Traits {
  /** It runs through the kernel. */
  kernel: boolean;
  /** It is a kernel case with threads, kernel objects or signals of its own. */
  scheduler: boolean;
  /** The host must prepare the debug unit for it, and watch it. */
  debugger: boolean;
  /** Its `enter` events carry `excReturn` and `padded`. */
  frames: boolean;
  /** Its `end` event carries `counter`. */
  counter: boolean;
}

export function traitsOf(testCase: Case): Traits {
  const { masking, layout, worker, race, handlers, threads, signals, inheritance, locks, entry } = testCase;
  const traits = {
    kernel: (masking ?? layout ?? worker ?? race) !== undefined,
    scheduler: (threads ?? signals ?? inheritance ?? locks ?? entry ?? race?.interrupt) !== undefined,
    debugger: (testCase.catch ?? testCase.debugger) !== undefined,
    frames: false,
    counter: false,
  };
  addTraits(traits, testCase.thread);
  if (worker) addTraits(traits, worker);
  for (const exception in handlers) addTraits(traits, handlers[exception as Exception] ?? []);
  if (threads) for (const { steps } of Object.values(threads)) addTraits(traits, steps);
  if (signals) for (const steps of Object.values(signals)) addTraits(traits, steps);
  traits.kernel ||= traits.scheduler;
  traits.frames &&= !traits.kernel;
  return traits;
}

function addTraits(traits: Traits, steps: readonly Step[]): void {
  for (const step of steps) {
    const { op } = step;
    if (isSchedulerStep(step)) traits.scheduler = true;
    if (isKernelOp(op)) traits.kernel = true;
    if (op === 'bkpt' || op === 'uncatch') traits.debugger = true;
    else if (op === 'stack' || op === 'fp') traits.frames = true;
    else if (op === 'count') traits.counter = true;
  }
}

export function isKernelCase(testCase: Case): boolean {
  return traitsOf(testCase).kernel;
}

export function isSchedulerCase(testCase: Case): boolean {
  return traitsOf(testCase).scheduler;
}

export function isDebuggerCase(testCase: Case): boolean {
  return traitsOf(testCase).debugger;
}

/** Gives a kernel case the kernel's era, and its masking mode if the case names none. */
export function underKernel(testCase: Case, { masking, era }: Partial<KernelDiscipline> = {}): Case {
  if ((testCase.masking && !era) || !isKernelCase(testCase)) return testCase;
  return {
    ...testCase,
    masking: testCase.masking ?? (testCase.layout === 'legacy' ? 'basepri' : (masking ?? DEFAULT_MASKING)),
    ...(era && { era }),
  };
}
