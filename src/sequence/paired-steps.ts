import { takesLock } from './scheduler-steps.js';
import { formatStep } from './step-syntax.js';
import type { Step } from './step.js';

export interface CaseProblem {
  /** Keys and indexes from the case down to what is wrong. */
  path: (string | number)[];
  reason: string;
}

const MAX_CRITICAL_NESTING = 8;

/** The step that undoes this one, which the same thread or handler must run later. */
export function closerOf(step: Step): Step | undefined {
  if (step.op === 'critical' && step.action === 'enter') return { op: 'critical', action: 'leave' };
  if (step.op === 'sched_lock') return { op: 'sched_unlock' };
  if ('mutex' in step && takesLock(step)) return { ...step, op: 'unlock' };
  return step.op === 'block' ? { ...step, op: 'unblock' } : undefined;
}

function openerOf(step: Step): Step | undefined {
  if (step.op === 'critical' && step.action === 'leave') return { op: 'critical', action: 'enter' };
  if (step.op === 'sched_unlock') return { op: 'sched_lock' };
  if (step.op === 'unlock') return { ...step, op: 'lock' };
  return step.op === 'unblock' ? { ...step, op: 'block' } : undefined;
}

export function isPaired(step: Step): boolean {
  return (closerOf(step) ?? openerOf(step)) !== undefined;
}

/** `mayStayOpen` names the openers whose effect ends when the thread exits. */
export function findUnpairedStep(
  steps: readonly Step[],
  mayStayOpen: (step: Step) => boolean,
): CaseProblem | undefined {
  const open: { text: string; closer: string; index: number }[] = [];
  for (const [index, step] of steps.entries()) {
    const [closer, opener] = [closerOf(step), openerOf(step)];
    if (!closer && !opener) continue;
    const text = formatStep(step);
    const problem = (reason: string): CaseProblem => ({ path: [index], reason });
    if (opener) {
      const partner = open.findLastIndex((entry) => entry.closer === text);
      if (partner < 0) return problem(`"${text}" has no "${formatStep(opener)}" before it`);
      open.splice(partner, 1);
    } else if (closer) {
      const closerText = formatStep(closer);
      const depth = open.filter((entry) => entry.closer === closerText).length;
      if (step.op === 'critical' && depth === MAX_CRITICAL_NESTING)
        return problem(`critical sections nest at most ${MAX_CRITICAL_NESTING} deep`);
      if ((takesLock(step) || step.op === 'block') && depth > 0) return problem(`"${text}" does not nest`);
      if (closerText === 'unlock mutex0' && open.some((entry) => entry.closer === 'unlock mutex1'))
        return problem('mutex0 must be locked before mutex1, so that no two threads can deadlock');
      open.push({ text, closer: closerText, index });
    }
  }
  const first = open.find(({ index }) => !mayStayOpen(steps[index]));
  return first && { path: [first.index], reason: `"${first.text}" has no "${first.closer}"` };
}
