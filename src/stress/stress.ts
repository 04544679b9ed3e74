// Generated cases. `stressBoard` runs the stream from generator.ts on a board, and has shrink.ts reduce what fails.
import { firstDifference } from '../run/diff.js';
import { NO_AGENT } from '../run/firmware.js';
import { judgeCase, skip } from '../run/judge.js';
import type { Trial } from '../run/observe/observation.js';
import type { BoardRunner } from '../run/runner.js';
import type { Case } from '../sequence/case.js';
import { Coverage } from './coverage.js';
import { describeFailure, type SaveSuite, SUITE } from './failure.js';
import { generateCases, type Target } from './generator.js';

export interface StressOptions {
  seed: number;
  /** It stops at whichever bound comes first. */
  count?: number;
  durationMs?: number;
  /** The index of the first case, for a slice of a longer run. */
  first?: number;
  maxFailures?: number;
  streamingOnly?: boolean;
  /** Counts the rules that the run uses. */
  coverage?: Coverage;
  save?: SaveSuite;
}

export const DEFAULT_MAX_FAILURES = 10;
const PROGRESS_EVERY = 50;
/** How often the totals are journalled, so that a killed run still has them. */
const SUMMARY_EVERY_MS = 5000;

/** Runs generated cases, and emits only those that did not pass, each with its shrunk form. */
export async function stressBoard(runner: BoardRunner, options: StressOptions): Promise<void> {
  const { session } = runner;
  const { seed, count, maxFailures = DEFAULT_MAX_FAILURES, coverage = new Coverage() } = options;
  if (!session.firmware.hasAgent) return runner.emit(runner.toResult(SUITE, `seed-${seed}`, skip(NO_AGENT)));
  const target = await runner.persist(() => targetOf(runner, options));
  if (!target) return;

  const totals = { ran: 0, passed: 0 };
  let summarisedAt = performance.now();
  const summarise = (): void => {
    summarisedAt = performance.now();
    const covered = { ruleCoverage: coverage.ruleCounts(), transitions: coverage.transitionsSeen().length };
    session.update({ stress: { seed, ...totals, ...covered } });
  };

  try {
    for await (const [trial, outcome] of runner.observer.stream(boundedCases(target, options))) {
      // Most cases pass, and then need no judgement put into words.
      const agrees =
        outcome.value && firstDifference(trial.prediction.trace, outcome.value.trace) === undefined;
      const judgement = agrees ? undefined : judgeCase(trial, outcome, runner.core);
      totals.ran++;
      if (judgement?.status !== 'error') coverage.add(trial.prediction);
      if (!judgement || judgement.status === 'pass') totals.passed++;
      else runner.emit(await describeFailure(runner, trial, judgement, options));

      if (session.info.fault || totals.ran - totals.passed >= maxFailures) break;
      if (totals.ran % PROGRESS_EVERY !== 0) continue;
      session.progress(SUITE, totals.ran, count);
      if (performance.now() - summarisedAt > SUMMARY_EVERY_MS) summarise();
    }
  } finally {
    summarise();
  }
}

async function targetOf({ session, core }: BoardRunner, { streamingOnly }: StressOptions): Promise<Target> {
  const agent = await session.agent();
  const accepts = (testCase: Case): boolean => agent.unsupported(testCase) === undefined;
  return { core, masking: agent.info.masking, protocol: agent.info.protocol, accepts, streamingOnly };
}

function* boundedCases(target: Target, options: StressOptions): Iterable<Trial> {
  const { seed, first, count = Infinity, durationMs = Infinity } = options;
  const deadline = performance.now() + durationMs;
  const cases = generateCases(seed, target, first);
  for (let made = 0; made < count && performance.now() < deadline; made++) yield cases.next().value;
}
