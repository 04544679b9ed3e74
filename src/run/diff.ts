import { isPreciseInstead } from '../reference-model/faults.js';
import { describeStepAt, type Ruling } from '../reference-model/prediction.js';
import { type Rule, RULES } from '../reference-model/rules.js';
import type { Difference } from '../result/results.js';
import { describeEvent, describeField } from '../sequence/trace-text.js';
import type { Trace, TraceEvent } from '../sequence/trace.js';
import type { Trial } from './observe/observation.js';

const MAX_RULES_SHOWN = 3;

/** A wrong value at the end of a case goes back to the last of these rules that applied. */
const RULES_BEHIND: Record<string, readonly Rule[]> = {
  primask: ['return-keeps-masks', 'unprivileged-ignored', 'critical-leave'],
  faultmask: ['return-clears-faultmask', 'nmi-keeps-faultmask', 'faultmask-ignored', 'unprivileged-ignored'],
  basepri: [
    'basepri-max-raises',
    'basepri-max-ignored',
    'unimplemented-bits',
    'return-keeps-masks',
    'unprivileged-ignored',
  ],
  demcr: ['firmware-clears-catch', 'debugger-rearms', 'debugger-clears'],
};

type Fields = Record<string, unknown>;

function sameValue(first: unknown, second: unknown): boolean {
  return (
    first === second || (Array.isArray(first) && Array.isArray(second) && first.join() === second.join())
  );
}

function differingFields(expected: TraceEvent, observed: TraceEvent): string[] {
  const [first, second] = [expected, observed] as unknown as Fields[];
  const fields: string[] = [];
  for (const field in first) if (!sameValue(first[field], second[field])) fields.push(field);
  for (const field in second) if (!(field in first) && second[field] !== undefined) fields.push(field);
  const isAllowed = fields.length > 0 && isPreciseInstead(first, second);
  return isAllowed ? fields.filter((field) => field !== 'cfsr' && field !== 'bfar') : fields;
}

/** The index of the first event that differs, or that one trace lacks. */
export function firstDifference(expected: Trace, observed: Trace): number | undefined {
  const shared = Math.min(expected.length, observed.length);
  for (let index = 0; index < shared; index++) {
    if (differingFields(expected[index], observed[index]).length > 0) return index;
  }
  return expected.length === observed.length ? undefined : shared;
}

function subjectOf(event: TraceEvent | undefined): string | undefined {
  return event && 'exception' in event ? event.exception : undefined;
}

/** An event as what the core did, after "it should". */
function asDeed(event: TraceEvent): string {
  switch (event.event) {
    case 'enter':
      return `enter ${event.exception}`;
    case 'exit':
      return `return from ${event.exception}`;
    case 'halt':
      return `halt in ${event.exception}`;
    case 'lockup':
      return 'lock up';
    case 'thread':
      return `run the ${event.name} thread`;
    case 'strex':
      return event.stored ? 'let STREX store' : 'make STREX fail';
    case 'end':
      return 'reach the end of the case';
    default:
      return `reach "${describeEvent(event)}"`;
  }
}

function summarise(expected: TraceEvent | undefined, observed: TraceEvent | undefined): string {
  if (!expected) return 'The board went on after the case should have ended.';
  if (!observed) return `The core should ${asDeed(expected)}, but the board recorded nothing more.`;
  if (observed.event === 'corrupt') return `The thread or handler got back damaged ${observed.what}.`;
  if (asDeed(expected) !== asDeed(observed)) {
    return `The core should ${asDeed(expected)}, but it went on to ${asDeed(observed)}.`;
  }
  const values = differingFields(expected, observed).map((field) => {
    const [wanted, seen] = [expected, observed].map((event) =>
      describeField(field, (event as unknown as Fields)[field] ?? 'absent'),
    );
    return `${field} is ${seen} and should be ${wanted}`;
  });
  return `The core did ${asDeed(expected)}, but ${values.join(', ')}.`;
}

/** The rulings that decide the event at `index`, the most telling first. */
export function decidingRulings({ prediction }: Trial, observed: Trace, index: number): Ruling[] {
  const { rulings } = prediction;
  const here = rulings.filter(({ at }) => at === index);
  const seen = observed.at(index);
  const intruder =
    seen?.event === 'enter' && seen.exception !== subjectOf(prediction.trace[index]) && seen.exception;
  const lastWord = rulings.findLast(({ at, subject }) => at <= index && subject === intruder);
  const whyNot = lastWord && !lastWord.givesEvent ? [lastWord] : [];
  const expected = prediction.trace.at(index);
  const wrongFields =
    expected?.event === 'end' && seen?.event === 'end' ? differingFields(expected, seen) : [];
  const behind = wrongFields.flatMap(
    (field) => rulings.findLast(({ rule }) => RULES_BEHIND[field]?.includes(rule)) ?? [],
  );
  const own = here.filter(({ givesEvent }) => givesEvent);
  const silent = here.filter(({ givesEvent }) => !givesEvent).reverse();
  const isPlain = own.some(({ rule }) => rule === 'mark' || rule === 'end' || rule === 'return');
  // Where a fault never came, or came with another status, its cause says more than the rule that picks its handler.
  const faultIsMissing =
    expected?.event === 'enter' &&
    seen?.event !== 'lockup' &&
    seen?.event !== 'halt' &&
    expected.cfsr !== (seen?.event === 'enter' ? seen.cfsr : undefined);
  const causes = faultIsMissing ? silent.filter(({ rule }) => rule.startsWith('cause-')) : [];
  return [
    ...new Set([...whyNot, ...causes, ...behind, ...(isPlain ? [...silent, ...own] : [...own, ...silent])]),
  ];
}

export function describeDifference(trial: Trial, observed: Trace, index: number): Difference {
  const rules = decidingRulings(trial, observed, index).map((ruling) => {
    const step = describeStepAt(trial.testCase, ruling);
    return ruling.givesEvent || !step ? RULES[ruling.rule] : `${RULES[ruling.rule]} (${step})`;
  });
  const summary = summarise(trial.prediction.trace.at(index), observed.at(index));
  return { index, summary, rules: [...new Set(rules)].slice(0, MAX_RULES_SHOWN) };
}
