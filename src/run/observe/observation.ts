import type { Prediction } from '../../reference-model/prediction.js';
import type { RegisterReading } from '../../result/results.js';
import type { Case } from '../../sequence/case.js';
import type { RaceOutcome, Sweep, Trace } from '../../sequence/trace.js';

/** A case, with what the model expects of it. */
export interface Trial {
  testCase: Case;
  prediction: Prediction;
}

/** What the board did with a case. */
export interface Observation {
  trace: Trace;
  /** A race that ran to its end has these in place of a trace. */
  outcomes?: RaceOutcome[];
  reach?: Omit<Sweep, 'outcomes'>;
  /** The kernel crashed or hung: the diagnosis in one sentence, and in a race the delay of that run. */
  breakdown?: { summary: string; delay?: number };
  /** A sentence on what was left out of the observation. */
  caveat?: string;
  /** Why the agent cannot run the case. */
  skipped?: string;
  registers?: RegisterReading[];
  diagnosis?: string[];
}

export function locksUp({ trace }: Pick<Prediction, 'trace'>): boolean {
  return trace.at(-1)?.event === 'lockup';
}
