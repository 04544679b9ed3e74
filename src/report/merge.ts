import { afterAttempt } from '../result/attempts.js';
import {
  type BoardResult,
  type CaseResult,
  type Report,
  REPORT_FORMAT,
  type RunInfo,
} from '../result/results.js';
import { freeName } from '../support/text.js';
import { caseKey, hasVerdict } from './standing.js';

/** One report of several: shards, other benches, or a run and the rerun of its failures. */
export function mergeReports(reports: readonly Report[], { command, tools }: RunInfo): Report {
  const inOrder = reports.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt));
  const merged: { name: string; board: BoardResult }[] = [];
  for (const board of inOrder.flatMap(({ boards }) => boards)) {
    const twin = merged.find((entry) => entry.name === board.name && isSameSetUp(entry.board, board));
    const taken = new Set(merged.map((entry) => entry.board.name));
    if (twin) twin.board = mergeBoards(twin.board, board);
    else merged.push({ name: board.name, board: { ...board, name: freeName(board.name, taken) } });
  }
  const ends = inOrder.map(({ finishedAt }) => finishedAt);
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

/** Results of another image, or of a virtual board, must not pass for a board's own. Stress runs stay apart too. */
function isSameSetUp(a: BoardResult, b: BoardResult): boolean {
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
  return { ...later, ...earlier, fault: earlier.fault ?? later.fault, cases, incidents };
}

/** The latest verdict stands; a skip or a bench fault is none. */
function mergeCases(earlier: CaseResult, later: CaseResult): CaseResult {
  if (later.status === 'skip') return earlier;
  if (earlier.status === 'skip') return later;
  return hasVerdict(earlier) && !hasVerdict(later)
    ? afterAttempt(later, earlier)
    : afterAttempt(earlier, later);
}
