import { NshConsole } from '../nuttx/index.js';
import type { Incident } from '../result/results.js';
import { formatSuite } from '../sequence/suite-form.js';
import type { BenchFault } from '../support/errors.js';
import { freeName } from '../support/text.js';
import { type Attribution, attribute, attributePanic } from './incident-evidence.js';
import type { Judgement } from './judge.js';
import type { Trial } from './observe/observation.js';
import type { BoardSession } from './session.js';

/** Keeps a suite file, and gives the command that replays it. */
export type SaveSuite = (name: string, yaml: string) => string | undefined;

/** A fault, with what is known of its cause and the cases that led up to it. */
export interface Investigated extends Attribution {
  fault: BenchFault;
  at: string;
  recent: readonly Trial[];
}

const MOST_RECENT_CASES = 1000;

/** Keeps what recovery gets past from going unseen: each fault is reported, and one of the firmware's is a failure. */
export class Incidents {
  private recent: Trial[] = [];
  private recentAgent: unknown;
  /** Listens beside the agent, since a kernel that resets on a panic leaves nothing for SWD to find. */
  private console: NshConsole | undefined;
  private readonly failures: [name: string, Judgement][] = [];
  private readonly names = new Set<string>();

  constructor(
    private readonly session: BoardSession,
    private readonly save?: SaveSuite,
  ) {}

  /** To be called for each case that goes to the board. */
  noteSent(trial: Trial): void {
    const { session } = this;
    if (session.runningAgent !== this.recentAgent) {
      this.forgetEndedRun();
      this.recentAgent = session.runningAgent;
      if (session.firmware.kernel) this.console = new NshConsole(session.line);
    }
    if (this.recent.push(trial) > 2 * MOST_RECENT_CASES) this.recent = this.recent.slice(-MOST_RECENT_CASES);
  }

  /** To be called when a try begins, so that the cases of an earlier start are not taken for this one's. */
  forgetEndedRun(): void {
    if (this.session.runningAgent === this.recentAgent) return;
    this.console?.dispose();
    this.console = undefined;
    this.recent = [];
  }

  async investigate(fault: BenchFault): Promise<Investigated> {
    const at = new Date().toISOString();
    const concernsFirmware = fault.code === 'board-reset' || fault.code === 'core-stopped';
    const recent = concernsFirmware ? this.recent.slice(-MOST_RECENT_CASES) : [];
    const dump = fault.code === 'board-reset' ? this.console?.crashDump : undefined;
    const attribution =
      dump === undefined ? await attribute(this.session, fault, recent) : attributePanic(dump);
    return { fault, at, recent, ...attribution };
  }

  report(investigated: Investigated): void {
    const { fault, at, recent, causedBy, summary = fault.message, evidence } = investigated;
    const last = recent.at(-1)?.testCase.name;
    const stem =
      (fault.code === 'board-reset' ? 'reset' : 'stop') + (last === undefined ? '' : `-near-${last}`);
    const name = freeName(stem, this.names);
    this.names.add(name);
    const replay = recent.length > 0 ? this.save?.(name, suiteOf(name, recent)) : undefined;
    const incident: Incident = { name, at, code: fault.code, causedBy, message: summary, evidence, replay };
    this.session.report(incident);
    if (causedBy === 'firmware') this.failures.push([name, { ...failureOf(investigated), replay }]);
  }

  /** The failures that belong to no case, and that nobody has taken yet. */
  takeFailures(): [name: string, Judgement][] {
    return this.failures.splice(0);
  }
}

export function failureOf({ fault, summary = fault.message, evidence, details }: Investigated): Judgement {
  const message = [summary, evidence].join(' ').trim();
  return { status: 'fail', expected: [], observed: [], message, cause: summary, ...details };
}

/** A case that was shrunk or examined has run several times, and a suite's names must differ. */
function suiteOf(name: string, trials: readonly Trial[]): string {
  const runs = new Map<string, number>();
  const cases = trials.map(({ testCase }) => {
    const run = (runs.get(testCase.name) ?? 0) + 1;
    runs.set(testCase.name, run);
    return run === 1 ? testCase : { ...testCase, name: `${testCase.name} (run ${run})` };
  });
  return formatSuite(name, cases);
}
