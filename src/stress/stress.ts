// Generated cases. `stressBoard` runs the stream from generator.ts on a board, and has shrink.ts reduce what fails.
import type { CaseRange, CaseResult } from '../result/results.js';
import { addSummaries, countsTowardsMaxFailures, packTransitions } from '../result/stress-summary.js';
import { firstDifference } from '../run/diff.js';
import { NO_AGENT } from '../run/firmware.js';
import type { SaveSuite } from '../run/incidents.js';
import { judgeCase, skip } from '../run/judge.js';
import type { Observation, Trial } from '../run/observe/observation.js';
import type { BoardRunner } from '../run/runner.js';
import { type Case, isKernelCase } from '../sequence/case.js';
import { Coverage } from './coverage.js';
import { describeFailure, SUITE } from './failure.js';
import { generateCases, type Target } from './generator.js';
import { noProgress, type Progress, rangesToRun } from './progress.js';

export interface StressOptions {
  seed: number;
  /** It stops at whichever bound comes first. */
  count?: number;
  durationMs?: number;
  /** The index of the first case, for a slice of a longer run. */
  first?: number;
  maxFailures?: number;
  streamingOnly?: boolean;
  /** How far the run that this one resumes had got. */
  progress?: Progress;
  save?: SaveSuite;
}

export const DEFAULT_MAX_FAILURES = 10;
const PROGRESS_EVERY = 50;
/** How often the totals are journalled, so that a killed run still has them. */
const SUMMARY_EVERY_MS = 5000;

/** Runs generated cases, and emits only those that did not pass, each with its shrunk form. */
export async function stressBoard(runner: BoardRunner, options: StressOptions): Promise<void> {
  const { session } = runner;
  const { seed, count, maxFailures = DEFAULT_MAX_FAILURES, progress = noProgress(seed) } = options;
  if (!session.firmware.hasAgent) return runner.emit(runner.toResult(SUITE, `seed-${seed}`, skip(NO_AGENT)));
  let { failures } = progress;
  const report = (result: CaseResult): void => {
    if (countsTowardsMaxFailures(result)) failures++;
    runner.emit(result);
  };
  const target = await runner.persist(() => targetOf(runner, options));
  runner.incidentFailures(SUITE).forEach(report);
  if (!target) return;

  const coverage = new Coverage();
  const totals = { ran: 0, passed: 0, kernelExecutions: 0, judged: [] as CaseRange[] };
  const began = performance.now();
  let summarisedAt = began;
  const summarise = (): void => {
    summarisedAt = performance.now();
    const covered = {
      ruleCoverage: coverage.ruleCounts(),
      transitions: 0,
      transitionBits: packTransitions(coverage.transitionsSeen()),
    };
    const part = { seed, ...totals, ...covered, elapsedMs: Math.round(summarisedAt - began) };
    session.update({ stress: addSummaries(progress.summary, part) });
  };
  summarise();
  if (failures >= maxFailures) return;

  const numbers: number[] = [];
  const cases = boundedCases(target, options, progress, (number) => numbers.push(number));
  try {
    for await (const [trial, outcome] of runner.observer.stream(cases)) {
      // Most cases pass, and then need no judgement put into words.
      const agrees =
        outcome.value && firstDifference(trial.prediction.trace, outcome.value.trace) === undefined;
      const judgement = agrees ? undefined : judgeCase(trial, outcome, runner.core);
      if (!judgement || judgement.status === 'pass') totals.passed++;
      else report(await describeFailure(runner, trial, judgement, options));
      runner.incidentFailures(SUITE).forEach(report);

      // Only now does the case count, so that a run which is stopped while it shrinks comes back to it.
      const number = numbers.shift() as number;
      totals.ran++;
      totals.kernelExecutions += kernelExecutionsOf(trial, outcome.value);
      if (judgement?.status !== 'error') {
        coverage.add(trial.prediction);
        extend(totals.judged, number);
      }

      if (session.info.fault || failures >= maxFailures) break;
      if (totals.ran % PROGRESS_EVERY === 0)
        session.progress(SUITE, progress.summary.ran + totals.ran, count);
      if (performance.now() - summarisedAt > SUMMARY_EVERY_MS) summarise();
    }
  } finally {
    summarise();
  }
}

function kernelExecutionsOf({ testCase }: Trial, observation?: Observation): number {
  if (!observation || observation.skipped !== undefined || !isKernelCase(testCase)) return 0;
  return observation.outcomes?.reduce((runs, { count }) => runs + count, 0) ?? 1;
}

function extend(ranges: CaseRange[], number: number): void {
  const last = ranges.at(-1);
  if (last?.[1] === number) last[1]++;
  else ranges.push([number, number + 1]);
}

async function targetOf({ session, core }: BoardRunner, { streamingOnly }: StressOptions): Promise<Target> {
  const agent = await session.agent();
  const accepts = (testCase: Case): boolean => agent.unsupported(testCase) === undefined;
  return { core, masking: agent.info.masking, protocol: agent.info.protocol, accepts, streamingOnly };
}

function* boundedCases(
  target: Target,
  { seed, first, count, durationMs = Infinity }: StressOptions,
  progress: Progress,
  onMade: (number: number) => void,
): Iterable<Trial> {
  const deadline = performance.now() + durationMs - (progress.summary.elapsedMs ?? 0);
  for (const [from, end] of rangesToRun(progress, count, first)) {
    const cases = generateCases(seed, target, from);
    for (let number = from; number < end && performance.now() < deadline; number++) {
      onMade(number);
      yield cases.next().value;
    }
  }
}
