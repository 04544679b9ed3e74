// What protocol 2 adds to bytecode.ts for scheduler cases. The agent's side is firmware/agent/core/bytecode.h.
import { type Case, hasStep } from '../sequence/case.js';
import { IRQS } from '../sequence/exceptions.js';
import { startedThreads } from '../sequence/programs.js';
import {
  MUTEXES,
  OTHER_THREADS,
  SCHEDULER_OPS,
  type SchedulerStep,
  SEMAPHORES,
  SIGNALS,
  takesLock,
  THREAD_KINDS,
  THREAD_PRIORITY,
  THREADS,
} from '../sequence/scheduler-steps.js';
import type { Step } from '../sequence/step.js';

const OPCODE = { call: 0x94, setPriority: 0x95, thread: 0x97, options: 0x98, laterCall: 0x99, uses: 0x9a };
const OPTION = { scheduler: 0x80, inheritance: 0x40, commonEntry: 0x20, pendsv: 0x10, sweepsIrq: 0x04 };
const USES = { locks: 0x01, semaphoresAsLocks: 0x02, queue: 0x04, roundRobin: 0x08, disable: 0x10 };
const CALLS_PER_OPCODE = 16;
const THREAD_STARTED = 0x08;

export function usesPendSV(testCase: Case): boolean {
  return hasStep(testCase, (step) => step.op === 'pend' && step.exception === 'pendsv');
}

export function encodeSchedulerSettings(testCase: Case): number[] {
  const { inheritance, entry, race, threads } = testCase;
  const options =
    OPTION.scheduler |
    (inheritance === false ? 0 : OPTION.inheritance) |
    (entry === 'common' ? OPTION.commonEntry : 0) |
    (usesPendSV(testCase) ? OPTION.pendsv : 0) |
    (race?.interrupt ? OPTION.sweepsIrq | IRQS.indexOf(race.interrupt) : 0);
  const started = startedThreads(testCase);
  const others = OTHER_THREADS.flatMap((name) => {
    const priority = threads?.[name]?.priority;
    const origin = started.includes(name) ? THREAD_STARTED : 0;
    return priority === undefined ? [] : [OPCODE.thread, (THREADS.indexOf(name) << 4) | origin | priority];
  });
  const uses = encodeUses(testCase);
  return [
    OPCODE.options,
    options,
    ...(uses ? [OPCODE.uses, uses] : []),
    OPCODE.thread,
    THREAD_PRIORITY.usual,
    ...others,
  ];
}

/** Between the runs of a race, the agent readies only the objects that the case uses. */
function encodeUses(testCase: Case): number {
  return (
    (hasStep(testCase, takesLock) ? USES.locks : 0) |
    (testCase.locks === 'semaphores' ? USES.semaphoresAsLocks : 0) |
    (hasStep(testCase, ({ op }) => op === 'send' || op === 'receive') ? USES.queue : 0) |
    (hasStep(testCase, ({ op }) => op === 'spin') ? USES.roundRobin : 0) |
    (hasStep(testCase, ({ op }) => op === 'disable') ? USES.disable : 0)
  );
}

/** The steps of the owners that come after the worker, in the agent's order. */
export function schedulerSections({ threads, signals }: Case): (readonly Step[] | undefined)[] {
  return [...OTHER_THREADS.map((name) => threads?.[name]?.steps), ...SIGNALS.map((name) => signals?.[name])];
}

export function encodeCall(step: SchedulerStep): number[] {
  if (step.op === 'setpriority')
    return [OPCODE.setPriority, (THREADS.indexOf(step.thread) << 4) | step.value];
  const call = SCHEDULER_OPS.indexOf(step.op);
  return [
    call < CALLS_PER_OPCODE ? OPCODE.call : OPCODE.laterCall,
    ((call % CALLS_PER_OPCODE) << 4) | operandOf(step),
  ];
}

function operandOf(step: SchedulerStep): number {
  if (step.op === 'start' && step.kind)
    return THREADS.length * (1 + THREAD_KINDS.indexOf(step.kind)) + THREADS.indexOf(step.thread);
  if (step.op === 'signal' || step.op === 'tkill')
    return SIGNALS.length * THREADS.indexOf(step.thread) + SIGNALS.indexOf(step.signal);
  if ('semaphore' in step) return SEMAPHORES.indexOf(step.semaphore);
  if ('mutex' in step) return MUTEXES.indexOf(step.mutex);
  if ('signal' in step) return SIGNALS.indexOf(step.signal);
  return 'thread' in step ? THREADS.indexOf(step.thread) : 0;
}
