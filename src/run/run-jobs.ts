import type { BoardSpec } from '../bench/board-spec.js';
import type { RunListener } from '../result/results.js';
import type { Suite } from '../sequence/case.js';
import { shellCommand } from '../support/shell.js';
import { AvoidedBugs } from './avoided-bugs.js';
import { type Firmware, loadFirmware } from './firmware.js';
import type { SaveSuite } from './incidents.js';
import { defaultSuiteNames, planSuites } from './plan.js';
import { withRunner } from './runner.js';
import { filterCases, loadSuites, selectCases, type Selection } from './selection.js';

export interface RunRequest extends Selection {
  /** Paths or shipped names; with none, each board gets those that suit its image. */
  suites: readonly string[];
  retries?: number;
  /** False for a case that a board is to leave out. */
  keeps?: (board: string, suite: string, name: string) => boolean;
  /** Throws for an image that a board is not to run. */
  checkImage?: (board: string, sha256: string) => void;
  /** The flags that select the boards again, or the one of them that is named, to replay a failure. */
  replayFlags: (board?: string) => string[];
}

export interface SuiteFolder {
  /** Gives the path of the file. */
  saveSuite(name: string, yaml: string): string;
}

/** One board's share of a run. */
export type Job = (output: {
  listener: RunListener;
  signal?: AbortSignal;
  folder: SuiteFolder;
}) => Promise<void>;

/** Reads and checks all the input of a run. No board is touched until a job is called. */
export function prepareRun(specs: readonly BoardSpec[], request: RunRequest): Job[] {
  const named = loadSuites(request.suites);
  return specs.map((spec) => {
    const firmware = loadFirmware(spec);
    const plan = planSuites(suitesFor(spec.name, firmware, named, request), spec.board.core, firmware);
    return ({ listener, signal, folder }) =>
      withRunner(
        spec,
        firmware,
        {
          listener,
          signal,
          retries: request.retries,
          isOneOfSeveral: specs.length > 1,
          save: saverFor(spec, specs, folder, request),
        },
        async (runner) => {
          await runner.runSuites(plan);
          // The default suites keep clear of open bugs, or every run on a current NuttX would fail.
          if (named.length === 0) new AvoidedBugs(runner.session).avoidOpenBugs();
        },
      );
  });
}

export function saverFor(
  spec: BoardSpec,
  specs: readonly BoardSpec[],
  folder: SuiteFolder,
  { replayFlags }: Pick<RunRequest, 'replayFlags'>,
): SaveSuite {
  const [prefix, board] = specs.length > 1 ? [`board-${specs.indexOf(spec) + 1}-`, spec.name] : [''];
  return (name, yaml) =>
    shellCommand(['vectorcatch', 'run', folder.saveSuite(prefix + name, yaml), ...replayFlags(board)]);
}

/** The cases that one board is to run, out of the suites that were `named`. */
export function suitesFor(
  board: string,
  firmware: Firmware,
  named: readonly Suite[],
  request: RunRequest,
): Suite[] {
  request.checkImage?.(board, firmware.image.sha256);
  const selected = selectCases(named.length > 0 ? named : loadSuites(defaultSuiteNames(firmware)), request);
  return filterCases(selected, (suite, name) => request.keeps?.(board, suite, name) ?? true);
}
