import type { WrittenReport } from '../report/rebuild.js';
import { TerminalReporter } from '../report/terminal.js';
import { exitStatus } from '../report/standing.js';
import { printJson } from './output.js';

/** Shows a report that was read from disk, and gives its exit status. */
export function presentReport({ report, ...folder }: WrittenReport, json = false): number {
  if (json) printJson(report);
  else new TerminalReporter().summarise(report, folder);
  return exitStatus(report);
}
