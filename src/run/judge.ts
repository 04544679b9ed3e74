import type { BoardDiagnosis } from '../diagnose/index.js';
import { predictRace } from '../reference-model/predict.js';
import { reasonsOf } from '../reference-model/prediction.js';
import type { Attempt, CaseResult, RaceRow } from '../result/results.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import type { FactEvent, RaceOutcome, Trace } from '../sequence/trace.js';
import type { CheckReport, Finding } from './check.js';
import { describeDifference, firstDifference } from './diff.js';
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
  const registers = [{ moment: hangs ? 'in the hang' : 'after the panic', values: snapshot }];
  return {
    status: 'fail',
    expected: [],
    observed: [],
    message: hangs ? summary : `NuttX panicked. ${summary}`,
    atFault: hangs ? 'kernel' : undefined,
    diagnosis: lines,
    registers,
  };
}

export function judgeCase(trial: Trial, outcome: Persisted<Observation>, core: CoreFacts): Judgement {
  return judgePersisted(
    outcome,
    trial.prediction.trace,
    ({ trace, outcomes, skipped, registers, diagnosis }) => {
      if (skipped) return skip(skipped);
      const judgement = outcomes ? judgeRace(trial, outcomes, core) : judgeTrace(trial, trace);
      return { ...judgement, registers: registers?.length ? registers : undefined, diagnosis };
    },
  );
}

function judgeTrace(trial: Trial, observed: Trace): Judgement {
  const expected = trial.prediction.trace;
  const reasons = reasonsOf(trial.testCase, trial.prediction);
  const index = firstDifference(expected, observed);
  if (index === undefined) return { status: 'pass', expected, observed, reasons };
  const difference = describeDifference(trial, observed, index);
  return { status: 'fail', expected, observed, reasons, difference, message: difference.summary };
}

function judgeRace({ testCase }: Trial, outcomes: RaceOutcome[], core: CoreFacts): Judgement {
  const allowed = predictRace(testCase, core);
  const agreement = (expected: Trace, observed: Trace): number =>
    firstDifference(expected, observed) ?? Infinity;
  const matches = (expected: Trace, observed: Trace): boolean => agreement(expected, observed) === Infinity;
  const seen = outcomes.map((outcome) => ({
    ...outcome,
    allowed: allowed.some(({ trace }) => matches(trace, outcome.trace)),
  }));
  const unseen = allowed.filter(({ trace }) => !outcomes.some((outcome) => matches(trace, outcome.trace)));
  const race: RaceRow[] = [...seen, ...unseen.map(({ trace }) => ({ trace, count: 0, allowed: true }))];

  const forbidden = seen.find((row) => !row.allowed);
  const { trace: observed, firstDelay } = forbidden ?? seen[0];
  // The first delay is one cycle, so a sweep that begins with no tick has a dead timer, and has raced nothing.
  const candidates = firstDelay === 1 ? allowed.slice(1) : allowed;
  const prediction = candidates.reduce((best, other) =>
    agreement(other.trace, observed) > agreement(best.trace, observed) ? other : best,
  );
  const judgement = judgeTrace({ testCase, prediction }, observed);
  const lead = `With the tick ${firstDelay} cycles after the start, the board gave a forbidden trace.`;
  return { ...judgement, race, message: judgement.message && `${lead} ${judgement.message}` };
}

export function judgeCheck(outcome: Persisted<CheckReport>): Judgement {
  return judgePersisted(outcome, [], (value) => {
    if ('skipped' in value) return skip(value.skipped);
    const { findings, ...evidence } = value;
    return { ...evidence, ...judgeFindings(findings) };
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
  return { status: 'fail', ...facts, difference: { index, summary, rules: [why] }, message: summary };
}
