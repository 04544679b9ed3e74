import type { CaseRange } from '../result/results.js';
import { addSummaries, caseNumberOf, countsTowardsMaxFailures } from '../result/stress-summary.js';
import { GENERATOR_VERSION } from '../stress/generator.js';
import { noProgress, rangesToRun } from '../stress/progress.js';
import { DEFAULT_MAX_FAILURES, type StressOptions } from '../stress/stress.js';
import type { Slice } from './dispatcher.js';
import type { Pool } from './pool.js';

/** A few seconds on a board at 115200 baud. */
const SLICE_CASES = 500;

/** Cuts a seed's cases into ranges, which the workers generate for themselves. Their results go to `pool`. */
export function* sliceStress(options: StressOptions, pool: Pool): Generator<Slice, void> {
  const { seed, count, durationMs = Infinity, maxFailures = DEFAULT_MAX_FAILURES } = options;
  const { progress = noProgress(seed) } = options;
  let { summary, failures } = progress;
  let shouldStop = false;
  // The boards work side by side, so their times do not add up.
  const began = performance.now() - (summary.elapsedMs ?? 0);
  const elapsedMs = (): number => Math.round(performance.now() - began);

  /** `failed` names the cases that failed in a try which a bench fault cut short. They stand. */
  const sliceOf = ([first, end]: CaseRange, failed: Set<string>): Slice => ({
    work: {
      kind: 'stress',
      seed,
      generator: GENERATOR_VERSION,
      first,
      count: end - first,
      maxFailures,
      openBugs: options.openBugs,
    },
    settle(reply, member, mayRetry) {
      const failedOnlyBefore = [...failed].filter(
        (name) => caseNumberOf({ name }) !== undefined && !reply.cases.some((result) => result.name === name),
      );
      for (const result of reply.cases) {
        if (
          failed.has(result.name) ||
          (mayRetry && result.status !== 'fail') ||
          (shouldStop && result.status === 'skip')
        )
          continue;
        pool.emit(result, member);
        failed.add(result.name);
        if (countsTowardsMaxFailures(result)) failures++;
      }
      if (mayRetry) return sliceOf([first, end], failed);

      const part = reply.info?.stress;
      if (part)
        summary = addSummaries(summary, {
          ...part,
          passed: Math.max(0, part.passed - failedOnlyBefore.length),
        });
      // With no summary, the image has no agent or no board would run the slice.
      shouldStop ||= !part || reply.fault !== undefined;
      pool.publish({
        stress: { ...summary, elapsedMs: elapsedMs() },
        ...(reply.fault !== undefined && { fault: reply.fault, faultCode: reply.faultCode }),
      });
      pool.progress(summary.ran, count);
      return undefined;
    },
  });

  pool.publish({ stress: summary });
  for (const [from, end] of rangesToRun(progress, count)) {
    for (let first = from; first < end; first += SLICE_CASES) {
      if (shouldStop || failures >= maxFailures || elapsedMs() >= durationMs) return;
      yield sliceOf([first, Math.min(first + SLICE_CASES, end)], new Set());
    }
  }
}
