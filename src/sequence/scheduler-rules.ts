// What a scheduler case may not do, because the kernel does not promise that it works.
import { type Case, hasStep } from './case.js';
import { DEFAULT_PRIORITY, type Exception, EXCEPTIONS, IRQS, isIrq } from './exceptions.js';
import type { CaseProblem } from './paired-steps.js';
import {
  everyStep,
  isOtherThread,
  isSignal,
  isThread,
  type Owner,
  ownerOf,
  startedThreads,
  stepsOf,
} from './programs.js';
import { sendsSignal, SPIN_IRQ, takesLock } from './scheduler-steps.js';
import type { Op, Step } from './step.js';

const OUTSIDE_THE_KERNEL: readonly Op[] = ['mark', 'count', 'stack', 'pend'];
const IN_HANDLERS: readonly Op[] = [
  ...OUTSIDE_THE_KERNEL,
  'fp',
  'critical',
  'post',
  'send',
  'signal',
  'tkill',
  'watchdog',
  'enable',
  'disable',
];
const IN_SIGNAL_HANDLERS: readonly Op[] = [
  ...IN_HANDLERS,
  'svc',
  'wait',
  'trywait',
  'sched_lock',
  'sched_unlock',
  'yield',
];
const IN_THREADS: readonly Op[] = [
  ...IN_SIGNAL_HANDLERS,
  ...([
    'timedwait',
    'latewait',
    'sleep',
    'spin',
    'receive',
    'lock',
    'trylock',
    'timedlock',
    'unlock',
  ] as const),
  ...(['block', 'unblock', 'suspend', 'sigwait', 'start', 'restart', 'delete', 'setpriority'] as const),
];
const FOREIGN_KEYS = ['worker', 'fpu', 'catch', 'debugger'] as const;

function priorityIn({ priorities }: Case, exception: Exception): number {
  return (priorities as Partial<Record<Exception, number>>)[exception] ?? DEFAULT_PRIORITY;
}

/** SysTick and a zero-latency IRQ go straight from their vectors to their steps, so the kernel never hears of them. */
export function runsOutsideTheKernel(testCase: Case, exception: Exception): boolean {
  return exception === 'systick' || priorityIn(testCase, exception) < DEFAULT_PRIORITY;
}

export function objectionInSchedulerCase(testCase: Case, step: Step, owner: Owner): string | undefined {
  if (!IN_THREADS.includes(step.op) && step.op !== 'tick') return 'cannot be in a scheduler case';
  if (step.op === 'stack' && !step.change.endsWith('aligned'))
    return "cannot run here: the kernel chooses a thread's stack";
  if (step.op === 'pend' && !isIrq(step.exception) && step.exception !== 'pendsv')
    return 'cannot be in a scheduler case, which may pend only the IRQs and pendsv';
  if ((step.op === 'enable' || step.op === 'disable') && !isIrq(step.exception))
    return 'cannot be in a scheduler case, which may enable and disable only the IRQs';
  return objectionToPlace(testCase, step, owner) ?? objectionToTarget(testCase, step, owner);
}

/** A started thread may exit under sched_lock, or with a semaphore that NuttX then takes back. */
export function endsWithThread(testCase: Case, opener: Step, owner: Owner): boolean {
  if (!isStarted(testCase, owner)) return false;
  return opener.op === 'sched_lock' || (takesLock(opener) && testCase.locks === 'semaphores');
}

function isStarted(testCase: Case, owner: Owner): boolean {
  return startedThreads(testCase).some((name) => name === owner);
}

function objectionToPlace(testCase: Case, step: Step, owner: Owner): string | undefined {
  if ((step.op === 'suspend' || step.op === 'sigwait') && isStarted(testCase, owner))
    return 'cannot run in a thread that a step starts';
  if (isThread(owner)) return step.op === 'tick' ? 'can run only in the handler of an IRQ' : undefined;
  if (isSignal(owner))
    return IN_SIGNAL_HANDLERS.includes(step.op) ? undefined : "cannot run in a signal's handler";
  if (runsOutsideTheKernel(testCase, owner)) {
    if (OUTSIDE_THE_KERNEL.includes(step.op) && !(step.op === 'count' && step.guarded)) return undefined;
    return owner === 'systick'
      ? 'cannot run in the systick handler, which runs outside the kernel; race an IRQ instead, as in "race: { interrupt: irq0 }"'
      : 'cannot run in a zero-latency handler, which must not call the kernel; use "pend pendsv" here, and move the step to the pendsv handler';
  }
  if (!IN_HANDLERS.includes(step.op) && step.op !== 'tick') return "cannot run in an interrupt's handler";
  if (step.op === 'fp' && priorityIn(testCase, owner) !== priorityIn(testCase, 'pendsv'))
    return "cannot run in a handler that may preempt another handler, because the kernel does not save a handler's FP registers";
  return undefined;
}

