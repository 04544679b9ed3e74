// Sending a signal, and the two ways in which it reaches its handler.
import type { Signal } from '../../sequence/scheduler-steps.js';
import type { Rule } from '../rules.js';
import { NO_OR_YES } from './choices.js';
import { waitedMutex } from './mutexes.js';
import { runSteps } from './steps.js';
import type { System } from './system.js';
import { Activity, type Task, type Work } from './task.js';

/** NuttX keeps four entries for signals on their way, and a handler cannot allocate more. */
const MAX_SIGNALS_IN_FLIGHT = 3;

/** What a kernel may still hold while it calls the handler of a signal that a thread has sent to itself. */
const HELD_IN_CALL = [
  { mask: true, lock: true },
  { mask: true, lock: false },
  { mask: false, lock: false },
];

export function sendSignal(system: System, target: Task, signal: Signal): void {
  if (target.exits && !target.isUnfinished)
    system.refuse(`a signal would be sent to ${target.name} after it has exited`);
  if (target.waitsFor === signal) {
    system.note('sigwait-takes');
    system.objects.wake(target);
    return system.isInHandler ? system.reschedule('wake-preempts') : undefined;
  }
  if (target.awaited?.call === 'sigwait' && target.awaited.signal === signal)
    system.note('sigwait-is-atomic');
  const isHeldBack = target.blockedSignals.has(signal) || target.activity.owner === signal;
  if (isHeldBack && target.signals.includes(signal)) system.hazards.add('signal-pending-twice');
  if (target.delivery === 'in-call') system.hazards.add('signal-during-self-signal');
  target.signals.push(signal);
  const inFlight = [...system.tasks.values()].reduce(
    (sum, task) => sum + task.signals.length + Number(!!task.delivery),
    0,
  );
  if (inFlight > MAX_SIGNALS_IN_FLIGHT)
    system.refuse(`more than ${MAX_SIGNALS_IN_FLIGHT} signals would be on their way at once`);
  if (target.blockedSignals.has(signal)) return system.note('signal-blocked');
  if (waitedMutex(target))
    system.refuse('a signal would reach a thread that waits for a mutex, where releases differ');

  if (target.delivery) {
    if (target.waitsFor) system.refuse("a signal would reach a thread that waits inside a signal's handler");
    system.note('signal-after-signal');
  } else if (target.waitsFor) {
    system.note(target.waitsFor === 'timer' ? 'signal-ends-sleep' : 'signal-to-blocked');
    system.objects.wake(target, 'EINTR');
    if (system.isInHandler) system.reschedule('wake-preempts');
  } else if (target !== system.running) {
    system.note('signal-to-ready');
  } else if (system.isInHandler) {
    system.note('signal-to-running');
    if (system.hasPreemptedPendSV) system.hazards.add('signal-during-switch');
    system.deferToReturn();
  }
}

/** As a thread gets the core, the kernel puts the delivery of its signals on top of it, with interrupts enabled. */
export function interposeDelivery(system: System, task: Task): void {
  if (task.delivery || task.signals.length === 0 || task.deliverableSignals.length === 0) return;
  task.delivery = 'interposed';
  system.hazards.add('delivery-interposed');
  if (task.isSettingPriority) system.hazards.add('reorder-under-lock');
  task.work.push(deliver(system, task, system.mask));
  system.mask = system.restingMask;
}

/** Runs the handlers inside the thread's own kernel call, which holds one sched_lock. */
export function* deliverInCall(system: System, task: Task): Work {
  if (task.delivery || task.deliverableSignals.length === 0) return;
  system.note('signal-to-self');
  system.hazards.add('delivery-in-call');
  const held = system.choose(HELD_IN_CALL);
  const { mask } = system;
  task.delivery = 'in-call';
  system.mask = held.mask ? system.raisedMask : system.restingMask;
  if (!held.lock) {
    task.schedLocks--;
    system.reschedule('wake-preempts');
    yield;
  }
  yield* deliver(system, task, mask);
  if (!held.lock) task.schedLocks++;
}

/** A longer call may hold off preemption around its effect, while interrupts still come. */
export function* underKernelLock(system: System, task: Task, occasion: Rule, effect: () => unknown): Work {
  task.schedLocks++;
  yield;
  effect();
  yield* deliverInCall(system, task);
  // An interrupt that a handler has left pending shows whether the call holds the lock at all.
  if (system.nvic.pending === 0 || system.choose(NO_OR_YES)) yield;
  task.schedLocks--;
  system.reschedule(occasion);
}

function* deliver(system: System, task: Task, maskAfterwards: number): Work {
  const { activity: interrupted, name: thread, waitError } = task;
  for (let due = task.deliverableSignals; due.length > 0; due = task.deliverableSignals) {
    // POSIX and NuttX order different signals differently.
    const name = system.choose(due);
    task.signals.splice(task.signals.indexOf(name), 1);
    if (task.awaited?.signal === name) {
      if (task.awaited.wasHandled)
        system.refuse(`${name} would come twice in one "suspend", where NuttX departs from POSIX`);
      task.awaited.wasHandled = true;
    }
    yield;
    task.activity = new Activity(name, system.claimSteps(name), task);
    yield;
    system.record({ event: 'signal', name, thread }, 'signal-handled');
    yield* runSteps(system, task.activity, true);
    system.record({ event: 'sigreturn', name, thread }, 'signal-returns');
    task.activity = interrupted;
    yield;
  }
  task.waitError = waitError;
  task.delivery = undefined;
  system.mask = maskAfterwards;
}
