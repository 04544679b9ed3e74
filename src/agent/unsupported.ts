import { type Case, hasStep, isKernelCase, isSchedulerCase } from '../sequence/case.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { DEFAULT_PRIORITY, IRQS } from '../sequence/exceptions.js';
import { CURRENT_ERA, restingBasepri } from '../sequence/kernel-discipline.js';
import { everyStep, programsOf, startedThreads } from '../sequence/programs.js';
import { takesLock, THREAD_PRIORITY } from '../sequence/scheduler-steps.js';
import { type Op, type Step, usesMpu } from '../sequence/step.js';
import { protocolNeededBy } from './bytecode.js';
import { usesPendSV } from './scheduler-bytecode.js';
import { TRACE_CAPACITY } from './trace-block.js';
import type { AgentInfo, Feature } from './welcome.js';

const uses =
  (...ops: Op[]) =>
  (testCase: Case): boolean =>
    hasStep(testCase, ({ op }) => ops.includes(op));

const starts =
  (kind: string) =>
  (testCase: Case): boolean =>
    hasStep(testCase, (step) => step.op === 'start' && step.kind === kind);

function signalsNewThread(testCase: Case): boolean {
  const started: string[] = startedThreads(testCase);
  return hasStep(testCase, (step) => step.op === 'tkill' && started.includes(step.thread));
}

/** Its creator may have inherited, or been given, any priority that the case has. */
function startsOutrankedPthread(testCase: Case): boolean {
  const { threads = {} } = testCase;
  const priorities = [THREAD_PRIORITY.usual, ...Object.values(threads).map(({ priority }) => priority)];
  const isOutranked = (own: number): boolean =>
    priorities.some((other) => other > own) ||
    hasStep(testCase, (step) => step.op === 'setpriority' && step.value > own);
  return hasStep(
    testCase,
    (step) =>
      step.op === 'start' && step.kind === 'pthread' && isOutranked(threads[step.thread]?.priority ?? 0),
  );
}

const REBUILD = 'build the image with the agent of this release';
const AGENT_TOO_OLD = `the agent in this image is too old for this case; ${REBUILD}`;

const NEEDS: readonly { feature: Feature; isNeeded: (testCase: Case) => boolean; reason: string }[] = [
  {
    feature: 'threads',
    isNeeded: () => true,
    reason: "this NuttX has too little free memory for a scheduler case's threads",
  },
  {
    feature: 'inheritance',
    isNeeded: (testCase) => testCase.inheritance !== false && hasStep(testCase, takesLock),
    reason: 'this NuttX was built without CONFIG_PRIORITY_INHERITANCE',
  },
  {
    feature: 'pendsv',
    isNeeded: usesPendSV,
    reason: 'this NuttX was built without CONFIG_ARCH_HIPRI_INTERRUPT',
  },
  {
    feature: 'signals',
    isNeeded: uses('signal', 'tkill', 'block', 'suspend', 'sigwait', 'sleep'),
    reason: 'this NuttX was built without CONFIG_ENABLE_ALL_SIGNALS',
  },
  {
    feature: 'timer',
    isNeeded: uses('tick', 'timedwait', 'latewait', 'timedlock', 'sleep', 'spin', 'watchdog'),
    reason: 'this NuttX reads its time from a hardware timer, which a case cannot advance',
  },
  {
    feature: 'roundRobin',
    isNeeded: uses('spin'),
    reason: 'this NuttX was not built with a CONFIG_RR_INTERVAL of 16 to 255 ticks',
  },
  { feature: 'queue', isNeeded: uses('send', 'receive'), reason: 'this NuttX has no message queues' },
  {
    feature: 'tasks',
    isNeeded: starts('task'),
    reason:
      "this NuttX was built with CONFIG_SCHED_HAVE_PARENT, so a task's exit would interrupt its creator",
  },
  {
    feature: 'pthreads',
    isNeeded: starts('pthread'),
    reason: 'this NuttX was built with CONFIG_DISABLE_PTHREAD',
  },
  { feature: 'tkill', isNeeded: uses('tkill'), reason: 'the agent offers tkill only from NuttX 12.11 on' },
  { feature: 'driverCalls', isNeeded: uses('watchdog', 'enable', 'disable'), reason: AGENT_TOO_OLD },
  { feature: 'signalsToNewThreads', isNeeded: signalsNewThread, reason: AGENT_TOO_OLD },
];

/** Why the agent cannot run the case, if it cannot. */
export function whyUnsupported(testCase: Case, info: AgentInfo, core: CoreFacts): string | undefined {
  if (info.protocol < protocolNeededBy(testCase)) {
    return `the agent in this image speaks protocol ${info.protocol}, which is too old for this case; ${REBUILD}`;
  }
  if (!core.mpu && hasStep(testCase, usesMpu)) {
    return 'the chip has no MPU';
  }
  const lack =
    isSchedulerCase(testCase) &&
    NEEDS.find(({ feature, isNeeded }) => !info.features.includes(feature) && isNeeded(testCase));
  if (lack) return lack.reason;
  const isOnNuttx = info.port === 'nuttx' && isKernelCase(testCase);
  return (isOnNuttx ? whyNotOnNuttx(testCase, info, core) : undefined) ?? whyTooLarge(testCase, info);
}

