// What report.html carries: a report with its words already chosen, so that the page only lays it out.
// Events, reasons and registers repeat endlessly in a large run, so cases refer to them by index.

export type PageStanding = 'fail' | 'error' | 'quarantined' | 'pass' | 'skip';

export interface PageEvent {
  kind: string;
  /** The exception that it enters or leaves. */
  exception?: string;
  label: string;
  text: string;
}

export interface PageReason {
  text: string;
  priority?: number;
  step?: string;
}

export interface PageField {
  name: string;
  /** Such as `10` or `7:4`. */
  bits: string;
  value: number;
  meaning: string;
}

export interface PageRegister {
  /** Of the ARMv7-M manual. A register with fields has one. */
  section?: string;
  name: string;
  value: string;
  fields: PageField[];
}

export interface PageMeasurement {
  name: string;
  summary: string;
  unit: string;
  histogram: { cycles: number; count: number }[];
}

export interface PageCase {
  board: number;
  suite: string;
  name: string;
  standing: PageStanding;
  flaky?: boolean;
  durationMs: number;
  /** What happened, a sentence or more each. */
  sentences: string[];
  expected: number[];
  observed: number[];
  reasons: number[];
  differsAt?: number;
  /** Labels and values: the step, the rules, the cause… */
  notes: [string, string][];
  registers?: { moment: string; key: number[]; others: number[] }[];
  race?: { trace: string; count: number; firstDelay?: number; allowed: boolean }[];
  measurements?: PageMeasurement[];
  /** Headings and text to show as it is: a diagnosis, a shrunk case, a command. */
  listings: [string, string][];
}

export interface PageDemcrChange {
  atMs: number;
  register: number;
  by: string;
  note: string;
}

export interface PageBoard {
  name: string;
  kind: string;
  facts: [string, string][];
  fault?: string;
  /** Each case is its index in `PageData.cases`. */
  causes: { heading: string; notes: string[]; cases: number[] }[];
  incidents?: { summary: string; list: { text: string; replay?: string }[] };
  /** The board's own, or in a farm one for each member. */
  demcr: { title: string; changes: PageDemcrChange[] }[];
  stress?: { summary: string; passed: number; coverage: [string, number][] };
}

export interface PageData {
  exitStatus: number;
  headline: string;
  tally: string;
  facts: [string, string][];
  boards: PageBoard[];
  cases: PageCase[];
  events: PageEvent[];
  reasons: PageReason[];
  registers: PageRegister[];
}
