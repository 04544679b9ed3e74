// A case that has failed among others runs once more by itself, for the registers and to see whether it fails alone.
import { afterAttempt } from '../result/attempts.js';
import { type Judgement, sentences } from './judge.js';
import type { Trial } from './observe/observation.js';

/** A crash comes with its registers, but it may be the late effect of an earlier case. */
export function needsSecondLook({ testCase }: Trial, { status, registers, observed }: Judgement): boolean {
  return status === 'fail' && !testCase.race && (!registers || observed.at(-1)?.event === 'crash');
}

/** A failure stands even if the run for its evidence passes. */
export function withEvidence(failure: Judgement, rerun: Judgement): Judgement {
  if (rerun.status === 'fail') return { ...failure, registers: failure.registers ?? rerun.registers };
  const doubt = 'Run again by itself it passed, so the cause may lie in an earlier case.';
  return afterAttempt(
    rerun,
    rerun.status === 'pass' ? { ...failure, message: sentences([failure.message, doubt]) } : failure,
  );
}
