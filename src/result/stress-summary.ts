// Adding up the parts of a stress run: the slices of a farm, or a run and its resumption.
import type { CaseRange, CaseResult, StressSummary } from './results.js';

export function generatorOf({ generator = 1 }: StressSummary): number {
  return generator;
}

/** A generated case's place in its seed's stream. */
export function caseNumberOf({ name }: Pick<CaseResult, 'name'>): number | undefined {
  const digits = /^seed-\d+-case-(\d+)$/.exec(name)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** A known bug must not end the search for unknown ones. */
export function countsTowardsMaxFailures({ status, knownBug }: CaseResult): boolean {
  return status !== 'pass' && knownBug === undefined;
}

export function joinRanges(ranges: readonly CaseRange[]): CaseRange[] {
  const joined: CaseRange[] = [];
  for (const [first, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && first <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([first, end]);
  }
  return joined;
}

/** The parts of a range that are in none of the others. */
export function rangesOutside([first, end]: CaseRange, others: readonly CaseRange[]): CaseRange[] {
  const gaps: CaseRange[] = [];
  let next = first;
  for (const [from, to] of [...joinRanges(others), [end, end]]) {
    if (Math.min(from, end) > next) gaps.push([next, Math.min(from, end)]);
    next = Math.max(next, to);
  }
  return gaps;
}

export function packTransitions(transitions: readonly number[]): string {
  const bits = Buffer.alloc((transitions.reduce((most, each) => Math.max(most, each), -8) >> 3) + 1);
  for (const transition of transitions) bits[transition >> 3] |= 1 << (transition & 7);
  return bits.toString('base64');
}

function unpackTransitions({ transitionBits = '' }: StressSummary): number[] {
  return [...Buffer.from(transitionBits, 'base64')].flatMap((byte, index) =>
    [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => byte & (1 << bit)).map((bit) => 8 * index + bit),
  );
}

export function addSummaries(total: StressSummary, part: StressSummary): StressSummary {
  const sum = (key: 'ran' | 'passed' | 'kernelExecutions' | 'elapsedMs'): number =>
    (total[key] ?? 0) + (part[key] ?? 0);
  const ruleCoverage = { ...total.ruleCoverage };
  for (const [rule, uses] of Object.entries(part.ruleCoverage))
    ruleCoverage[rule] = (ruleCoverage[rule] ?? 0) + uses;
  const transitions = [...new Set([total, part].flatMap(unpackTransitions))];
  return {
    ...total,
    ran: sum('ran'),
    passed: sum('passed'),
    kernelExecutions: sum('kernelExecutions'),
    elapsedMs: sum('elapsedMs'),
    judged: joinRanges([...(total.judged ?? []), ...(part.judged ?? [])]),
    ruleCoverage,
    transitions: transitions.length,
    transitionBits: packTransitions(transitions),
  };
}
