import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Report } from '../result/results.js';
import { InputError } from '../support/errors.js';
import { isSameCommand, PLACE_FLAGS, withoutFlags } from './commands.js';
import { describeCommand } from './describe.js';
import { JOURNAL_FILE } from './folder-files.js';
import { readReport } from './read-report.js';
import { describeRun } from './run-folder.js';
import { caseKey } from './standing.js';

/** Which cases a run takes, given an earlier run. */
export interface CaseChoice {
  keeps: (board: string, suite: string, name: string) => boolean;
  /** Throws if a board's image does not go with the earlier run. */
  checkImage?: (board: string, sha256: string) => void;
}

/** The command that finishes the run in `dir`. */
function resumeCommand({ command }: Report, dir: string): string {
  return describeCommand([...withoutFlags(['resume', 'report-dir'], command), '--resume', dir]);
}

export function chooseCases(
  flags: { resume?: string; rerunFailures?: string },
  args: readonly string[],
): CaseChoice {
  const failed = flags.rerunFailures === undefined ? undefined : failedCases(flags.rerunFailures);
  const unfinished = flags.resume === undefined ? undefined : unfinishedCases(flags.resume, args);
  return {
    checkImage: unfinished?.checkImage,
    keeps: (...testCase) => [failed, unfinished].every((choice) => choice?.keeps(...testCase) ?? true),
  };
}

function statusesIn(report: Report): (board: string, suite: string, name: string) => string | undefined {
  const statuses = new Map(
    report.boards.flatMap(({ name, cases }) =>
      cases.map((result) => [name + caseKey(result), result.status] as const),
    ),
  );
  return (board, suite, name) => statuses.get(board + caseKey({ suite, name }));
}

/** The cases that the run in `dir` has still to finish. */
function unfinishedCases(dir: string, args: readonly string[]): CaseChoice {
  const { report, checkImage } = readUnfinished(dir, args);
  const statusOf = statusesIn(report);
  return { keeps: (board, suite, name) => (statusOf(board, suite, name) ?? 'error') === 'error', checkImage };
}

/** The run in `dir`, for `args` to go on with. One report must not mix two commands or two images. */
export function readUnfinished(
  dir: string,
  args: readonly string[],
): { dir: string; report: Report } & Pick<CaseChoice, 'checkImage'> {
  // The run goes on from its journal, whatever a report beside it holds.
  const journal = join(dir, JOURNAL_FILE);
  const report = readReport(existsSync(journal) ? journal : dir);
  if (!isSameCommand(report.command, describeRun(args).command, PLACE_FLAGS)) {
    throw new InputError(
      `this run was started with a different command. Resume it with: ${resumeCommand(report, dir)}`,
      {
        file: dir,
      },
    );
  }
  return {
    dir,
    report,
    checkImage(board, sha256) {
      const image = report.boards.find(({ name }) => name === board)?.image;
      if (!image || image.sha256 === sha256) return;
      throw new InputError(`${image.file} has changed since this run began, so it cannot be resumed`, {
        file: dir,
      });
    },
  };
}

/** The cases that failed or met a bench fault in the run at `path`, and those that it never reached. */
function failedCases(path: string): CaseChoice {
  const report = readReport(path);
  const stopped = report.boards.filter(({ fault }) => fault !== undefined || report.finishedAt === undefined);
  const isBad = (status?: string): boolean => status === 'fail' || status === 'error';
  if (stopped.length === 0 && !report.boards.some(({ cases }) => cases.some(({ status }) => isBad(status)))) {
    throw new InputError('this run has no failures to run again', { file: path });
  }
  const statusOf = statusesIn(report);
  // The failure that stands for an incident is no case of its suite, and any of them may have led up to it.
  const upsetSuites = new Set(
    report.boards.flatMap(({ name: board, cases, incidents = [] }) =>
      cases
        .filter(({ name }) => incidents.some((incident) => incident.name === name))
        .map(({ suite }) => JSON.stringify([board, suite])),
    ),
  );
  return {
    keeps(board, suite, name) {
      if (upsetSuites.has(JSON.stringify([board, suite]))) return true;
      const status = statusOf(board, suite, name);
      return status === undefined ? stopped.some((info) => info.name === board) : isBad(status);
    },
  };
}
