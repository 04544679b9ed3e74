// What was going on when a kernel case went wrong. The first difference is only a symptom, and these sentences point
// from it towards the code to look at. Each states a fact of the case or the trace, and none guesses.
import type { Prediction } from '../reference-model/prediction.js';
import type { Rule } from '../reference-model/rules.js';
import type { Case } from '../sequence/case.js';
import { DEFAULT_PRIORITY, isIrq } from '../sequence/exceptions.js';
import type { Trace, TraceEvent } from '../sequence/trace.js';
import type { Trial } from './observe/observation.js';

const HELD_BY_A_MASK: readonly Rule[] = ['held-by-primask', 'held-at-basepri', 'held-below-basepri'];

const SWITCHES_AN_IRQ: readonly Rule[] = ['irq-stays-disabled', 'irq-enabled-again'];

const SWITCH = "a switch of threads, which must restore the new thread's own mask";
const TOUCHES_THE_MASK: Partial<Record<Rule, string>> = {
  'critical-enter': 'the entry to a critical section, which must raise it',
  'critical-nested': 'the exit from an inner critical section, which must leave it raised',
  'blocks-while-masked': SWITCH,
  'switch-keeps-own-mask': SWITCH,
};

/** How far before a breakdown the trace is searched. */
const RECENT_EVENTS = 6;

export function describeCircumstances(
  { testCase, prediction }: Trial,
  observed: Trace,
  index: number,
): string | undefined {
  const seen = observed.at(index);
  if (seen?.event === 'enter' && isIrq(seen.exception))
    return describeLeak(prediction, seen.exception, index);
  const breakdown = observed.findIndex((event, at) => at >= index && isBreakdown(event));
  if (breakdown < 0) return undefined;
  return describeOverlap(observed.slice(0, breakdown)) ?? describeSweptIrq(testCase);
}

function describeSweptIrq({ race, priorities }: Case): string | undefined {
  if (!race?.interrupt) return undefined;
  const [swept, pendsv] = [race.interrupt, 'pendsv' as const].map(
    (name) => priorities[name] ?? DEFAULT_PRIORITY,
  );
  if (swept >= pendsv) return undefined;
  return `The swept ${race.interrupt} ranks above PendSV, so it can come while the kernel saves or restores a context.`;
}

function isBreakdown(event: TraceEvent): boolean {
  if (event.event === 'enter') return event.exception === 'hardfault';
  return event.event === 'corrupt'
    ? event.what !== 'alignment'
    : ['crash', 'hang', 'lockup'].includes(event.event);
}

function describeLeak({ rulings }: Prediction, irq: string, index: number): string | undefined {
  const sofar = rulings.filter(({ at }) => at <= index);
  const lastWord = sofar.findLast(({ subject }) => subject === irq);
  const touch = sofar.findLast(({ rule }) => rule in TOUCHES_THE_MASK);
  const lastSwitch = sofar.findLast(({ subject, rule }) => subject === irq && SWITCHES_AN_IRQ.includes(rule));
  if (lastSwitch?.rule === 'irq-stays-disabled') return `So ${irq} ran although it had been disabled.`;
  if (!lastWord || !HELD_BY_A_MASK.includes(lastWord.rule) || !touch) return undefined;
  return `So ${irq} ran inside a critical section. The last thing to touch the mask was ${TOUCHES_THE_MASK[touch.rule]}.`;
}

/** Names the last interrupt that came on top of another handler, if one just did. */
function describeOverlap(before: Trace): string | undefined {
  const open: string[] = [];
  let overlap: string | undefined;
  for (const [index, event] of before.entries()) {
    if (event.event === 'enter' && open.length > 0 && index >= before.length - RECENT_EVENTS)
      overlap = `Just before, ${event.exception} had nested inside ${open.at(-1)}.`;
    if (event.event === 'enter') open.push(event.exception);
    else if (event.event === 'signal') open.push(`the handler of ${event.name}`);
    else if (event.event === 'exit' || event.event === 'sigreturn') open.pop();
  }
  return overlap;
}
