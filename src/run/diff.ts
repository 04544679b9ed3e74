import { differsInPrecision } from '../reference-model/faults.js';
import { describeStepAt, type Prediction, type Ruling } from '../reference-model/prediction.js';
import { type Rule, RULES } from '../reference-model/rules.js';
import type { Difference } from '../result/results.js';
import { isKernelCase, isSchedulerCase } from '../sequence/case.js';
import { describeEvent, describeField } from '../sequence/trace-text.js';
import type { Trace, TraceEvent } from '../sequence/trace.js';
import type { Observation, Trial } from './observe/observation.js';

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
  counter: ['count-guarded'],
  demcr: ['firmware-clears-catch', 'debugger-rearms', 'debugger-clears'],
};

/** These only say that the case goes on, so whatever led up to them tells more. */
const PLAIN_RULES: readonly Rule[] = ['mark', 'end', 'return', 'all-blocked', 'call-fails', 'signal-handled'];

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
  const isAllowed = fields.length > 0 && differsInPrecision(first, second);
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

export function isAllowed(prediction: Prediction, observed: Trace): boolean {
  return (prediction.allowed ?? [prediction]).some(
    ({ trace }) => firstDifference(trace, observed) === undefined,
  );
}

/** The quick test, for the many cases that pass and need no judgement put into words. */
export function agrees({ prediction }: Trial, { trace, outcomes }: Observation): boolean {
  return outcomes
    ? outcomes.every((outcome) => isAllowed(prediction, outcome.trace))
    : isAllowed(prediction, trace);
}

/** The prediction that stays longest with what was observed. */
export function closestTo(candidates: readonly Prediction[], observed: Trace): Prediction {
  const agreements = candidates.map(({ trace }) => firstDifference(trace, observed) ?? Infinity);
  return candidates[agreements.indexOf(Math.max(...agreements))];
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
    case 'mark':
      return `reach "mark ${event.value}"${event.thread ? ` in ${event.thread}` : ''}`;
    case 'signal':
      return `handle ${event.name} in ${event.thread}`;
    case 'sigreturn':
      return `return from the handler of ${event.name} in ${event.thread}`;
    case 'mask':
      return `change the mask${event.thread ? ` of ${event.thread}` : ''}`;
    case 'priority':
      return `read the priority of ${event.thread}`;
    case 'error':
      return `fail a call${event.thread ? ` of ${event.thread}` : ''} with ${event.name}`;
    case 'end':
      return 'reach the end of the case';
    default:
      return `reach "${describeEvent(event)}"`;
  }
}

/** The kinds of `corrupt` event that are not about what a thread got back. */
const STACK_MISUSE: Record<string, string | undefined> = {
  alignment:
    'The kernel ran a handler or a thread on a misaligned stack. SP was 4 modulo 8, and C code needs a multiple of 8.',
  nesting:
    'The kernel delivered a signal that its own handler had sent again deeper on the stack, so a handler that keeps doing so overflows the stack.',
};

const DAMAGE_WORDS: Record<string, string | undefined> = {
  fp: 'damaged floating-point registers',
  stack: 'a damaged stack',
  errno: "the errno that a signal's handler had set",
};

/** The lowest priority is 0xE0 or above, and the mask of a critical section is never that low. */
export function isRestingMask(event: TraceEvent | undefined): boolean {
  return event?.event === 'mask' && event.primask === 0 && event.basepri >= 0xe0;
}

/** Up to NuttX 12.6 each thread and handler begins with such a mask, so one out of place shows only who runs. */
function summariseTurn({ testCase, prediction }: Trial, observed: Trace, index: number): string | undefined {
  const [wanted, seen] = [prediction.trace.at(index), observed.at(index)];
  if (!testCase.era?.masksLowestPriority || !wanted || !seen || seen.event === 'corrupt') return undefined;
  if (!isRestingMask(wanted) && !isRestingMask(seen)) return undefined;
  if (wanted.event === 'mask' && seen.event === 'mask' && wanted.thread === seen.thread) return undefined;
  const deed = (event: TraceEvent): string =>
    event.event === 'mask' && isRestingMask(event)
      ? `run ${event.thread ?? 'a handler'} unmasked`
      : asDeed(event);
  return `The kernel should ${deed(wanted)}, but it went on to ${deed(seen)}.`;
}

