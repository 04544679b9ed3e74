// What the kernel's timer does: it runs the watchdog, ends timed waits, and ends a time slice.
import { NO_OR_YES } from './choices.js';
import { waitedMutex } from './mutexes.js';
import type { System } from './system.js';
import type { Task, Work } from './task.js';

/** A timed wait takes up to three ticks, and a slice has at least sixteen. */
const MAX_WAITS_IN_A_SLICE = 5;

function timedWaiters({ queue }: System): Task[] {
  return queue.blocked.filter(({ hasTimeout }) => hasTimeout);
}

export function tick(system: System): void {
  const { objects, queue } = system;
  const { watchdog } = objects;
  if (watchdog) {
    objects.watchdog = undefined;
    // Nothing orders a watchdog and a timeout that are due together.
    if (timedWaiters(system).length > 0) queue.isOrderOpen = true;
    expireTimeouts(
      system,
      timedWaiters(system).filter(({ waitsFor }) => waitsFor !== watchdog || system.choose(NO_OR_YES)),
    );
    system.note('watchdog-posts');
    objects.post(watchdog);
  }
  expireTimeouts(system, timedWaiters(system));
}

function expireTimeouts(system: System, expired: readonly Task[]): void {
  system.ticks++;
  if (expired.length === 0) return;
  // A sleep and a timed wait may round their times differently.
  if (expired.length > 1) system.queue.isOrderOpen = true;
  system.note('tick-ends-waits');
  for (const task of expired) {
    const mutex = waitedMutex(task);
    system.objects.wake(task, task.waitsFor === 'timer' ? undefined : 'ETIMEDOUT');
    if (mutex) system.mutexes.noteTimeout(mutex);
  }
  system.reschedule('wake-preempts');
}

/** The thread runs for one time slice of its own, a tick at a time. */
export function* spin(system: System, task: Task): Work {
  if (task.schedLocks > 0 || system.mask !== system.restingMask)
    system.refuse('a thread would spin under sched_lock or in a critical section');
  const awaitedRace = system.awaitsRace;
  // The race's interrupt may come so late in the slice that a wait which it leads to outlasts the slice.
  const isLate = (): boolean => awaitedRace && !system.awaitsRace && system.choose(NO_OR_YES);
  for (let round = 0; ; round++) {
    yield;
    const waiters = timedWaiters(system);
    if (waiters.length === 0 || isLate()) break;
    if (round === MAX_WAITS_IN_A_SLICE)
      system.refuse('more timed waits would end than a time slice has room for');
    const first = system.choose(waiters);
    expireTimeouts(
      system,
      waiters.filter((other) => other === first || system.choose(NO_OR_YES)),
    );
  }
  const withLastTick = timedWaiters(system).filter(() => system.choose(NO_OR_YES));
  if (withLastTick.length === 0)
    return system.giveWay(task, task.exits ? 'new-thread-is-sliced' : 'slice-ends');
  system.queue.isOrderOpen = task.mayGiveWay = true;
  expireTimeouts(system, withLastTick);
}
