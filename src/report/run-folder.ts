// What a run leaves behind and shows. `RunFolder` journals the results and writes the JSON, JUnit and HTML reports;
// terminal.ts prints them as they come, and trends.ts compares runs.
import {
  appendFileSync,
  closeSync,
  existsSync,
  openSync,
  readFileSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import {
  type Report,
  REPORT_FORMAT,
  type RunEvent,
  type RunInfo,
  type RunListener,
} from '../result/results.js';
import { InputError } from '../support/errors.js';
import { packageVersion } from '../support/package-files.js';
import { withoutCredentials } from '../support/secrets.js';
import {
  claimFolder,
  JOURNAL_FILE,
  preparing,
  refuseLiveRun,
  removeReportFiles,
  safeFileName,
  writeFault,
  writeReportFiles,
} from './folder-files.js';
import { type JournalEntry, journalLines, replayJournal, wholeLines } from './journal.js';

/** A board that floods its console must not fill the disk. */
const MAX_LOG_BYTES = 64 * 2 ** 20;

/** Describes a run that starts now, given its arguments. */
export function describeRun(args: readonly string[]): RunInfo {
  return {
    startedAt: new Date().toISOString(),
    command: args.map(withoutCredentials),
    tools: { vectorcatch: packageVersion(), node: process.versions.node },
  };
}

/** The evidence of one run. Each result is with the operating system before `listener` returns. */
export class RunFolder {
  private readonly journal: number;
  private readonly logs = new Map<string, { descriptor: number; bytes: number }>();
  private readonly failure = new AbortController();
  private isClosed = false;

  /** Aborts, with a BenchFault as its reason, when the folder can no longer be written. */
  readonly signal = this.failure.signal;

  private constructor(
    readonly dir: string,
    info: RunInfo,
    /** Where the files of the run that last used the folder went. */
    readonly earlier?: string,
  ) {
    this.journal = openSync(join(dir, JOURNAL_FILE), 'a');
    this.record({
      type: 'start',
      format: REPORT_FORMAT,
      info,
      writer: { host: hostname(), pid: process.pid },
    });
  }

  /** Starts a run in `dir`, or in a new folder under reports/. */
  static create(dir: string | undefined, info: RunInfo): RunFolder {
    return preparing(dir, () => {
      const claimed = claimFolder(dir);
      return new RunFolder(claimed.dir, info, claimed.earlier);
    });
  }

  /** Goes on with the run in `dir`, whose results so far `readReport` gives. */
  static resume(dir: string, info: RunInfo): RunFolder {
    return preparing(dir, () => {
      const file = join(dir, JOURNAL_FILE);
      if (!existsSync(file))
        throw new InputError(`there is no ${JOURNAL_FILE} to resume from`, { file: dir });
      refuseLiveRun(dir);
      truncateSync(file, wholeLines(readFileSync(file)).length);
      removeReportFiles(dir);
      return new RunFolder(dir, info);
    });
  }

  /** Never throws, as it is called from stream handlers: a failed write aborts `signal`. */
  readonly listener: RunListener = (event) => {
    if (event.type === 'progress') return;
    this.writing(() => (event.type === 'log' ? this.log(event) : this.record(event)));
  };

  /** Saves a suite that replays a failure as NAME.shrunk.yaml, and returns its path. No earlier one is overwritten. */
  saveSuite(name: string, yaml: string): string {
    const pathOf = (suffix: string): string => join(this.dir, `${safeFileName(name)}${suffix}.shrunk.yaml`);
    let file = pathOf('');
    for (let copy = 2; existsSync(file); copy++) file = pathOf(`-${copy}`);
    this.writing(() => writeFileSync(file, yaml));
    return file;
  }

  /** Writes the reports. Throws a BenchFault if any of the evidence could not be written. */
  finish({ cutShort = false } = {}): Report {
    const finishedAt = cutShort ? undefined : new Date().toISOString();
    this.writing(() => this.record({ type: 'stop', finishedAt }));
    this.isClosed = true;
    for (const { descriptor } of this.logs.values()) closeSync(descriptor);
    closeSync(this.journal);
    this.signal.throwIfAborted();

    const file = join(this.dir, JOURNAL_FILE);
    let journal: Buffer;
    try {
      journal = readFileSync(file);
    } catch (error) {
      throw writeFault(this.dir, error);
    }
    const entries = Array.from(journalLines(journal), (line) => JSON.parse(line) as JournalEntry);
    const report = replayJournal(entries, file);
    writeReportFiles(this.dir, report);
    return report;
  }

  private writing(write: () => void): void {
    if (this.isClosed || this.signal.aborted) return;
    try {
      write();
    } catch (error) {
      this.failure.abort(writeFault(this.dir, error));
    }
  }

  private record(entry: JournalEntry): void {
    appendFileSync(this.journal, `${JSON.stringify(entry)}\n`);
  }

  private log({ board, source, text }: Extract<RunEvent, { type: 'log' }>): void {
    const name = `${safeFileName(board)}.${source}.log`;
    const log = this.logs.get(name) ?? { descriptor: openSync(join(this.dir, name), 'a'), bytes: 0 };
    this.logs.set(name, log);
    if (log.bytes > MAX_LOG_BYTES) return;
    log.bytes += Buffer.byteLength(text);
    const cut = `\n[vectorcatch: the log stops at ${MAX_LOG_BYTES / 2 ** 20} MiB]\n`;
    appendFileSync(log.descriptor, log.bytes > MAX_LOG_BYTES ? cut : text);
  }
}
