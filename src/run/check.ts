import type { z } from 'zod';
import type { CaseResult } from '../result/results.js';
import type { FactEvent } from '../sequence/trace.js';
import type { Firmware } from './firmware.js';
import type { BoardSession } from './session.js';

/** One thing that a check expected, beside what it saw. The check passes when they are equal in every finding. */
export interface Finding {
  name: string;
  expected: FactEvent['value'];
  observed: FactEvent['value'];
  /** The rule behind the expectation, as a sentence. */
  why: string;
  /** What a mismatch means, as a sentence, where "expected X, but saw Y" would not do. */
  mismatch?: string;
}

export type CheckReport =
  | { skipped: string }
  | ({ findings: Finding[] } & Pick<
      CaseResult,
      'message' | 'cause' | 'registers' | 'diagnosis' | 'measurements' | 'atFault' | 'knownBug'
    >);

export interface CheckSpec<Options> {
  /** As a suite names it under `check`. */
  name: string;
  /** Validates the case's `with`, before any board is touched. */
  options: z.ZodType<Options>;
  /** Why an image cannot run it, as a clause. */
  unsupported: (firmware: Firmware, options: Options) => string | undefined;
  /**
   * It finds the board flashed and in no known state, so it starts with `session.restart()` or `session.agent()`.
   * After a BenchFault the runner recovers the board and calls it again.
   */
  run: (session: BoardSession, options: Options) => Promise<CheckReport>;
}

export interface PreparedCheck {
  unsupported: (firmware: Firmware) => string | undefined;
  run: (session: BoardSession) => Promise<CheckReport>;
}

export interface Check {
  name: string;
  prepare: (options: unknown) => PreparedCheck | z.ZodError;
}

export function defineCheck<Options>(spec: CheckSpec<Options>): Check & Pick<CheckSpec<Options>, 'run'> {
  return {
    name: spec.name,
    run: spec.run,
    prepare(given) {
      const { data, error } = spec.options.safeParse(given, { reportInput: true });
      if (error) return error;
      return {
        unsupported: (firmware) => spec.unsupported(firmware, data),
        run: (session) => spec.run(session, data),
      };
    },
  };
}
