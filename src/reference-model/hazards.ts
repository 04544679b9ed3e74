import { isIrq } from '../sequence/exceptions.js';
import type { Trace } from '../sequence/trace.js';

/** Situations that follow from the rules and need none of their own, but without which a case cannot meet some known bug. */
export type Hazard =
  /** One IRQ that goes through the kernel's dispatch preempts another. */
  | 'dispatch-nests'
  /** A thread yields, changes a priority or loses an inherited one under sched_lock, or a signal or another's `setpriority` finds it under the lock that such a change takes. */
  | 'reorder-under-lock'
  /** A signal is sent while it is pending already, because it is blocked or its own handler is running. */
  | 'signal-pending-twice'
  /** A race sweeps its interrupt over a `trylock` of a mutex that is free. */
  | 'raced-trylock'
  /** A thread inherits priority through a lock that it took with `trylock` or `timedlock`. */
  | 'boost-after-trylock'
  /** A signal reaches a thread inside the handler of one that it sent to itself. */
  | 'signal-during-self-signal'
  /** A handler runs inside a call of its own thread, in the case or when the agent unblocks the signal afterwards. */
  | 'delivery-in-call'
  /** A signal's handler waits for a semaphore. */
  | 'wait-in-delivery'
  /** An IRQ that has preempted PendSV signals the thread which PendSV may be about to leave. */
  | 'signal-during-switch'
  /** A handler runs on top of a context that the kernel has saved. */
  | 'delivery-interposed'
  /** A higher thread becomes ready during such a handler. */
  | 'delivery-outranked';

/** Of a kernel case that is no scheduler case. There the kernel dispatches every IRQ, whatever its priority. */
export function hazardsIn(trace: Trace): Set<Hazard> {
  let depth = 0;
  for (const event of trace) {
    if ((event.event !== 'enter' && event.event !== 'exit') || !isIrq(event.exception)) continue;
    depth += event.event === 'enter' ? 1 : -1;
    if (depth > 1) return new Set(['dispatch-nests']);
  }
  return new Set();
}
