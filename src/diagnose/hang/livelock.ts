import { setTimeout as sleep } from 'node:timers/promises';
import type { Image } from '../../image/index.js';
import { schedulerReader } from '../../nuttx/index.js';
import type { Probe } from '../../probe/index.js';
import type { Hang } from './hang-watch.js';
import { takePulse } from './pulse.js';

const SAMPLES = 30;
const PAUSE_MS = 30;

/**
 * For brief work that is long overdue. Had only its output been lost, it would have ended and left the kernel idle.
 * So if the tick goes on and some task is always running, the work itself is what never ends.
 */
export async function findLivelock(probe: Probe, image: Image): Promise<Hang | undefined> {
  const readScheduler = schedulerReader(image);
  const began = performance.now();
  const ticks = new Set<number | undefined>();
  let pending: number[] = [];
  for (let sample = 0; sample < SAMPLES; sample++) {
    const pulse = await takePulse(probe, readScheduler);
    if (pulse.isIdle !== false || pulse.isAsleep) return undefined;
    ticks.add(pulse.ticks);
    pending = pulse.pending;
    await sleep(PAUSE_MS);
  }
  if (ticks.size < 2) return undefined;
  const reason =
    'its tasks keep running and the kernel never goes idle, long after their work should have ended';
  return {
    kind: 'never-idle',
    reason,
    pending,
    ms: performance.now() - began,
    samples: SAMPLES,
    isConclusive: false,
  };
}
