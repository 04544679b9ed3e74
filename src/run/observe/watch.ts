import { decodeTraceBlock, progressIn, TRACE_HEADER_BYTES } from '../../agent/trace-block.js';
import { TIMED_OUT, within } from '../../support/deadline.js';
import { BenchFault } from '../../support/errors.js';
import type { BoardSession } from '../session.js';

/** Why no reply came. */
export type Stop = 'halted' | 'lockup' | 'silent';

export type Watched<Reply> = { reply: Reply } | { stop: Stop };

export interface WatchOptions {
  /** Looks over SWD at once, where a stop is expected. */
  eager?: boolean;
  /** How many times the board runs the case. */
  runs?: number;
  /** The trace in RAM need not change while the board works, as in a measurement. */
  mayStand?: boolean;
}

const SILENCE_MS = 4000;
/** A sweep that keeps moving gets this long for each run, which is far more than any board needs. */
const MAX_MS_PER_RUN = 50;
/** One run takes milliseconds on the slowest chip, so a case that stands for this long is stuck. */
const STANDSTILL = { looks: 4, ms: 400 };
const SYST_RVR = 0xe000e014;
const FIRST_POLL_MS = { eager: 1, calm: 50 };
const LAST_POLL_MS = 100;
const LAST_POLL_IN_SWEEP_MS = 250;
/** A trace that moves is looked at less and less often, down to once in this time. */
const SLOWEST_LOOK_MS = 1000;

/** Waits for the agent's reply, and meanwhile looks over SWD for the reason why it does not come. */
export async function watch<Reply>(
  session: BoardSession,
  pending: Promise<Reply>,
  { eager = false, runs = 1, mayStand = false }: WatchOptions = {},
): Promise<Watched<Reply>> {
  const replied = pending.then((reply) => ({ reply }));
  const isAlive = lifeSigns(session, runs, mayStand);
  const longestPause = runs > 1 ? LAST_POLL_IN_SWEEP_MS : LAST_POLL_MS;
  for (let pause = FIRST_POLL_MS[eager ? 'eager' : 'calm']; ; pause = Math.min(1.5 * pause, longestPause)) {
    const answer = await within(replied, pause);
    session.signal?.throwIfAborted();
    if (answer !== TIMED_OUT) return answer;
    const { state, wasReset } = await session.probe.poll();
    if (wasReset) {
      throw new BenchFault('The board was reset in the middle of the case.', {
        code: 'board-reset',
        advice: 'Check its power, its reset line, and any watchdog that the option bytes start.',
      });
    }
    if (state !== 'running') return { stop: state };
    if (!(await isAlive())) return { stop: 'silent' };
  }
}

/** A sweep says nothing until it is through, but its trace in RAM and its delay show that it is moving. */
function lifeSigns(session: BoardSession, runs: number, mayStand: boolean): () => Promise<boolean> {
  const began = performance.now();
  const traceAddress = session.runningAgent?.info.traceAddress;
  let [movedAt, sameLooks] = [began, 0];
  let lastSeen: string | undefined;
  let nextLookAt = began + LAST_POLL_MS;
  return async () => {
    if (performance.now() < nextLookAt) return true;
    let isInCase = false;
    if (traceAddress !== undefined) {
      const header = await session.probe.readMemory(traceAddress, TRACE_HEADER_BYTES);
      const seen = `${progressIn(header)} ${runs > 1 ? await readTickDelay(session) : ''}`;
      if (seen === lastSeen) sameLooks++;
      else [lastSeen, movedAt, sameLooks] = [seen, performance.now(), 0];
      isInCase = ['running', 'ending'].includes(decodeTraceBlock(header)?.state ?? '');
    }
    const now = performance.now();
    nextLookAt = sameLooks > 0 && !mayStand ? now : now + Math.min(now - began, SLOWEST_LOOK_MS);
    if (isInCase && !mayStand && sameLooks >= STANDSTILL.looks && now > movedAt + STANDSTILL.ms) return false;
    return (
      now < (runs > 1 ? movedAt : began) + SILENCE_MS && now < began + SILENCE_MS + runs * MAX_MS_PER_RUN
    );
  };
}

/** While a race runs, the delay of its present run. */
export function readTickDelay({ probe }: BoardSession): Promise<number> {
  return probe.readWord(SYST_RVR);
}

const STOPS: Record<Stop, string> = {
  halted: 'The core halted outside any case.',
  lockup: 'The core locked up outside any case.',
  silent: 'The agent stopped answering.',
};

export function stopFault(stop: Stop, detail?: string): BenchFault {
  return new BenchFault(detail ? `${STOPS[stop]} ${detail}` : STOPS[stop], { code: 'core-stopped' });
}

/** For a request that has no trace, so that a stop can only be a bench fault. */
export async function awaitAgent<Reply>(
  session: BoardSession,
  pending: Promise<Reply>,
  runs: number,
): Promise<Reply> {
  const watched = await watch(session, pending, { runs, mayStand: true });
  if ('stop' in watched) throw stopFault(watched.stop);
  return watched.reply;
}
