import type { BoardDiagnosis } from '../diagnose/index.js';
import { reasonsOf } from '../reference-model/prediction.js';
import type { Attempt, CaseResult, RaceRow } from '../result/results.js';
import { isKernelCase } from '../sequence/case.js';
import type { FactEvent, RaceOutcome, Trace, TraceEvent } from '../sequence/trace.js';
import { formatCount } from '../support/text.js';
import type { CheckReport, Finding } from './check.js';
import { describeCircumstances } from './circumstances.js';
import { closestTo, describeCause, describeDifference, firstDifference, isAllowed } from './diff.js';
import type { Observation, Trial } from './observe/observation.js';
import type { Persisted } from './recovery.js';

/** A result, less the names and the time. */
export type Judgement = Omit<CaseResult, 'suite' | 'name' | 'durationMs'>;

export function skip(reason: string): Judgement {
  return { status: 'skip', expected: [], observed: [], message: reason };
}

/** Judges what came back, and keeps each bench fault on the way as an attempt. */
function judgePersisted<Value>(
  { value, panic, failure, faults }: Persisted<Value>,
  expected: Trace,
  judge: (value: Value) => Judgement,
): Judgement {
  const attempts: Attempt[] = faults.map(({ message, code }) => ({
    status: 'error',
    message,
    faultCode: code,
    observed: [],
  }));
  let judgement: Judgement;
  if (value !== undefined) judgement = judge(value);
  else if (panic) judgement = { ...judgePanic(panic), expected };
  else if (failure) judgement = { ...failure, expected };
  else judgement = { status: 'error', expected, observed: [], ...attempts.pop() };
  return attempts.length > 0 ? { ...judgement, attempts } : judgement;
}

export function judgePanic({ verdict, summary, lines, snapshot }: BoardDiagnosis): Judgement {
  const hangs = verdict === 'hang';
  const message = hangs ? summary : `NuttX panicked. ${summary}`;
  const registers = [{ moment: hangs ? 'in the hang' : 'after the panic', values: snapshot }];
  return {
    status: 'fail',
    expected: [],
    observed: [],
    message,
    cause: message,
    atFault: 'kernel',
    diagnosis: lines,
    registers,
  };
}

export function judgeCase(trial: Trial, outcome: Persisted<Observation>): Judgement {
  return judgePersisted(outcome, trial.prediction.trace, (observation) => {
    const { skipped, outcomes, registers, diagnosis, caveat } = observation;
    if (skipped) return skip(skipped);
    const judgement = outcomes ? judgeRace(trial, outcomes, observation) : judgeRun(trial, observation);
    if (caveat) judgement.message = sentences([judgement.message, caveat]);
    return { ...judgement, registers: registers?.length ? registers : undefined, diagnosis };
  });
}

function judgeRun({ testCase, prediction }: Trial, { trace, breakdown }: Observation): Judgement {
  const nearest = { testCase, prediction: closestTo(prediction.allowed ?? [prediction], trace) };
  const judgement = judgeTrace(nearest, trace);
  if (!breakdown) return judgement;
  const what = `The kernel ${trace.at(-1)?.event === 'hang' ? 'hung' : 'crashed'}`;
  const when =
    breakdown.delay === undefined ? '' : `, with the interrupt ${breakdown.delay} cycles after the start`;
  const summary = `${what}${when}. ${breakdown.summary}`;
  const { difference, message } = judgement;
  if (difference?.index !== trace.length - 1) return { ...judgement, message: sentences([message, summary]) };
  // The breakdown is itself the first difference, so its diagnosis says more than the trace does.
  return {
    ...judgement,
    message: sentences([summary, circumstancesOf(nearest, trace, difference.index)]),
    difference: { ...difference, summary },
    cause: `${what}. ${breakdown.summary}`,
  };
}

