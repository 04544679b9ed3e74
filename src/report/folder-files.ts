import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Report } from '../result/results.js';
import { BenchFault, codeOf, InputError, messageOf } from '../support/errors.js';
import { renderHtml } from './html.js';
import { parseJournal } from './journal.js';
import { renderJunit } from './junit.js';
import { renderMarkdown } from './markdown.js';

const DEFAULT_PARENT = 'reports';
export const JOURNAL_FILE = 'journal.jsonl';
export const REPORT_FILE = 'report.json';
export const ARCHIVE_FILE = 'bringup.zip';

const RENDERERS: Record<string, (report: Report) => string> = {
  [REPORT_FILE]: (report) => `${JSON.stringify(report)}\n`,
  'junit.xml': renderJunit,
  'summary.md': renderMarkdown,
  'report.html': renderHtml,
};

const WRITE_ERRORS: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'your disk quota is used up',
  EFBIG: 'a file has reached the size limit',
  EACCES: 'you have no permission to write there',
  EPERM: 'you have no permission to write there',
  EROFS: 'the file system is read-only',
  EEXIST: 'it is a file, not a folder',
  ENOTDIR: 'a part of its path is a file, not a folder',
};

function whyNotWritten(error: unknown): string {
  return WRITE_ERRORS[codeOf(error) ?? ''] ?? messageOf(error);
}

/** Before a run, a folder that cannot be written is bad input. */
export function preparing<Result>(dir: string | undefined, prepare: () => Result): Result {
  try {
    return prepare();
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    throw new InputError(`cannot write reports here: ${whyNotWritten(error)}`, {
      file: dir ?? DEFAULT_PARENT,
    });
  }
}

/** Once a run has started, it is a fault of the rig. */
export function writeFault(dir: string, error: unknown): BenchFault {
  return new BenchFault(`Cannot write to ${dir}: ${whyNotWritten(error)}.`, {
    code: 'host-storage',
    advice: `Once that is put right, "vectorcatch report" on that folder gives the cases recorded so far.`,
    permanent: true,
    cause: error,
  });
}

/** Writes report.json, junit.xml, summary.md and report.html, each whole or not at all. */
export function writeReportFiles(dir: string, report: Report): void {
  for (const [name, render] of Object.entries(RENDERERS)) {
    const content = render(report);
    const partial = join(dir, `.${name}.partial`);
    try {
      writeFileSync(partial, content);
      renameSync(partial, join(dir, name));
    } catch (error) {
      rmSync(partial, { force: true });
      throw writeFault(dir, error);
    }
  }
}

/** They can be made again from the journal, and would be stale once it grows. */
export function removeReportFiles(dir: string): void {
  for (const name of Object.keys(RENDERERS)) rmSync(join(dir, name), { force: true });
}

/** A board's name may hold anything; a file's name may not. */
export function safeFileName(name: string): string {
  return name.replace(/[^\p{L}\p{N}_-]+/gu, '-').slice(0, 60);
}

function isEvidence(name: string): boolean {
  return (
    name === JOURNAL_FILE ||
    name === ARCHIVE_FILE ||
    Object.hasOwn(RENDERERS, name) ||
    /\.(console\.log|openocd\.log|shrunk\.yaml)$/.test(name)
  );
}

/** Makes a new folder under `parent`, named after a moment so that names sort by time. */
function makeDatedFolder(parent: string, moment: Date): string {
  mkdirSync(parent, { recursive: true });
  const stamp = moment.toISOString().replace(/\.\d+/, '').replaceAll(':', '-');
  for (let copy = 1; ; copy++) {
    const dir = join(parent, copy === 1 ? stamp : `${stamp}-${copy}`);
    try {
      mkdirSync(dir);
      return dir;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }
}

/**
 * Makes `dir`, or a new folder under reports/, ready for a run. An earlier run's files move to `earlier`, and other
 * files stay.
 */
export function claimFolder(dir: string | undefined): { dir: string; earlier?: string } {
  if (dir === undefined) return { dir: makeDatedFolder(DEFAULT_PARENT, new Date()) };
  mkdirSync(dir, { recursive: true });
  refuseLiveRun(dir);
  const evidence = readdirSync(dir).filter(isEvidence);
  if (evidence.length === 0) return { dir };
  const earlier = makeDatedFolder(join(dir, 'earlier'), statSync(join(dir, evidence[0])).mtime);
  for (const name of evidence) renameSync(join(dir, name), join(earlier, name));
  return { dir, earlier };
}

export function refuseLiveRun(dir: string): void {
  const file = join(dir, JOURNAL_FILE);
  if (!existsSync(file)) return;
  const journal = readFileSync(file);
  const start = journal.lastIndexOf('{"type":"start"');
  if (start < 0 || journal.includes('\n{"type":"stop"', start)) return;
  const [entry] = parseJournal(journal.subarray(start, journal.indexOf('\n', start) + 1), file);
  if (entry?.type !== 'start') return;
  const { host, pid } = entry.writer;
  if (host === hostname() && pid !== process.pid && isRunning(pid)) {
    throw new InputError(`another run (process ${pid}) is still writing to this folder`, { file: dir });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
