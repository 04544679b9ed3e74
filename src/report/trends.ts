import type { BoardResult, CaseRange, CaseResult, Report, Status } from '../result/results.js';
import { caseNumberOf, generatorOf, rangesOutside } from '../result/stress-summary.js';
import { spreadOf, whyNot } from './describe.js';
import { describeTally, hasVerdict, tally, conclusionOf } from './standing.js';

const DEFAULT_DRIFT_PERCENT = 10;

interface CaseId {
  board: string;
  virtual: boolean;
  suite: string;
  name: string;
}

/** What one run says of a case. */
interface Sighting {
  status: Status | 'absent';
  flaky?: boolean;
  quarantined?: string;
  message?: string;
  image?: string;
  /** Median cycles by measurement. */
  medians?: Map<string, number>;
  /** The generated cases that failed for this cause. */
  generated?: { stream: string; numbers: number[] };
}

/** As much of a run as trends need, so that many nights fit in memory. */
export interface RunDigest {
  run: { path: string; startedAt: string; verdict: string; tally: string };
  cases: Map<string, { id: CaseId; sighting: Sighting }>;
  /** The generated cases that passed, by their stream. */
  passedInStress: Map<string, CaseRange[]>;
}

export interface CaseTrend extends CaseId {
  /** One for each run, in order. */
  statuses: (Status | 'absent')[];
  message?: string;
  quarantined?: string;
}

export interface Drift extends CaseId {
  measurement: string;
  /** Median cycles: over the earlier runs, and in the last. */
  before: number;
  after: number;
}

export interface Trends {
  runs: RunDigest['run'][];
  newFailures: CaseTrend[];
  stillFailing: CaseTrend[];
  fixed: CaseTrend[];
  flaky: CaseTrend[];
  /** A verdict in the last run but one, and none in the last. */
  noLongerRun: CaseTrend[];
  drift: Drift[];
}

/** Cases with the same number are the same case only where all of this is the same. */
function streamOf({ name, virtual, stress, kernel, agent }: BoardResult): string | undefined {
  return stress && JSON.stringify([name, virtual, stress.seed, generatorOf(stress), kernel?.masking, agent]);
}

export function digestRun(path: string, report: Report): RunDigest {
  const cases: RunDigest['cases'] = new Map();
  const passedInStress: RunDigest['passedInStress'] = new Map();
  for (const board of report.boards) {
    const stream = streamOf(board);
    if (stream !== undefined) passedInStress.set(stream, passedRanges(board));
    for (const result of board.cases) {
      // Generated cases differ from seed to seed; what lasts is the cause of their failure.
      const name = (stream && result.cause) ?? result.name;
      const id = { board: board.name, virtual: board.virtual, suite: result.suite, name };
      const key = JSON.stringify(id);
      const sighting = sightingOf(result, board);
      const number = caseNumberOf(result);
      if (stream !== undefined && number !== undefined)
        sighting.generated = {
          stream,
          numbers: [...(cases.get(key)?.sighting.generated?.numbers ?? []), number],
        };
      cases.set(key, { id, sighting });
    }
  }
  const { startedAt, boards } = report;
  return {
    run: { path, startedAt, verdict: conclusionOf(report).headline, tally: describeTally(tally(boards)) },
    cases,
    passedInStress,
  };
}

function passedRanges({ stress, cases, members }: BoardResult): CaseRange[] {
  // A report with no ranges ran its cases in order, unless it came from a farm.
  const judged = stress?.judged ?? (members ? [] : [[0, stress?.ran ?? 0]]);
  const listed = cases.flatMap((result) => caseNumberOf(result) ?? []).map((at): CaseRange => [at, at + 1]);
  return judged.flatMap((range) => rangesOutside(range, listed));
}

