// The calls with which a thread sends a signal, lets signals in, or waits for one.
import { type CallError, type Signal, SIGNALS, type Thread } from '../../sequence/scheduler-steps.js';
import { deliverInCall, sendSignal, underKernelLock } from './signals.js';
import type { System } from './system.js';
import type { Task, Work } from './task.js';

const SIGNAL_WAITS: readonly Task['waitsFor'][] = ['timer', 'any-signal', ...SIGNALS];

export function* signalFromThread(
  system: System,
  task: Task,
  { op, thread, signal }: { op: 'signal' | 'tkill'; thread: Thread; signal: Signal },
): Work {
  yield* underKernelLock(system, task, 'wake-preempts', () => {
    const target = system.taskOf(thread);
    const preempts = target.priority > task.priority && !target.blockedSignals.has(signal);
    if (op === 'tkill' && preempts && SIGNAL_WAITS.includes(target.waitsFor))
      system.note('signal-ends-one-wait');
    sendSignal(system, target, signal);
  });
}

/** A kernel may change the signal mask first, and then hand over what was pending, all at once or one by one. */
export function* unblock(system: System, task: Task, signal: Signal): Work {
  const pending = task.signals.filter((other) => other === signal);
  task.signals.splice(0, Infinity, ...task.signals.filter((other) => other !== signal));
  task.blockedSignals.delete(signal);
  const batch = pending.length > 1 ? system.choose([pending.length, 1]) : 1;
  do {
    yield;
    yield* underKernelLock(system, task, 'wake-preempts', () =>
      task.signals.push(...pending.splice(0, batch)),
    );
  } while (pending.length > 0);
}

export function* suspend(system: System, task: Task, signal: Signal): Work<CallError> {
  task.schedLocks++;
  yield;
  const wasBlocked = task.blockedSignals.delete(signal);
  task.awaited = { call: 'suspend', signal };
  system.note('suspend-unblocks');
  if (task.deliverableSignals.length > 0) {
    yield* deliverInCall(system, task);
  } else {
    // NuttX keeps its sched_lock through the wait, and so through the handler.
    const released = system.choose([0, 1]);
    task.schedLocks -= released;
    yield* system.objects.block(task, 'any-signal');
    task.schedLocks += released;
  }
  task.awaited = undefined;
  if (wasBlocked) task.blockedSignals.add(signal);
  yield;
  task.schedLocks--;
  system.reschedule('unlock-switches');
  return 'EINTR';
}

export function* sigwait(system: System, task: Task, signal: Signal): Work<CallError | undefined> {
  if (!task.blockedSignals.has(signal))
    system.refuse(`a thread would wait for ${signal} without blocking it first`);
  if (!task.signals.includes(signal) && system.mask === system.restingMask) {
    task.awaited = { call: 'sigwait', signal };
    yield;
    task.awaited = undefined;
  }
  if (!task.signals.includes(signal)) return yield* system.objects.block(task, signal);
  task.signals.splice(task.signals.indexOf(signal), 1);
  return void system.note('sigwait-takes');
}
