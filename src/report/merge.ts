import { afterAttempt } from '../result/attempts.js';
import {
  type BoardResult,
  type CaseRange,
  type CaseResult,
  type Report,
  REPORT_FORMAT,
  type RunInfo,
} from '../result/results.js';
import { caseNumberOf, generatorOf, rangesOutside } from '../result/stress-summary.js';
import { freeName } from '../support/text.js';
import { isSameCommand, PLACE_FLAGS } from './commands.js';
import { caseKey, hasVerdict } from './standing.js';

/** One report of several: shards, other benches, or a run and the rerun of its failures. */
export function mergeReports(reports: readonly Report[], { command, tools }: RunInfo): Report {
  const inOrder = reports.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt));
  const merged: { name: string; board: BoardResult; lostIn?: Report }[] = [];
  for (const report of inOrder) {
    for (const board of report.boards) {
      const lostIn = board.fault === undefined ? undefined : report;
      const ofName = merged.filter((entry) => entry.name === board.name);
      const redone = ofName.find(
        (entry) => entry.lostIn && redoesStress(report, board, entry.lostIn, entry.board),
      );
      if (redone) {
        const cases = redone.board.cases.filter(({ status }) => status !== 'error');
        const good = { ...redone.board, fault: undefined, faultCode: undefined, cases, stress: board.stress };
        [redone.board, redone.lostIn] = [mergeBoards(good, board), undefined];
        continue;
      }
      const same = ofName.find((entry) => isSameSetUp(entry.board, board));
      const taken = new Set(merged.map((entry) => entry.board.name));
      if (!same) {
        merged.push({ name: board.name, board: { ...board, name: freeName(board.name, taken) }, lostIn });
        continue;
      }
      const isMadeGood =
        same.lostIn && !lostIn && (repeats(report, same.lostIn) || rerunsLostCases(board, same.board));
      same.board = mergeBoards(
        isMadeGood ? { ...same.board, fault: undefined, faultCode: undefined } : same.board,
        board,
      );
      same.lostIn = isMadeGood ? undefined : (same.lostIn ?? lostIn);
    }
  }
  const ends = inOrder
    .filter(
      (report, index) =>
        report.finishedAt ?? !inOrder.slice(index + 1).some((later) => repeats(later, report)),
    )
    .map(({ finishedAt }) => finishedAt);
  const isComplete = !ends.includes(undefined) && missingShards(reports).length === 0;
  return {
    format: REPORT_FORMAT,
    startedAt: inOrder[0].startedAt,
    command,
    tools: { ...tools, ...inOrder[0].tools },
    finishedAt: isComplete ? ends.sort().at(-1) : undefined,
    boards: merged.map(({ board }) => board),
  };
}

/** Such as `2/3`, when the reports hold the other shards of three. */
export function missingShards(reports: readonly Report[]): string[] {
  const shards = reports.flatMap(
    ({ command }) => /--shard[= ](\d+\/\d{1,4})\b/.exec(command.join(' '))?.[1] ?? [],
  );
  const totals = new Set(shards.map((shard) => Number(shard.split('/')[1])));
  return [...totals]
    .flatMap((total) => Array.from({ length: total }, (_, index) => `${index + 1}/${total}`))
    .filter((shard) => !shards.includes(shard));
}

/** None of these changes which cases a finished run has accounted for. */
const RERUN_FLAGS = [
  ...PLACE_FLAGS,
  ...[
    'rerun-failures',
    'retries',
    'quarantine',
    'wait',
    'serial',
    'usb-location',
    'speed',
    'stlink-server',
    'attach',
    'defect',
  ],
];

/** Whether a later run has been through all that an earlier one was to do. */
function repeats(later: Report, earlier: Report): boolean {
  // Stress with no seed draws other cases each time.
  const isRepeatable =
    later.command[0] !== 'stress' || later.command.some((word) => word.startsWith('--seed'));
  return (
    later.finishedAt !== undefined &&
    isRepeatable &&
    isSameCommand(later.command, earlier.command, RERUN_FLAGS)
  );
}

/** Whether a later stress run, with the seed of one that lost its board, has judged every case which that one began. */
function redoesStress(report: Report, board: BoardResult, lostIn: Report, lost: BoardResult): boolean {
  const [{ stress: later }, { stress: earlier }] = [board, lost];
  if (!later || !earlier || board.fault !== undefined || report.finishedAt === undefined) return false;
  const listed = lost.cases.flatMap((result) => caseNumberOf(result) ?? []);
  const begun = [...(earlier.judged ?? []), ...listed.map((number): CaseRange => [number, number + 1])];
  return (
    later.seed === earlier.seed &&
    generatorOf(later) === generatorOf(earlier) &&
    isSameSetUp({ ...lost, stress: undefined, fault: undefined }, board) &&
    isSameCommand(report.command, lostIn.command, [...RERUN_FLAGS, 'seed']) &&
    begun.every((range) => rangesOutside(range, later.judged ?? []).length === 0)
  );
}

/** A lost board lists the cases that it had left, unless it was never opened or is a farm. */
function rerunsLostCases(later: BoardResult, earlier: BoardResult): boolean {
  const lost = earlier.cases.filter(({ status }) => status === 'error');
  const judged = new Set(later.cases.filter(hasVerdict).map(caseKey));
  return lost.length > 0 && !earlier.members && lost.every((result) => judged.has(caseKey(result)));
}

function hasResults({ cases, stress }: BoardResult): boolean {
  return cases.some(hasVerdict) || (stress?.passed ?? 0) > 0;
}

/** Results of another image, or of a virtual board, must not pass for a board's own. Stress runs stay apart too. */
function isSameSetUp(a: BoardResult, b: BoardResult): boolean {
  // A board that was lost before its first result has nothing that could pass for another's.
  if (a.fault !== undefined && !hasResults(a))
    return a.board === b.board && (a.virtual === b.virtual || a.identified === false);
  const setUp = ({ board, virtual, defects = [] }: BoardResult): string =>
    JSON.stringify([board, virtual, defects]);
  const isSameImage = !a.image || !b.image || a.image.sha256 === b.image.sha256;
  return setUp(a) === setUp(b) && isSameImage && !(a.stress && b.stress);
}

function mergeBoards(earlier: BoardResult, later: BoardResult): BoardResult {
  const cases = [...earlier.cases];
  const places = new Map(cases.map((result, index) => [caseKey(result), index]));
  for (const result of later.cases) {
    const index = places.get(caseKey(result));
    if (index === undefined) cases.push(result);
    else cases[index] = mergeCases(cases[index], result);
  }
  const incidents =
    (earlier.incidents ?? later.incidents) && [earlier, later].flatMap((board) => board.incidents ?? []);
  const facts = hasResults(earlier) ? { ...later, ...earlier } : { ...later, name: earlier.name };
  const { fault, faultCode } = earlier.fault === undefined ? later : earlier;
  return { ...facts, fault, faultCode, cases, incidents };
}

/** The latest verdict stands; a skip or a bench fault is none. */
function mergeCases(earlier: CaseResult, later: CaseResult): CaseResult {
  if (later.status === 'skip') return earlier;
  if (earlier.status === 'skip') return later;
  return hasVerdict(earlier) && !hasVerdict(later)
    ? afterAttempt(later, earlier)
    : afterAttempt(earlier, later);
}