/** Stress lists no case that passes, so a cause has passed where the very cases that last showed it ran and did. */
function sightingsOf(key: string, digests: readonly RunDigest[]): Sighting[] {
  let failed: Sighting['generated'];
  return digests.map(({ cases, passedInStress }) => {
    const sighting = cases.get(key)?.sighting;
    if (sighting?.status === 'fail') failed = sighting.generated;
    if (sighting || !failed) return sighting ?? { status: 'absent' };
    const passed = passedInStress.get(failed.stream) ?? [];
    const hasPassed = failed.numbers.every((at) => passed.some(([first, end]) => first <= at && at < end));
    return { status: hasPassed ? 'pass' : 'absent' };
  });
}

function sightingOf(result: CaseResult, board: BoardResult): Sighting {
  const { status, flaky, quarantined, measurements } = result;
  const medians = measurements?.flatMap((measurement) => {
    const spread = spreadOf(measurement);
    return spread ? [[measurement.name, spread.median] as const] : [];
  });
  const message = status === 'fail' ? whyNot(result) : result.message;
  return {
    status,
    flaky,
    quarantined,
    message,
    image: board.image?.sha256,
    medians: medians && new Map(medians),
  };
}

/** What the last run changed, given the runs before it. */
export function findTrends(digests: readonly RunDigest[], driftPercent = DEFAULT_DRIFT_PERCENT): Trends {
  const runs = digests.map(({ run }) => run);
  const trends: Trends = {
    runs,
    newFailures: [],
    stillFailing: [],
    fixed: [],
    flaky: [],
    noLongerRun: [],
    drift: [],
  };
  for (const [key, { id }] of new Map(digests.flatMap(({ cases }) => [...cases]))) {
    const sightings = sightingsOf(key, digests);
    const { message, quarantined } = sightings[sightings.length - 1];
    const trend = { ...id, statuses: sightings.map(({ status }) => status), message, quarantined };
    const change = changeIn(sightings);
    if (change) trends[change].push(trend);
    if (isFlaky(sightings)) trends.flaky.push(trend);
    trends.drift.push(...driftIn(sightings, driftPercent).map((drift) => ({ ...id, ...drift })));
  }
  return trends;
}

function changeIn(
  sightings: readonly Sighting[],
): 'newFailures' | 'stillFailing' | 'fixed' | 'noLongerRun' | undefined {
  const earlier = sightings.slice(0, -1);
  const last = sightings[sightings.length - 1];
  const wasFailing = earlier.findLast(hasVerdict)?.status === 'fail';
  if (last.status === 'fail') return wasFailing ? 'stillFailing' : 'newFailures';
  if (last.status === 'pass') return wasFailing && !last.flaky ? 'fixed' : undefined;
  return earlier.slice(-1).some(hasVerdict) ? 'noLongerRun' : undefined;
}

/** Two changes of verdict may be a bug and its fix, unless the image stayed the same. */
function isFlaky(sightings: readonly Sighting[]): boolean {
  const verdicts = sightings.filter(hasVerdict);
  const flips = verdicts.slice(1).flatMap((now, index) => {
    const before = verdicts[index];
    return now.status === before.status
      ? []
      : [{ isSameImage: now.image !== undefined && now.image === before.image }];
  });
  const unexplained = flips.filter(({ isSameImage }) => isSameImage);
  return sightings.some(({ flaky }) => flaky) || flips.length >= 3 || unexplained.length >= 2;
}

function driftIn(sightings: readonly Sighting[], percent: number): Omit<Drift, keyof CaseId>[] {
  return [...(sightings.at(-1)?.medians ?? [])].flatMap(([measurement, after]) => {
    const earlier = sightings.slice(0, -1).flatMap(({ medians }) => medians?.get(measurement) ?? []);
    const before = earlier.sort((a, b) => a - b).at(earlier.length >> 1);
    const hasDrifted = before !== undefined && Math.abs(after - before) * 100 > before * percent;
    return hasDrifted ? [{ measurement, before, after }] : [];
  });
}

/** Whether the last run has a new failure that the quarantine list does not excuse. */
export function hasRegressed({ newFailures }: Trends): boolean {
  return newFailures.some(({ quarantined }) => quarantined === undefined);
}
