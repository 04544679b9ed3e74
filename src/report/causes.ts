// The words for why a run failed: its failures by cause, the part at fault, known bugs, and incidents.
import type { CaseResult, Incident, KnownBugMatch } from '../result/results.js';
import { groupBy } from '../support/collections.js';
import { formatCount, plural } from '../support/text.js';
import { whyNot } from './describe.js';
import { standingOf } from './standing.js';

export interface CauseGroup {
  /** Such as `3 cases: …`. */
  heading: string;
  /** Which part is at fault, and the known bug. */
  notes: string[];
  cases: CaseResult[];
}

export function groupByCause(results: readonly CaseResult[]): CauseGroup[] {
  const headingOf = (result: CaseResult): string =>
    `${standingOf(result) === 'quarantined' ? ' in quarantine' : ''}: ${result.cause ?? whyNot(result)}`;
  const failures = results.filter(({ status }) => status === 'fail');
  const groups = groupBy(failures, (result) => JSON.stringify([headingOf(result), blameOf(result)]));
  return [...groups.values()].map((cases) => ({
    heading: plural(cases.length, 'case') + headingOf(cases[0]),
    notes: blameOf(cases[0]),
    cases,
  }));
}

const AT_FAULT = {
  core: 'The core is at fault: it did not do what the architecture requires.',
  kernel: 'The kernel is at fault.',
  debugger: 'The debugger is at fault.',
};

/** Sentences that say which part is at fault and name the known bug, as far as either is known. */
export function blameOf({ status, atFault, knownBug }: CaseResult): string[] {
  if (status !== 'fail') return [];
  return [...(atFault ? [AT_FAULT[atFault]] : []), ...(knownBug ? [describeKnownBug(knownBug)] : [])];
}

function describeKnownBug({ summary, commit, inRelease }: KnownBugMatch): string {
  return [
    `This matches a known bug in NuttX: ${summary.replace(/\.?$/, '.')}`,
    commit === undefined ? 'No fix exists yet.' : `Commit ${commit} of apache/nuttx fixes it.`,
    inRelease
      ? "This image's release is known to have the bug."
      : "This image's release is not known to have that bug, so this may also be another one with the same symptoms.",
  ].join(' ');
}

const CAUSED_BY: Record<Incident['causedBy'], string> = {
  firmware: 'caused by the firmware',
  bench: 'caused by the bench',
  unknown: 'of unknown cause',
};

/** Such as `3 incidents: 1 caused by the firmware, 2 caused by the bench`. */
export function countIncidents(incidents: readonly Incident[]): string {
  const parts = [...groupBy(incidents, ({ causedBy }) => causedBy)].map(
    ([causedBy, group]) => `${formatCount(group.length)} ${CAUSED_BY[causedBy]}`,
  );
  return `${plural(incidents.length, 'incident')}: ${parts.join(', ')}`;
}

export function describeIncident({ at, causedBy, message, evidence, ranOn }: Incident): string {
  const place = ranOn === undefined ? '' : ` on ${ranOn}`;
  return `At ${at.slice(11, 19)} UTC${place}, ${CAUSED_BY[causedBy]}: ${message} ${evidence ?? ''}`.trimEnd();
}
