// Generated cases. `stressBoard` runs the stream from generator.ts on a board, and has shrink.ts reduce what fails.
import type { Prediction } from '../reference-model/prediction.js';
import type { CaseRange, CaseResult } from '../result/results.js';
import {
  addSummaries,
  caseNumberOf,
  countsTowardsMaxFailures,
  packTransitions,
} from '../result/stress-summary.js';
import { agrees } from '../run/diff.js';
import { whyNoAgent } from '../run/firmware.js';
import type { SaveSuite } from '../run/incidents.js';
import { judgeCase, skip } from '../run/judge.js';
import type { Observation, Trial } from '../run/observe/observation.js';
import type { BoardRunner } from '../run/runner.js';
import { type Case, isKernelCase } from '../sequence/case.js';
import { countRuns } from '../sequence/trace.js';
import { AvoidedBugs } from '../run/avoided-bugs.js';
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
  /** Also generate cases that can meet a bug for which NuttX has no fix. */
  openBugs?: boolean;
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
  const noAgent = whyNoAgent(session.firmware);
  if (noAgent) return runner.emit(runner.toResult(SUITE, `seed-${seed}`, skip(noAgent)));
  let { failures } = progress;
  const avoided = new AvoidedBugs(session);
  const report = (result: CaseResult): void => {
    avoided.noteFailure(result);
    if (countsTowardsMaxFailures(result)) failures++;
    runner.emit(result);
  };
  const target = await runner.persist(() => targetOf(runner, options, avoided));
  runner.incidentFailures(SUITE).forEach(report);
  if (!target) return;
  if (!options.openBugs) avoided.avoidOpenBugs();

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

  const cases = boundedCases(target, options, progress);
  try {
    for await (const [trial, outcome] of runner.observer.stream(cases)) {
      const isPlainPass = outcome.value && !outcome.value.outcomes && agrees(trial, outcome.value);
      const judgement = isPlainPass ? undefined : judgeCase(trial, outcome);
      if (!judgement || judgement.status === 'pass') totals.passed++;
      else
        report(
          await describeFailure(runner, trial, judgement, {
            ...options,
            avoided,
            isFirst: totals.ran === totals.passed,
          }),
        );
      runner.incidentFailures(SUITE).forEach(report);

      // Only now does the case count, so that a run which is stopped while it shrinks comes back to it.
      totals.ran++;
      totals.kernelExecutions += kernelExecutionsOf(trial, outcome.value);
      if (judgement?.status !== 'error') {
        coverage.add(trial.prediction);
        extend(totals.judged, caseNumberOf(trial.testCase) as number);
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
  return countRuns(observation.outcomes);
}

function extend(ranges: CaseRange[], number: number): void {
  const last = ranges.at(-1);
  if (last?.[1] === number) last[1]++;
  else ranges.push([number, number + 1]);
}

async function targetOf(
  { session, core }: BoardRunner,
  { streamingOnly }: StressOptions,
  avoided: AvoidedBugs,
): Promise<Target> {
  const agent = await session.agent();
  const accepts = (testCase: Case, prediction: Prediction): boolean =>
    avoided.allows(prediction) && agent.unsupported(testCase) === undefined;
  const { masking, protocol, features } = agent.info;
  return { core, masking, era: session.firmware.kernel?.era, protocol, features, accepts, streamingOnly };
}

function* boundedCases(
  target: Target,
  { seed, first, count, durationMs = Infinity }: StressOptions,
  progress: Progress,
): Iterable<Trial> {
  const deadline = performance.now() + durationMs - (progress.summary.elapsedMs ?? 0);
  for (const [from, end] of rangesToRun(progress, count, first)) {
    const cases = generateCases(seed, target, from);
    for (let number = from; number < end && performance.now() < deadline; number++) {
      yield cases.next().value;
    }
  }
}