function objectionToTarget(testCase: Case, step: Step, owner: Owner): string | undefined {
  if (step.op === 'signal' && stepsOf(testCase, ownerOf(step.thread)).some(startsPthread))
    return `could reach the pthread that ${step.thread} starts; use "tkill"`;
  if (!('thread' in step) || !isOtherThread(step.thread)) return undefined;
  if (!testCase.threads?.[step.thread]) return 'names a thread that is not under "threads"';
  const started = startedThreads(testCase);
  if (step.op === 'start')
    return started.length > 1 ? 'is not allowed, because a case may start only one thread' : undefined;
  const steps = stepsOf(testCase, owner);
  const needsStart = (kind: string): string | undefined =>
    steps
      .slice(0, steps.indexOf(step))
      .some((earlier) => earlier.op === 'start' && earlier.thread === step.thread && earlier.kind === kind)
      ? undefined
      : `needs "start ${step.thread} ${kind}" before it, in the same thread`;
  if (step.op === 'restart' || step.op === 'delete') return needsStart('task');
  if (step.op === 'tkill' && started.includes(step.thread)) {
    // A pthread inherits its creator's signal mask, and a signal that is still blocked when it exits is dropped.
    const blocks = [...steps, ...stepsOf(testCase, step.thread)].some(({ op }) => op === 'block');
    return (
      needsStart('pthread') ??
      (blocks ? `cannot be sent if ${step.thread} or its creator has a "block" step` : undefined)
    );
  }
  return started.includes(step.thread)
    ? 'names a thread that may not exist yet, or may have exited'
    : undefined;
}

function startsPthread(step: Step): boolean {
  return step.op === 'start' && step.kind === 'pthread';
}

export function findSchedulerProblem(testCase: Case): CaseProblem | undefined {
  const foreign = FOREIGN_KEYS.find((key) => testCase[key] !== undefined);
  if (foreign) return { path: [foreign], reason: `a scheduler case cannot have the key "${foreign}"` };
  if (testCase.layout === 'legacy')
    return { path: ['layout'], reason: 'a scheduler case cannot use "layout: legacy"' };
  if (testCase.locks === 'semaphores' && testCase.inheritance === false)
    return { path: ['locks'], reason: 'locks that are semaphores always inherit priority' };
  const spinProblem = hasStep(testCase, ({ op }) => op === 'spin') && findSpinProblem(testCase);
  if (spinProblem) return spinProblem;
  const sweepsSystick = testCase.race !== undefined && !testCase.race.interrupt;
  for (const exception of EXCEPTIONS) {
    if (isIrq(exception) || exception === 'pendsv' || (exception === 'systick' && sweepsSystick)) continue;
    const key = testCase.handlers[exception]?.length
      ? 'handlers'
      : exception in testCase.priorities && 'priorities';
    if (key)
      return {
        path: [key, exception],
        reason: `in a scheduler case ${exception} belongs to the kernel, so the case cannot give it a handler or a priority`,
      };
  }
  const pendsv = priorityIn(testCase, 'pendsv');
  if (pendsv < DEFAULT_PRIORITY)
    return {
      path: ['priorities', 'pendsv'],
      reason: 'a critical section must mask pendsv, so the priority value of pendsv must be 0x80 or more',
    };
  const lower = [...IRQS, 'systick' as const].find((exception) => priorityIn(testCase, exception) > pendsv);
  if (lower) {
    const reason = `pendsv would switch threads in the middle of ${lower}; give pendsv the lowest priority, as in "pendsv: 0xe0"`;
    return { path: ['priorities', lower], reason };
  }
  return testCase.entry === 'common' ? findCommonEntryProblem(testCase, pendsv) : undefined;
}

function findSpinProblem(testCase: Case): CaseProblem | undefined {
  const namesTimer = (step: Step): boolean => 'exception' in step && step.exception === SPIN_IRQ;
  const { handlers, priorities, race } = testCase;
  if (
    SPIN_IRQ in priorities ||
    handlers[SPIN_IRQ] ||
    race?.interrupt === SPIN_IRQ ||
    hasStep(testCase, namesTimer)
  )
    return {
      path: [],
      reason: `"spin" uses ${SPIN_IRQ} as the kernel's timer, so the case cannot use it too`,
    };
  const clash = [...everyStep(testCase)].find(
    ({ step }) => step.op === 'tick' || step.op === 'watchdog' || sendsSignal(step),
  );
  return clash && { path: [], reason: `a case with "spin" cannot also have "${clash.step.op}"` };
}

function findCommonEntryProblem(testCase: Case, pendsv: number): CaseProblem | undefined {
  const needsPendSV = (step: Step): boolean => step.op === 'pend' && step.exception === 'pendsv';
  const sendsSignals = IRQS.some((irq) => testCase.handlers[irq]?.some(sendsSignal));
  if (pendsv === DEFAULT_PRIORITY && !sendsSignals && !hasStep(testCase, needsPendSV)) return undefined;
  const reason = 'with "entry: common", handlers cannot nest, send signals or use pendsv';
  return { path: ['entry'], reason };
}
