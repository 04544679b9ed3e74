// The results of a run, as every other folder passes them on. report-schema.ts checks stored ones against these types.
import type { Masking } from '../sequence/kernel-discipline.js';
import type { Reason, Trace } from '../sequence/trace.js';

export const REPORT_FORMAT = 1;

/** `error` is a bench fault: nothing is known about the case. */
export type Status = 'pass' | 'fail' | 'error' | 'skip';

/** The first place where the board left the prediction. */
export interface Difference {
  /** Index into both traces; one of them may have ended before it. */
  index: number;
  /** The difference as a sentence. */
  summary: string;
  /** The rules that decide what happens at that point, as sentences. */
  rules: string[];
}

/** Raw values read over SWD, by lower-case register name (demcr, cfsr, pc, primask…). */
export interface RegisterReading {
  /** Such as `halt 1`, `lockup` or `after the case`. */
  moment: string;
  values: Record<string, number>;
  /** What the agent had recorded by then. */
  traceInRam?: Trace;
}

export interface RaceRow {
  trace: Trace;
  /** How often the board gave it; 0 for an allowed outcome that was never seen. */
  count: number;
  firstDelay?: number;
  allowed: boolean;
}

/** Cycle counts from DWT; nominal on a virtual board. */
export interface Measurement {
  name: string;
  histogram: { cycles: number; count: number }[];
}

export interface DemcrChange {
  /** Since the start of the watch or the run. */
  atMs: number;
  value: number;
  /** Who wrote it, as far as the evidence goes. */
  by: 'vectorcatch' | 'debugger' | 'firmware' | 'unknown';
  note: string;
}

/** An earlier try at a case. */
export interface Attempt {
  status: Status;
  message?: string;
  faultCode?: string;
  observed: Trace;
}

/** A bug in NuttX that a failure matches. */
export interface KnownBugMatch {
  /** The commit of apache/nuttx that fixed it. Absent while there is no fix. */
  commit?: string;
  /** The image's release is known to have it. */
  inRelease: boolean;
  /** The bug, as a sentence. */
  summary: string;
}

export interface AvoidedBug extends KnownBugMatch {
  /** No release has a fix, so the run kept clear of it from the start. */
  open?: boolean;
}

export interface CaseResult {
  suite: string;
  name: string;
  status: Status;
  expected: Trace;
  /** Always what the board reported. */
  observed: Trace;
  durationMs: number;
  /** Why it failed, was skipped or met a bench fault; for a check that passed, what it found. */
  message?: string;
  /** For a bench fault, its code. */
  faultCode?: string;
  /** One for each expected event. */
  reasons?: Reason[];
  difference?: Difference;
  registers?: RegisterReading[];
  /** An unexpected fault, explained line by line. */
  diagnosis?: string[];
  race?: RaceRow[];
  measurements?: Measurement[];
  /** Every try before the last. */
  attempts?: Attempt[];
  /** It both failed and passed in this run. */
  flaky?: boolean;
  /** The quarantine list's reason; a failure then does not fail the run. */
  quarantined?: string;
  /** `stress`: the smallest failing case, in the suite's form. */
  shrunk?: Record<string, unknown>;
  /** Failures with the same cause share this text. */
  cause?: string;
  /** Which part broke the rule, where the evidence tells. */
  atFault?: 'core' | 'kernel' | 'debugger';
  knownBug?: KnownBugMatch;
  /** The command that runs `shrunk` again, or the cases that led up to an incident. */
  replay?: string;
  /** In a farm run, the name of the member that ran it. */
  ranOn?: string;
}

/** A reset, crash or bench fault in the course of a run. */
export interface Incident {
  /** If the firmware caused it, the failed case that stands for it has this name too. */
  name: string;
  /** ISO 8601. */
  at: string;
  /** One of the codes of bench faults. */
  code: string;
  causedBy: 'firmware' | 'bench' | 'unknown';
  message: string;
  /** How the cause is known, or why it is not. */
  evidence?: string;
  /** The command that runs the cases which led up to it again. */
  replay?: string;
  /** In a farm run, the name of the member that met it. */
  ranOn?: string;
}

/** The numbers of generated cases, from the first up to but not including the end. */
export type CaseRange = [first: number, end: number];

export interface StressSummary {
  seed: number;
  /** A seed gives the same cases only under the same version of the generator. Absent means 1. */
  generator?: number;
  ran: number;
  passed: number;
  /** A kernel case counts once, and a race once for each of its runs. */
  kernelExecutions?: number;
  /** The cases that ran, less those lost to bench faults. */
  judged?: CaseRange[];
  elapsedMs?: number;
  /** How often each of the model's rules decided something; 0 if never. */
  ruleCoverage: Record<string, number>;
  /** Pairs of rules seen one after the other. */
  transitions: number;
  /** Which pairs, as a bitmap in base64, so that the parts of a run can be added up. */
  transitionBits?: string;
}

/** What a board did where nothing confirms what it must do. It is recorded, and not judged. */
export interface Behaviour {
  name: string;
  question: string;
  observed: string;
  /** Raw values read over SWD afterwards. */
  registers?: Record<string, number>;
}

export interface BoardInfo {
  /** The board file's name. */
  board: string;
  /** Unique in a run: its name in the bench file, else the same as `board`. */
  name: string;
  virtual: boolean;
  /** False while a board behind an ST-Link server or a running OpenOCD has not said whether it is virtual. */
  identified?: boolean;
  defects?: string[];
  /** The farm host that has the board. */
  worker?: string;
  kernel?: { version: string; masking: Masking };
  agent?: { port: 'bare-metal' | 'nuttx'; protocol: number };
  /** The agent ran from RAM, and was reached over SWD. */
  link?: 'swd';
  image?: { file: string; sha256: string; flashed: boolean };
  chip?: { name: string; cpuid: number; idcode: number };
  probe?: { kind: string; serial?: string; openocd: string };
  demcrTimeline?: DemcrChange[];
  stress?: StressSummary;
  behaviours?: Behaviour[];
  /** Known bugs that the run kept clear of, so that passing says nothing about them. */
  avoidedBugs?: AvoidedBug[];
  /** The bench fault that took the board out of the run. */
  fault?: string;
  faultCode?: string;
  /** In a farm run, the boards that shared this one's work. */
  members?: Omit<BoardInfo, 'members'>[];
}

export interface BoardResult extends BoardInfo {
  cases: CaseResult[];
  incidents?: Incident[];
}

export interface RunInfo {
  /** ISO 8601. */
  startedAt: string;
  /** The arguments that repeat the run, without secrets. */
  command: string[];
  /** Versions by name: vectorcatch, node. */
  tools: Record<string, string>;
}

export interface Report extends RunInfo {
  format: typeof REPORT_FORMAT;
  /** Absent when the run was cut short. */
  finishedAt?: string;
  boards: BoardResult[];
}

/** What a run emits as it goes. `board` is a BoardInfo's `name`. */
export type RunEvent =
  /** First for each board, and again whenever more is known; the latest replaces the earlier ones. */
  | { type: 'board'; info: BoardInfo }
  /** What the board is busy with, for live progress. */
  | { type: 'progress'; board: string; text: string; done?: number; total?: number }
  /** A farm's results come in any order; `position` gives each its place in the report. */
  | { type: 'case'; board: string; result: CaseResult; position?: number }
  | { type: 'incident'; board: string; incident: Incident }
  | { type: 'log'; board: string; source: 'console' | 'openocd'; text: string };

export type RunListener = (event: RunEvent) => void;
