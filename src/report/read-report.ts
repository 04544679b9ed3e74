import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { reportSchema } from '../result/report-schema.js';
import type { Report } from '../result/results.js';
import { InputError, messageOf } from '../support/errors.js';
import { toPath } from '../support/paths.js';
import { describeIssue } from '../support/schema.js';
import { decodeText } from '../support/text-file.js';
import { JOURNAL_FILE, REPORT_FILE } from './folder-files.js';
import { parseJournal, replayJournal } from './journal.js';

/** The file that holds a folder's results. The journal comes first, as a killed run has nothing else. */
export function resultsFileIn(dir: string): string | undefined {
  return [JOURNAL_FILE, REPORT_FILE].map((name) => join(dir, name)).find((file) => existsSync(file));
}

/** Reads a run, finished or not, given its folder, its report.json or its journal. */
export function readReport(pathOrUrl: string | URL): Report {
  const path = toPath(pathOrUrl);
  if (!existsSync(path)) throw new InputError('there is no such run folder or report', { file: path });
  const file = statSync(path).isDirectory() ? resultsFileIn(path) : path;
  if (file === undefined) {
    throw new InputError(`this is not a run folder: it has neither ${JOURNAL_FILE} nor ${REPORT_FILE}`, {
      file: path,
    });
  }
  const written = join(path, REPORT_FILE);
  if (file === path || file === written || !existsSync(written)) return readFile(file);

  // A power cut or a bad copy can empty or shorten the journal of a run whose report is whole.
  const journalled = tryToRead(file);
  if (journalled?.finishedAt !== undefined) return journalled;
  const report = tryToRead(written);
  const isBetter =
    report && (!journalled || (report.finishedAt && report.startedAt === journalled.startedAt));
  return isBetter ? report : readFile(file);
}

function tryToRead(file: string): Report | undefined {
  try {
    return readFile(file);
  } catch {
    return undefined;
  }
}

function readFile(file: string): Report {
  try {
    const bytes = readFileSync(file);
    if (basename(file) === JOURNAL_FILE) return replayJournal(parseJournal(bytes, file), file);
    const parsed = reportSchema.safeParse(JSON.parse(decodeText(bytes)), { reportInput: true });
    if (!parsed.success) throw new Error(describeIssue(parsed.error.issues).reason);
    return parsed.data;
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`this cannot be read as a vectorcatch report: ${messageOf(error)}`, { file });
  }
}