/** Where a handler is missing, a mask that falls is only the thread's next step. */
function isUnaskedMask(expected: TraceEvent | undefined, observed: TraceEvent | undefined): boolean {
  if (observed?.event !== 'mask' || expected?.event === 'mask') return false;
  return expected?.event !== 'enter' || observed.primask + observed.basepri > 0;
}

function summarise(who: string, expected: TraceEvent | undefined, observed: TraceEvent | undefined): string {
  if (observed?.event === 'stuck')
    return `After the case, ${observed.thread} was woken and did not run again.`;
  if (!expected) return 'The board went on after the case should have ended.';
  if (!observed) return `The ${who} should ${asDeed(expected)}, but the board recorded nothing more.`;
  if (observed.event === 'corrupt') {
    return (
      STACK_MISUSE[observed.what] ??
      `A thread or handler resumed with ${DAMAGE_WORDS[observed.what] ?? `damaged ${observed.what}`}.`
    );
  }
  if (observed.event === 'mask' && isUnaskedMask(expected, observed)) {
    const masks = `PRIMASK ${observed.primask} and BASEPRI ${describeField('basepri', observed.basepri)}`;
    return `The kernel gave ${observed.thread ?? 'a handler'} ${masks}, which no step of its own asked for.`;
  }
  if (asDeed(expected) !== asDeed(observed)) {
    return `The ${who} should ${asDeed(expected)}, but it went on to ${asDeed(observed)}.`;
  }
  const values = differingFields(expected, observed).map((field) => {
    const [wanted, seen] = [expected, observed].map((event) =>
      describeField(field, (event as unknown as Fields)[field] ?? 'absent'),
    );
    return `${field} is ${seen} and should be ${wanted}`;
  });
  return `The ${who} did ${asDeed(expected)}, but ${values.join(', ')}.`;
}

/** The rule that forbids what was seen, where the one behind the expected event has nothing to do with it. */
function ruleAgainst(expected: TraceEvent | undefined, seen: TraceEvent | undefined): Rule | undefined {
  if (isUnaskedMask(expected, seen)) return 'mask-reads';
  // The agent reads the priority after a call on a mutex, so an error in its place is that call's.
  const callFailed =
    expected?.event === 'priority' && seen?.event === 'error' && seen.thread === expected.thread;
  return callFailed ? 'call-fails' : undefined;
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
  const isPlain = own.some(({ rule }) => PLAIN_RULES.includes(rule));
  const rule = ruleAgainst(expected, seen);
  if (rule) behind.push(...here.slice(-1).map((ruling) => ({ ...ruling, rule, givesEvent: true })));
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
  const summary =
    summariseTurn(trial, observed, index) ??
    summarise(
      isSchedulerCase(trial.testCase) ? 'kernel' : isKernelCase(trial.testCase) ? 'board' : 'core',
      trial.prediction.trace.at(index),
      observed.at(index),
    );
  return { index, summary, rules: [...new Set(rules)].slice(0, MAX_RULES_SHOWN) };
}

/** What failures of one flaw have in common. Which IRQ, thread or priority showed it makes no difference. */
export function describeCause(trial: Trial, observed: Trace, { index, summary }: Difference): string {
  const seen = observed.at(index)?.event;
  if (seen === 'corrupt') return summary;
  if (seen === 'stuck') return 'A thread that was woken does not run again.';
  const ruling = decidingRulings(trial, observed, index).at(0);
  return ruling ? `The board breaks this rule: ${RULES[ruling.rule]}` : summary;
}
