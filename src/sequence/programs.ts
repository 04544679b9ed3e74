// A case as a set of step lists, each with the thread or handler that runs it.
import type { Case } from './case.js';
import { type Exception, EXCEPTIONS } from './exceptions.js';
import {
  OTHER_THREADS,
  type OtherThread,
  type Signal,
  SIGNALS,
  type Thread,
  THREAD_PRIORITY,
} from './scheduler-steps.js';
import type { Step } from './step.js';

/** Who runs a list of steps. `thread` is the main thread. */
export type Owner = 'thread' | 'worker' | OtherThread | Signal | Exception;

export function isOtherThread(owner: string): owner is OtherThread {
  return (OTHER_THREADS as readonly string[]).includes(owner);
}

export function isSignal(owner: string): owner is Signal {
  return (SIGNALS as readonly string[]).includes(owner);
}

export function isThread(owner: Owner): owner is 'thread' | 'worker' | OtherThread {
  return owner === 'thread' || owner === 'worker' || isOtherThread(owner);
}

export function ownerOf(thread: Thread): 'thread' | OtherThread {
  return thread === 'main' ? 'thread' : thread;
}

/** The keys that lead to an owner's steps in a suite. */
export function pathOf(owner: Owner): string[] {
  if (isOtherThread(owner)) return ['threads', owner, 'steps'];
  return isThread(owner) ? [owner] : [isSignal(owner) ? 'signals' : 'handlers', owner];
}

export function programsOf(testCase: Case): [Owner, readonly Step[]][] {
  const { thread, worker, threads, signals, handlers } = testCase;
  const programs: [Owner, readonly Step[]][] = [['thread', thread]];
  if (worker) programs.push(['worker', worker]);
  if (threads)
    for (const name of OTHER_THREADS) if (threads[name]) programs.push([name, threads[name].steps]);
  if (signals) for (const name of SIGNALS) if (signals[name]?.length) programs.push([name, signals[name]]);
  for (const name of EXCEPTIONS) if (handlers[name]?.length) programs.push([name, handlers[name]]);
  return programs;
}

export function* everyStep(testCase: Case): Generator<{ owner: Owner; index: number; step: Step }> {
  for (const [owner, steps] of programsOf(testCase)) {
    for (const [index, step] of steps.entries()) yield { owner, index, step };
  }
}

export function countSteps(testCase: Case): number {
  return programsOf(testCase).reduce((total, [, steps]) => total + steps.length, 0);
}

/** The threads that a `start` step creates. The others are ready when the case begins. */
export function startedThreads(testCase: Case): OtherThread[] {
  return [...everyStep(testCase)].flatMap(({ step }) => (step.op === 'start' ? [step.thread] : []));
}

export function stepsOf(testCase: Case, owner: Owner): readonly Step[] {
  if (isOtherThread(owner)) return testCase.threads?.[owner]?.steps ?? [];
  if (isSignal(owner)) return testCase.signals?.[owner] ?? [];
  return (isThread(owner) ? testCase[owner] : testCase.handlers[owner]) ?? [];
}

export function withSteps(testCase: Case, owner: Owner, steps: readonly Step[]): Case {
  if (owner === 'thread') return { ...testCase, thread: steps };
  if (owner === 'worker') return { ...testCase, worker: steps.length > 0 ? steps : undefined };
  if (isOtherThread(owner)) {
    const priority = testCase.threads?.[owner]?.priority ?? THREAD_PRIORITY.usual;
    return { ...testCase, threads: { ...testCase.threads, [owner]: { priority, steps } } };
  }
  const key = isSignal(owner) ? 'signals' : 'handlers';
  const programs: Partial<Record<Owner, readonly Step[]>> = { ...testCase[key], [owner]: steps };
  if (steps.length === 0) delete programs[owner];
  return { ...testCase, [key]: programs };
}

export function withoutSteps(testCase: Case, owner: Owner, indexes: readonly number[]): Case {
  const kept = stepsOf(testCase, owner).filter((_, index) => !indexes.includes(index));
  return withSteps(testCase, owner, kept);
}