function judgeTrace(trial: Trial, observed: Trace): Judgement {
  const expected = trial.prediction.trace;
  const reasons = reasonsOf(trial.testCase, trial.prediction);
  const index = firstDifference(expected, observed);
  if (index === undefined) return { status: 'pass', expected, observed, reasons };
  const difference = describeDifference(trial, observed, index);
  const cause = describeCause(trial, observed, difference);
  const message = sentences([difference.summary, circumstancesOf(trial, observed, index)]);
  return { status: 'fail', expected, observed, reasons, difference, message, cause };
}

function circumstancesOf(trial: Trial, observed: Trace, index: number): string | undefined {
  return isKernelCase(trial.testCase) ? describeCircumstances(trial, observed, index) : undefined;
}

export function sentences(parts: readonly (string | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

function judgeRace(
  { testCase, prediction }: Trial,
  outcomes: RaceOutcome[],
  { reach }: Observation,
): Judgement {
  const allowed = prediction.allowed ?? [prediction];
  const seen = outcomes.map((outcome) => ({ ...outcome, allowed: isAllowed(prediction, outcome.trace) }));
  const unseen = allowed.filter(({ trace }) =>
    outcomes.every((outcome) => firstDifference(trace, outcome.trace) !== undefined),
  );
  const race: RaceRow[] = [...seen, ...unseen.map(({ trace }) => ({ trace, count: 0, allowed: true }))];

  const forbidden = seen.find((row) => !row.allowed);
  const { trace: observed, firstDelay } = forbidden ?? seen[0];
  // A sweep that begins with no tick after one cycle has a dead timer, and has raced nothing.
  const mustTick = firstDelay === 1 && !testCase.race?.interrupt;
  const candidates = mustTick ? allowed.filter(({ trace }) => trace.some(isTick)) : allowed;
  const judgement = judgeTrace({ testCase, prediction: closestTo(candidates, observed) }, observed);
  if (judgement.status === 'pass') return { ...judgement, race, ...judgeReach(reach) };
  const lead = `With the interrupt ${firstDelay} cycles after the start, the board gave a forbidden trace.`;
  return { ...judgement, race, message: `${lead} ${judgement.message}` };
}

function isTick(event: TraceEvent): boolean {
  return event.event === 'enter' && event.exception === 'systick';
}

/** Not even an empty case is over this soon. */
const SHORTEST_CASE_CYCLES = 20;

function judgeReach(reach: Observation['reach']): Partial<Judgement> {
  if (!reach) return {};
  if (reach.isWhole && reach.lastDelay < SHORTEST_CASE_CYCLES) {
    const message = 'SysTick never interrupted the case, so nothing was raced.';
    return { status: 'fail', message, cause: message };
  }
  if (reach.isWhole) return {};
  const end = `The sweep ended ${formatCount(reach.lastDelay)} cycles after the start, before the case did`;
  return { message: `${end}, so the rest of the case was not raced. Leave out "cycles" to sweep all of it.` };
}

export function judgeCheck(outcome: Persisted<CheckReport>): Judgement {
  return judgePersisted(outcome, [], (value) => {
    if ('skipped' in value) return skip(value.skipped);
    const { findings, cause, ...evidence } = value;
    return { ...evidence, ...judgeFindings(findings), ...(cause && { cause }) };
  });
}

export function judgeFindings(findings: Finding[]): Judgement {
  const factsOf = (side: 'expected' | 'observed'): FactEvent[] =>
    findings.map((finding) => ({ event: 'fact', name: finding.name, value: finding[side] }));
  const reasons = findings.map(({ name, why }) => ({ rule: name, text: why }));
  const facts = { expected: factsOf('expected'), observed: factsOf('observed'), reasons };
  const index = firstDifference(facts.expected, facts.observed);
  if (index === undefined) return { status: 'pass', ...facts };
  const { name, expected, observed, why, mismatch } = findings[index];
  const summary = mismatch ?? `Expected "${name}" to be ${expected}, but it is ${observed}.`;
  return {
    status: 'fail',
    ...facts,
    difference: { index, summary, rules: [why] },
    message: summary,
    cause: summary,
  };
}
