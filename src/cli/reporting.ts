import { loadQuarantine, unusedEntries, withQuarantine } from '../report/quarantine.js';
import { describeRun, RunFolder } from '../report/run-folder.js';
import { TerminalReporter } from '../report/terminal.js';
import { exitStatus } from '../report/standing.js';
import type { Report, RunListener } from '../result/results.js';
import { EXIT } from '../support/exit-status.js';
import type { Invocation } from './command.js';
import { printJson, printLines } from './output.js';

export interface ReportingFlags {
  reportDir?: string;
  /** A run folder to go on with, in place of `reportDir`. */
  resume?: string;
  quarantine?: string;
  json?: boolean;
}

/** Where a run sends its results. */
export interface Recording {
  listener: RunListener;
  signal: AbortSignal;
  folder: RunFolder;
}

/** Does some work on each board at once, with its results going to the terminal and a run folder. */
export async function recordRun(
  { reportDir, resume, quarantine, json }: ReportingFlags,
  invocation: Invocation,
  jobs: readonly ((recording: Recording) => Promise<void>)[],
  /** Gives the last lines to print, once the reports are written. */
  conclude?: (report: Report, dir: string) => string[],
): Promise<number> {
  const { active = [], expired = [] } = quarantine === undefined ? {} : loadQuarantine(quarantine);
  const overdue = expired.map((entry) => `The quarantine of "${entry.case}" ended on ${entry.until}.`);
  printLines(overdue, process.stderr);
  const info = describeRun(invocation.argv);
  const folder = resume === undefined ? RunFolder.create(reportDir, info) : RunFolder.resume(resume, info);
  const terminal = new TerminalReporter(json ? process.stderr : process.stdout);
  const signal = AbortSignal.any([invocation.signal, folder.signal]);
  const listener = withQuarantine(active, (event) => {
    folder.listener(event);
    terminal.listener(event);
  });

  const endings = await Promise.allSettled(jobs.map((job) => job({ listener, signal, folder })));
  const failure = endings.find((ending) => ending.status === 'rejected');
  terminal.stop();
  const report = folder.finish({ cutShort: failure !== undefined });
  if (failure && !signal.aborted) throw failure.reason;
  printLines(unusedEntries(active, report), process.stderr);
  terminal.summarise(report, folder);
  if (conclude) printLines(conclude(report, folder.dir), json ? process.stderr : process.stdout);
  if (json) printJson(report);
  return invocation.signal.aborted ? EXIT.interrupted : exitStatus(report);
}
