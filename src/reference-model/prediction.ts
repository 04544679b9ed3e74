import { isThread, type Owner, stepsOf } from '../sequence/programs.js';
import type { Case } from '../sequence/case.js';
import type { Exception } from '../sequence/exceptions.js';
import { formatStep } from '../sequence/step-syntax.js';
import type { Step } from '../sequence/step.js';
import type { Reason, Trace } from '../sequence/trace.js';
import { InputError } from '../support/errors.js';
import { describeValue } from '../support/text.js';
import type { Hazard } from './hazards.js';
import { type Rule, RULES } from './rules.js';

export interface StepPosition {
  owner: Owner;
  /** -1 when no step is under way. */
  stepIndex: number;
}

/** One use of a rule. */
export interface Ruling extends StepPosition {
  rule: Rule;
  /** The index of the event that it gave, or of the next event if it gave none. */
  at: number;
  givesEvent: boolean;
  /** The exception that it is about. */
  subject: Exception | undefined;
  /** Execution priority afterwards. */
  priority: number;
}

export interface Prediction {
  trace: Trace;
  rulings: Ruling[];
  /** Races, scheduler cases, and cases that leave the core a choice: every trace that the case may give, this one first. */
  allowed?: Prediction[];
  /** Scheduler cases only: every rule that any run may use. */
  reachable?: ReadonlySet<Rule>;
  /** Kernel cases only. */
  hazards?: ReadonlySet<Hazard>;
}

/** The case does something that the architecture leaves open, or that the model does not cover. */
export class UnmodelledError extends InputError {
  constructor(
    testCase: Case,
    what: string,
    readonly step: StepPosition,
  ) {
    super(`case ${describeValue(testCase.name)} cannot be predicted: ${what}`, testCase.location);
  }
}

export function describeStepAt(testCase: Case, { owner, stepIndex }: StepPosition): string | undefined {
  const step: Step | undefined = stepsOf(testCase, owner)[stepIndex];
  return step && `${owner}${isThread(owner) ? '' : ' handler'} step ${stepIndex + 1}: ${formatStep(step)}`;
}

/** The reason for each event of the trace. */
export function reasonsOf(testCase: Case, { rulings }: Prediction): Reason[] {
  return rulings
    .filter(({ givesEvent }) => givesEvent)
    .map((ruling) => ({
      rule: ruling.rule,
      text: RULES[ruling.rule],
      priority: ruling.priority,
      step: describeStepAt(testCase, ruling),
    }));
}
