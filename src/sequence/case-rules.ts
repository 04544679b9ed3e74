import { type Case, isDebuggerCase, isKernelCase } from './case.js';
import { type Exception, EXCEPTIONS, isIrq } from './exceptions.js';
import { formatStep } from './step-syntax.js';
import type { Op, Step } from './step.js';

export const MAX_STEPS = 250;
const MAX_CRITICAL_NESTING = 8;

/** Who runs a list of steps. */
export type Owner = 'thread' | 'worker' | Exception;

export interface CaseProblem {
  /** Keys and indexes from the case down to what is wrong. */
  path: (string | number)[];
  reason: string;
}

const KERNEL_CASE_OPS: readonly Op[] = [
  'critical',
  'switch',
  'wake',
  'count',
  'mark',
  'svc',
  'fp',
  'bkpt',
  'uncatch',
];

export function programsOf(testCase: Case): [Owner, readonly Step[]][] {
  const programs: [Owner, readonly Step[]][] = [['thread', testCase.thread]];
  if (testCase.worker) programs.push(['worker', testCase.worker]);
  for (const exception of EXCEPTIONS) {
    const steps = testCase.handlers[exception];
    if (steps?.length) programs.push([exception, steps]);
  }
  return programs;
}

export function countSteps(testCase: Case): number {
  return programsOf(testCase).reduce((total, [, steps]) => total + steps.length, 0);
}

/** The first thing that makes a case meaningless, as far as it shows without running it. */
export function findProblem(testCase: Case): CaseProblem | undefined {
  const total = countSteps(testCase);
  if (total > MAX_STEPS) return { path: [], reason: `it has ${total} steps; the limit is ${MAX_STEPS}` };

  const isKernel = isKernelCase(testCase);
  for (const [owner, steps] of programsOf(testCase)) {
    const path = owner === 'thread' || owner === 'worker' ? [owner] : ['handlers', owner];
    const problem = findStepProblem(owner, steps, isKernel) ?? findUnpairedSection(steps);
    if (problem) return { path: [...path, ...problem.path], reason: problem.reason };
  }
  return isKernel ? findKernelProblem(testCase) : undefined;
}

function findStepProblem(owner: Owner, steps: readonly Step[], isKernel: boolean): CaseProblem | undefined {
  for (const [index, step] of steps.entries()) {
    const objection = objectionTo(step, owner, isKernel);
    if (objection) return { path: [index], reason: `"${formatStep(step)}" ${objection}` };
  }
  return undefined;
}

function objectionTo(step: Step, owner: Owner, isKernel: boolean): string | undefined {
  const inThread = owner === 'thread' || owner === 'worker';
  const needsThread =
    step.op === 'switch' ||
    (step.op === 'fault' && step.kind === 'stacking') ||
    (step.op === 'stack' && (step.change === 'msp' || step.change === 'psp'));
  if (needsThread && !inThread) return 'is for threads, not handlers';
  if (step.op === 'fault' && step.kind === 'return' && inThread) return 'is for handlers, not threads';
  if (step.op === 'wake' && (inThread || !isIrq(owner))) return 'is for IRQ handlers';
  if (!isKernel) return undefined;
  if (owner === 'systick' && step.op !== 'mark' && step.op !== 'count') return "cannot run in a race's tick";
  const isAllowed = KERNEL_CASE_OPS.includes(step.op) || ('exception' in step && isIrq(step.exception));
  return isAllowed
    ? undefined
    : 'cannot be in a kernel case, where the kernel owns the masks and system handlers';
}

function findUnpairedSection(steps: readonly Step[]): CaseProblem | undefined {
  const open: number[] = [];
  for (const [index, step] of steps.entries()) {
    if (step.op !== 'critical') continue;
    if (step.action === 'enter' && open.push(index) > MAX_CRITICAL_NESTING) {
      return { path: [index], reason: `critical sections nest at most ${MAX_CRITICAL_NESTING} deep` };
    }
    if (step.action === 'leave' && open.pop() === undefined) {
      return { path: [index], reason: '"critical leave" has no "critical enter" before it' };
    }
  }
  return open.length > 0
    ? { path: [open[0]], reason: '"critical enter" has no "critical leave"' }
    : undefined;
}

function findKernelProblem(testCase: Case): CaseProblem | undefined {
  for (const exception of EXCEPTIONS.filter((name) => !isIrq(name))) {
    if (testCase.handlers[exception]?.length && !(exception === 'systick' && testCase.race)) {
      return { path: ['handlers', exception], reason: `in a kernel case the kernel handles ${exception}` };
    }
    if (exception in testCase.priorities && exception !== 'systick' && exception !== 'svcall') {
      return { path: ['priorities', exception], reason: `in a kernel case the kernel ranks ${exception}` };
    }
  }
  if (testCase.layout === 'legacy' && testCase.masking === 'primask') {
    return { path: ['layout'], reason: 'the legacy layout is for basepri masking' };
  }
  if (testCase.race && isDebuggerCase(testCase)) {
    return { path: ['race'], reason: 'a race cannot use the debugger' };
  }
  return undefined;
}
