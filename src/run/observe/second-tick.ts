// An agent of protocol 1 stops SysTick and clears its pending bit with no barrier between. Where the counter comes
// round at just that moment, the tick pends after all and is taken a second time. Neither core nor kernel is at fault.
import type { RaceOutcome, Sweep, Trace } from '../../sequence/trace.js';
import { plural } from '../../support/text.js';
import { isAllowed } from '../diff.js';
import type { Observation, Trial } from './observation.js';

const FLAW =
  "the agent in this image, of protocol 1, let SysTick's interrupt come twice; build the image with the agent of this release";

/** Whether the trace would be allowed but for a second tick, whose handler has no steps left to run. */
export function hasOnlySecondTick({ prediction }: Trial, trace: Trace): boolean {
  const ticks = trace.flatMap((event, at) =>
    'exception' in event && event.exception === 'systick' ? at : [],
  );
  const [, , entry, exit] = ticks;
  return ticks.length === 4 && exit === entry + 1 && isAllowed(prediction, trace.toSpliced(entry, 2));
}

/** Leaves out the runs that the agent spoilt, and says so. A run with anything else amiss stays. */
export function withoutSecondTicks(trial: Trial, { outcomes: all, ...reach }: Sweep): Observation {
  const isSpoilt = ({ trace }: RaceOutcome): boolean => hasOnlySecondTick(trial, trace);
  const outcomes = all.filter((outcome) => !isSpoilt(outcome));
  if (outcomes.length === 0) return { trace: [], skipped: `in every run ${FLAW}` };
  const spoilt = all.filter(isSpoilt).reduce((runs, { count }) => runs + count, 0);
  const caveat = spoilt > 0 ? `The table leaves out ${plural(spoilt, 'run')} in which ${FLAW}.` : undefined;
  return { trace: [], outcomes, reach, caveat };
}
