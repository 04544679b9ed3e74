import type { BoardResult, CaseResult, Report, Status } from '../result/results.js';
import { EXIT } from '../support/exit-status.js';
import { formatCount } from '../support/text.js';

/** A case's status, with the failures that the quarantine list excuses set apart. */
export type Standing = Status | 'quarantined';

export type Tally = Record<Standing | 'flaky', number>;

export function standingOf({ status, quarantined }: CaseResult): Standing {
  return status === 'fail' && quarantined !== undefined ? 'quarantined' : status;
}

/** What makes a case the same case, within a board. */
export function caseKey({ suite, name }: { suite: string; name: string }): string {
  return JSON.stringify([suite, name]);
}

export function emptyTally(): Tally {
  return { pass: 0, fail: 0, error: 0, skip: 0, quarantined: 0, flaky: 0 };
}

export function tally(boards: readonly Pick<BoardResult, 'cases' | 'stress'>[]): Tally {
  const total = emptyTally();
  for (const { cases, stress } of boards) {
    total.pass += stress?.passed ?? 0;
    for (const result of cases) {
      total[standingOf(result)]++;
      if (result.flaky) total.flaky++;
    }
  }
  return total;
}

const TALLY_LABELS: Record<keyof Tally, string> = {
  pass: 'passed',
  fail: 'failed',
  error: 'lost to bench faults',
  quarantined: 'failed in quarantine',
  skip: 'skipped',
  flaky: 'flaky',
};

/** Such as `12 passed, 1 failed`. */
export function describeTally(total: Tally): string {
  const parts = (Object.keys(TALLY_LABELS) as (keyof Tally)[])
    .filter((key) => total[key] > 0)
    .map((key) => `${formatCount(total[key])} ${TALLY_LABELS[key]}`);
  return parts.join(', ') || 'no cases';
}

export function conclusionOf(report: Report): { status: number; headline: string } {
  const { pass, fail, error, quarantined } = tally(report.boards);
  if (fail > 0) return { status: EXIT.failed, headline: 'Failed' };
  if (error > 0 || report.boards.some(({ fault }) => fault !== undefined)) {
    return { status: EXIT.benchFault, headline: 'Bench fault' };
  }
  if (report.finishedAt === undefined) return { status: EXIT.benchFault, headline: 'Cut short' };
  if (pass + quarantined === 0) return { status: EXIT.badInput, headline: 'Nothing ran' };
  return { status: EXIT.agreed, headline: 'Passed' };
}

/** 0 all agreed; 1 a case failed; 2 nothing could run; 3 a bench fault or a run cut short, and no failed case. */
export function exitStatus(report: Report): number {
  return conclusionOf(report).status;
}

/** Whether the board was seen to agree or to disagree with the model. */
export function hasVerdict({ status }: { status: Status | 'absent' }): boolean {
  return status === 'pass' || status === 'fail';
}

/** A board that is out of the run gives its fault for every case that is left, which is worth saying only once. */
export function isLostWithBoard(
  { status, message }: CaseResult,
  { fault }: Pick<BoardResult, 'fault'>,
): boolean {
  return status === 'error' && fault !== undefined && message === fault;
}
