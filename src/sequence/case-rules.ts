import { type Case, isDebuggerCase, traitsOf } from './case.js';
import { EXCEPTIONS, isIrq } from './exceptions.js';
import { type CaseProblem, findUnpairedStep } from './paired-steps.js';
import { countSteps, isThread, type Owner, pathOf, programsOf } from './programs.js';
import { endsWithThread, findSchedulerProblem, objectionInSchedulerCase } from './scheduler-rules.js';
import { formatStep } from './step-syntax.js';
import { losesFrame, type Op, type Step } from './step.js';

export const MAX_STEPS = 250;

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

/** The first thing that makes a case meaningless, as far as it shows without running it. */
export function findProblem(testCase: Case): CaseProblem | undefined {
  const total = countSteps(testCase);
  if (total > MAX_STEPS) return { path: [], reason: `it has ${total} steps; the limit is ${MAX_STEPS}` };

  const { kernel, scheduler } = traitsOf(testCase);
  for (const [owner, steps] of programsOf(testCase)) {
    const objection = (step: Step): string | undefined =>
      scheduler ? objectionInSchedulerCase(testCase, step, owner) : objectionTo(step, owner, kernel);
    const problem =
      findStepProblem(steps, objection) ??
      findUnpairedStep(steps, (opener) => scheduler && endsWithThread(testCase, opener, owner));
    if (problem) return { path: [...pathOf(owner), ...problem.path], reason: problem.reason };
  }
  if (testCase.layout === 'legacy' && testCase.masking === 'primask') {
    return { path: ['layout'], reason: 'the legacy layout works only with "masking: basepri"' };
  }
  if (testCase.race && isDebuggerCase(testCase)) {
    return { path: ['race'], reason: 'a race cannot use the debugger' };
  }
  if ((testCase.race?.from ?? 1) > (testCase.race?.cycles ?? Infinity)) {
    return {
      path: ['race', 'from'],
      reason: '"from" is greater than "cycles", so the race would start after its last delay',
    };
  }
  if (scheduler) return findSchedulerProblem(testCase);
  return kernel ? findKernelProblem(testCase) : undefined;
}

function findStepProblem(
  steps: readonly Step[],
  objectionTo: (step: Step) => string | undefined,
): CaseProblem | undefined {
  for (const [index, step] of steps.entries()) {
    const objection = objectionTo(step);
    if (objection) return { path: [index], reason: `"${formatStep(step)}" ${objection}` };
  }
  return undefined;
}

function objectionTo(step: Step, owner: Owner, isKernel: boolean): string | undefined {
  const inThread = isThread(owner);
  const needsThread =
    step.op === 'switch' ||
    losesFrame(step) ||
    (step.op === 'stack' && (step.change === 'msp' || step.change === 'psp'));
  if (needsThread && !inThread) return 'is for threads, not handlers';
  if (step.op === 'fault' && step.kind === 'return' && inThread) return 'is for handlers, not threads';
  if (step.op === 'wake' && (inThread || !isIrq(owner))) return 'is for IRQ handlers';
  if (!isKernel) return undefined;
  if (owner === 'systick' && step.op !== 'mark' && step.op !== 'count')
    return 'cannot run in the systick handler of a race, which may only use "mark" and "count"';
  const isAllowed = KERNEL_CASE_OPS.includes(step.op) || ('exception' in step && isIrq(step.exception));
  return isAllowed
    ? undefined
    : 'cannot be in a kernel case, where the kernel owns the masks and system handlers';
}

function findKernelProblem(testCase: Case): CaseProblem | undefined {
  for (const exception of EXCEPTIONS.filter((name) => !isIrq(name))) {
    if (testCase.handlers[exception]?.length && !(exception === 'systick' && testCase.race)) {
      return {
        path: ['handlers', exception],
        reason: `in a kernel case the kernel handles ${exception}, so the case cannot give it a handler`,
      };
    }
    if (exception in testCase.priorities && exception !== 'systick' && exception !== 'svcall') {
      return {
        path: ['priorities', exception],
        reason: `in a kernel case the kernel sets the priority of ${exception}, so the case cannot`,
      };
    }
  }
  return undefined;
}
