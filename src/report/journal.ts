import { z } from 'zod';
import { afterAttempt } from '../result/attempts.js';
import { boardInfoSchema, caseResultSchema, incidentSchema, runInfoSchema } from '../result/report-schema.js';
import {
  type BoardInfo,
  type BoardResult,
  type CaseResult,
  type Report,
  REPORT_FORMAT,
  type RunEvent,
  type RunInfo,
} from '../result/results.js';
import { InputError, messageOf } from '../support/errors.js';
import { describeIssue } from '../support/schema.js';
import { caseKey } from './standing.js';

/** The process that writes a journal. */
export interface Writer {
  host: string;
  pid: number;
}

/** One line of journal.jsonl. A resumed run adds another `start`. */
export type JournalEntry =
  | { type: 'start'; format: typeof REPORT_FORMAT; info: RunInfo; writer: Writer }
  | Extract<RunEvent, { type: 'board' | 'case' | 'incident' }>
  | { type: 'stop'; finishedAt?: string };

const entrySchema: z.ZodType<JournalEntry> = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('start'),
    format: z.literal(REPORT_FORMAT),
    info: runInfoSchema,
    writer: z.object({ host: z.string(), pid: z.int().positive() }),
  }),
  z.object({ type: z.literal('board'), info: boardInfoSchema }),
  z.object({
    type: z.literal('case'),
    board: z.string(),
    result: caseResultSchema,
    position: z.int().optional(),
  }),
  z.object({ type: z.literal('incident'), board: z.string(), incident: incidentSchema }),
  z.object({ type: z.literal('stop'), finishedAt: z.iso.datetime().optional() }),
]);

const NEWLINE = 0x0a;

/** Leaves out the half line that a killed run or a full disk may have left at the end. */
export function wholeLines(journal: Buffer): Buffer {
  return journal.subarray(0, journal.lastIndexOf(NEWLINE) + 1);
}

export function* journalLines(journal: Buffer): Generator<string> {
  for (let start = 0, end; (end = journal.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
    yield journal.toString('utf8', start, end);
  }
}

/** Reads a journal that this process did not write. */
export function parseJournal(journal: Buffer, file: string): JournalEntry[] {
  return Array.from(journalLines(journal), (text, index) => {
    try {
      const parsed = entrySchema.safeParse(JSON.parse(text), { reportInput: true });
      if (!parsed.success) throw new Error(describeIssue(parsed.error.issues).reason);
      return parsed.data;
    } catch (error) {
      throw new InputError(`this is not a journal entry: ${messageOf(error)}`, { file, line: index + 1 });
    }
  });
}

/** The report that a journal amounts to. */
export function replayJournal(entries: readonly JournalEntry[], file: string): Report {
  const [first] = entries;
  if (first?.type !== 'start') throw new InputError('the journal records no start of a run', { file });

  const boards = new Map<string, BoardResult>();
  const boardNamed = (name: string): BoardResult => {
    const board = boards.get(name);
    if (!board) throw new InputError(`the journal has a case of the unknown board "${name}"`, { file });
    return board;
  };
  // Cases that met a bench fault before the latest `start`; the resumed run tries them again.
  let lost = new Map<string, number>();
  const positions = new Map<string, number>();
  for (const entry of entries) {
    if (entry.type === 'start') {
      // Stress lists no case that passes, so a lost one has no later result to give way to.
      for (const board of boards.values())
        if (board.stress) board.cases = board.cases.filter(({ status }) => status !== 'error');
      lost = findLostCases(boards.values());
    }
    if (entry.type === 'incident') (boardNamed(entry.board).incidents ??= []).push(entry.incident);
    if (entry.type === 'board') boards.set(entry.info.name, updated(boards.get(entry.info.name), entry.info));
    if (entry.type === 'case') {
      const { cases } = boardNamed(entry.board);
      const key = entry.board + caseKey(entry.result);
      const index = lost.get(key);
      if (index === undefined) cases.push(entry.result);
      else cases[index] = afterAttempt(cases[index], entry.result);
      lost.delete(key);
      positions.set(key, entry.position ?? 0);
    }
  }
  for (const { name, cases } of boards.values()) {
    const positionOf = (result: CaseResult): number => positions.get(name + caseKey(result)) ?? 0;
    cases.sort((a, b) => positionOf(a) - positionOf(b));
  }
  const last = entries.at(-1);
  const finishedAt = last?.type === 'stop' ? last.finishedAt : undefined;
  // Boards open side by side, so the journal has them in no fixed order.
  const byName = [...boards.values()].sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  return { format: REPORT_FORMAT, ...first.info, finishedAt, boards: byName };
}

/** A resumed run may not meet the boards that ran its first cases, so what was known of them stays. */
function updated(known: BoardResult | undefined, info: BoardInfo): BoardResult {
  if (!known) return { ...info, cases: [] };
  const board = { ...known, ...info, cases: known.cases, virtual: known.virtual || info.virtual };
  if (known.identified) board.identified = true;
  if (info.fault === undefined) {
    delete board.fault;
    delete board.faultCode;
  }
  const members = [...(known.members ?? []), ...(info.members ?? [])];
  if (members.length > 0)
    board.members = [...new Map(members.map((member) => [member.name, member])).values()];
  return board;
}

function findLostCases(boards: Iterable<BoardResult>): Map<string, number> {
  const lost = new Map<string, number>();
  for (const { name, cases } of boards) {
    cases.forEach((result, index) => result.status === 'error' && lost.set(name + caseKey(result), index));
  }
  return lost;
}
