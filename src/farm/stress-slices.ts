import type { CaseResult, StressSummary } from '../result/results.js';
import { DEFAULT_MAX_FAILURES, type StressOptions } from '../stress/stress.js';
import type { Slice } from './dispatcher.js';
import type { JobReply } from './messages.js';
import type { Member, Pool } from './pool.js';

/** A few seconds on a board at 115200 baud. */
const SLICE_CASES = 500;

/** Cuts a seed's cases into ranges, which the workers generate for themselves. Their results go to `pool`. */
export function* sliceStress(options: StressOptions, pool: Pool): Generator<Slice, void> {
  const { seed, count = Infinity, durationMs = Infinity, maxFailures = DEFAULT_MAX_FAILURES, save } = options;
  const stress: StressSummary = { seed, ran: 0, passed: 0, ruleCoverage: {}, transitions: 0 };
  const transitions = new Set<number>();
  let shouldStop = false;

  const emit = (result: CaseResult, { shrunkSuites }: JobReply, member: Member): void => {
    const yaml = Object.hasOwn(shrunkSuites, result.name) ? shrunkSuites[result.name] : undefined;
    pool.emit({ ...result, replay: yaml && save?.(result.name, yaml) }, member);
  };

  /** `failed` names the cases that failed in a try which a bench fault cut short. They stand. */
  const sliceOf = (first: number, failed: Set<string>): Slice => ({
    work: { kind: 'stress', seed, first, count: Math.min(SLICE_CASES, count - first), maxFailures },
    settle(reply, member, mayRetry) {
      const repeated = reply.cases.filter(({ name }) => failed.has(name)).length;
      const failedOnlyBefore = failed.size - repeated;
      for (const result of reply.cases) {
        if (
          failed.has(result.name) ||
          (mayRetry && result.status !== 'fail') ||
          (shouldStop && result.status === 'skip')
        )
          continue;
        emit(result, reply, member);
        failed.add(result.name);
      }
      if (mayRetry) return sliceOf(first, failed);

      const part = reply.info?.stress;
      if (part) addUp(stress, { ...part, passed: Math.max(0, part.passed - failedOnlyBefore) });
      for (const transition of reply.transitions) transitions.add(transition);
      stress.transitions = transitions.size;
      // With no summary, the image has no agent or no board would run the slice.
      shouldStop ||= !part || reply.fault !== undefined || stress.ran - stress.passed >= maxFailures;
      pool.publish({
        stress: structuredClone(stress),
        ...(reply.fault !== undefined && { fault: reply.fault }),
      });
      pool.progress(stress.ran, options.count);
      return undefined;
    },
  });

  const deadline = performance.now() + durationMs;
  for (let first = 0; first < count && !shouldStop && performance.now() < deadline; first += SLICE_CASES) {
    yield sliceOf(first, new Set());
  }
}

function addUp(total: StressSummary, part: StressSummary): void {
  total.ran += part.ran;
  total.passed += part.passed;
  for (const [rule, uses] of Object.entries(part.ruleCoverage)) {
    total.ruleCoverage[rule] = (total.ruleCoverage[rule] ?? 0) + uses;
  }
}