function whyNotOnNuttx(testCase: Case, info: AgentInfo, core: CoreFacts): string | undefined {
  const { masking, layout, priorities, fpu } = testCase;
  if (masking && masking !== info.masking) {
    return `it needs ${masking.toUpperCase()} masking, and this NuttX uses ${info.masking?.toUpperCase()}`;
  }
  if (layout === 'legacy') return 'this case needs the legacy layout of priorities, and NuttX sets its own';
  if (priorities.svcall !== undefined)
    return "this case sets SVCall's priority, which cannot be changed under NuttX";
  if (info.protocol < 2 && testCase.era?.switchesByPendSV === false && uses('svc')(testCase))
    return `the agent in this image is old, and this NuttX would mistake its "svc" step for a request to the kernel; ${REBUILD}`;
  const misfit = isSchedulerCase(testCase) ? whyNotInEra(testCase, core) : undefined;
  if (misfit) return misfit;
  if (info.kernelSavesFp) return fpu === 'off' ? 'this NuttX cannot run with the FPU off' : undefined;
  const usesFpu = core.fpu && fpu !== 'off' && hasStep(testCase, ({ op }) => op === 'fp');
  return usesFpu ? 'this NuttX was built without CONFIG_ARCH_FPU' : undefined;
}

/** What a scheduler case may do from NuttX 12.7 on, and not before. */
function whyNotInEra(testCase: Case, { priorityBits }: CoreFacts): string | undefined {
  const { era = CURRENT_ERA, priorities } = testCase;
  const masked = restingBasepri(era, priorityBits) || Infinity;
  const used = [...IRQS, 'systick', ...(usesPendSV(testCase) ? (['pendsv'] as const) : [])] as const;
  if (used.some((exception) => (priorities[exception] ?? DEFAULT_PRIORITY) >= masked))
    return "this NuttX's threads mask the lowest priority, and this case gives it to an interrupt";
  const mayNest = used.some((exception) => (priorities[exception] ?? DEFAULT_PRIORITY) > DEFAULT_PRIORITY);
  if (!era.switchesByPendSV && testCase.race && mayNest)
    return 'this NuttX switches threads as an IRQ returns, so it does not support a race in which IRQs of different priorities call the kernel';
  if (era.waitsForNewPthread && starts('pthread')(testCase))
    return "this NuttX's pthread_create waits for the new thread, which the model does not cover";
  if (era.boostsNewPthread && startsOutrankedPthread(testCase))
    return "this NuttX starts a lower pthread at its creator's priority, which the model does not cover";
  return undefined;
}

/** The most bytes of trace that a step can lead to. One that is not listed records nothing. */
const MOST_TRACE_BYTES: Partial<Record<Step['op'], number>> = {
  fault: 12,
  pend: 4,
  wake: 7,
  switch: 7,
  svc: 5,
  exclusive: 6,
  bkpt: 6,
  dsp: 6,
  fp: 6,
  mark: 2,
};
/** An unprivileged `pend` is a BusFault. */
const MOST_UNPRIVILEGED_TRACE_BYTES = { ...MOST_TRACE_BYTES, pend: MOST_TRACE_BYTES.fault };
/** For `end`, and a race's tick. */
const CLOSING_TRACE_BYTES = 9;
/** In a scheduler case: a handler's or a signal's entry and exit, or a result, and two changes of mask. */
const MOST_SCHEDULER_TRACE_BYTES = 12;
/** Each thread and handler of a scheduler case begins by recording a mask that is not 0. */
const MASK_TRACE_BYTES = 3;

function whyTooLarge(testCase: Case, { limits }: AgentInfo): string | undefined {
  const costs = hasStep(testCase, ({ op }) => op === 'unprivileged')
    ? MOST_UNPRIVILEGED_TRACE_BYTES
    : MOST_TRACE_BYTES;
  let traceBytes = CLOSING_TRACE_BYTES;
  const otherwise = isSchedulerCase(testCase) ? MOST_SCHEDULER_TRACE_BYTES : 0;
  for (const [, steps] of programsOf(testCase))
    for (const { op } of steps) traceBytes += costs[op] ?? otherwise;
  if (otherwise && testCase.era?.masksLowestPriority)
    traceBytes += MASK_TRACE_BYTES * (programsOf(testCase).length + 1);
  // A thread that is restarted runs its steps again.
  traceBytes *= 1 + [...everyStep(testCase)].filter(({ step }) => step.op === 'restart').length;
  const capacity = testCase.race ? limits.raceTraceBytes : TRACE_CAPACITY;
  return traceBytes > capacity ? `its trace might not fit in the agent's ${capacity} bytes` : undefined;
}
