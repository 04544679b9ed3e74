import { setTimeout as sleep } from 'node:timers/promises';
import type { Image } from '../../image/index.js';
import type { Probe } from '../../probe/index.js';
import { type BoardDiagnosis, diagnose } from '../index.js';
import { type Hang, HangWatch } from './hang-watch.js';
import { takePulse } from './pulse.js';

export interface SampleOptions {
  /** What the firmware printed, which names the task where the image cannot. */
  console?: string;
  signal?: AbortSignal;
  /** The agent is in the middle of a case, for which it has itself stopped the tick and disabled the other IRQs. */
  isInCase?: boolean;
}

const AGENTS_DOING: readonly Hang['kind'][] = ['tick-stopped', 'shut-out', 'no-timer'];
const PAUSE_MS = 20;
/** Only a core whose clock stands still, or a task that computes with no timer due, keeps the question open so long. */
const LONGEST_MS = 10_000;

/**
 * Like `diagnose`, but it first watches a running core for long enough to tell whether it hangs. A healthy core shows
 * itself in a few samples, and a hang takes up to 3 s, or 8 s if the code still moves. For a hang and for a healthy core
 * alike, the summary gives the PC, its function, the task, the masks and the pending interrupts.
 */
export async function sampleCore(
  probe: Probe,
  image?: Image,
  options: SampleOptions = {},
): Promise<BoardDiagnosis> {
  let hang = await awaitHang(probe, image, options.signal);
  if (hang && options.isInCase && AGENTS_DOING.includes(hang.kind))
    hang = {
      ...hang,
      reason: 'it goes on running, but the case never ends',
      pending: (await takePulse(probe)).pending,
    };
  const { pending } = hang ?? (await takePulse(probe));
  return diagnose(probe, image, { console: options.console, hang, pending });
}

async function awaitHang(probe: Probe, image?: Image, signal?: AbortSignal): Promise<Hang | undefined> {
  const watch = new HangWatch(probe, image, true);
  let began: number | undefined;
  while ((await probe.poll()).state === 'running') {
    const hang = await watch.sample();
    began ??= performance.now();
    if (hang || !watch.suspectsSince(began) || performance.now() - began > LONGEST_MS) return hang;
    await sleep(PAUSE_MS, undefined, { signal });
  }
  return undefined;
}
