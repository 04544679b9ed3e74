// Where a stress run stands when it starts: at nothing, or where the run that it resumes was cut short.
import type { BoardResult, CaseRange, Report, StressSummary } from '../result/results.js';
import {
  caseNumberOf,
  countsTowardsMaxFailures,
  generatorOf,
  joinRanges,
  rangesOutside,
} from '../result/stress-summary.js';
import { InputError } from '../support/errors.js';
import { GENERATOR_VERSION } from './generator.js';

export interface Progress {
  summary: StressSummary;
  /** How much of `--max-failures` is used up. */
  failures: number;
}

export function noProgress(seed: number): Progress {
  const counts = { ran: 0, passed: 0, kernelExecutions: 0, ruleCoverage: {}, transitions: 0 };
  return { summary: { seed, generator: GENERATOR_VERSION, ...counts }, failures: 0 };
}

/** The cases that were lost to bench faults are left out, so that they run again. */
export function progressOf({ stress, cases }: BoardResult): Progress | undefined {
  if (!stress) return undefined;
  const kept = cases.filter(({ status }) => status !== 'error');
  // A failure is journalled before the totals that include it.
  const listed = kept.flatMap((result) => caseNumberOf(result) ?? []).map((at): CaseRange => [at, at + 1]);
  const judged = joinRanges([...(stress.judged ?? []), ...listed]);
  const ran = judged.reduce((sum, [first, end]) => sum + end - first, 0);
  return { summary: { ...stress, judged, ran }, failures: kept.filter(countsTowardsMaxFailures).length };
}

/** The seed with which the run in `dir` goes on, unless it never got as far as a case. */
export function seedToResume({ boards }: Report, dir: string): number | undefined {
  const summary = boards.find(({ stress }) => stress)?.stress;
  if (!summary || generatorOf(summary) === GENERATOR_VERSION) return summary?.seed;
  throw new InputError(
    `this run's cases came from version ${generatorOf(summary)} of the generator, and version ` +
      `${GENERATOR_VERSION} makes other cases from the same seed. Start a new run, or resume with the vectorcatch that began it`,
    { file: dir },
  );
}

export function rangesToRun({ summary }: Progress, count = Infinity, first = 0): CaseRange[] {
  return rangesOutside([first, first + count], summary.judged ?? []);
}
