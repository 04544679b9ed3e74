// What each step of a scheduler case does, and where in it an interrupt can come.
import {
  type CallError,
  type SchedulerStep,
  SEMAPHORES,
  type Thread,
} from '../../sequence/scheduler-steps.js';
import { isSchedulerStep, type Step } from '../../sequence/step.js';
import { bitOf } from '../nvic.js';
import { waitedMutex } from './mutexes.js';
import { signalFromThread, sigwait, suspend, unblock } from './signal-calls.js';
import { sendSignal, underKernelLock } from './signals.js';
import type { System } from './system.js';
import type { Activity, Task, Work } from './task.js';
import { spin, tick } from './timer.js';

export function* runThread(system: System, task: Task): Work {
  task.isAtRest = false;
  yield* runSteps(system, task.activity, true);
  task.isUnfinished = false;
  if (task.exits) {
    system.mutexes.takeBack(task);
    system.queue.remove(task);
    return system.reschedule('thread-exits');
  }
  for (;;) yield* system.objects.block(task, 'nothing');
}

export function* runSteps(system: System, activity: Activity, readsMask: boolean): Work {
  for (;;) {
    yield;
    if (readsMask && masksOf(system) !== activity.seenMasks) yield* recordMask(system, activity);
    if (activity.index + 1 === activity.steps.length) return;
    yield* runStep(system, activity, activity.steps[++activity.index]);
  }
}

function masksOf({ nvic }: System): number {
  return (nvic.primask << 8) | nvic.basepri;
}

function* recordMask(system: System, activity: Activity): Work {
  activity.seenMasks = masksOf(system);
  const { primask, basepri } = system.nvic;
  const rule =
    activity.index >= 0
      ? 'mask-reads'
      : system.mask === system.restingMask
        ? 'rests-at-lowest'
        : 'mask-in-self-signal';
  system.record({ event: 'mask', primask, basepri, ...threadOf(activity) }, rule);
  yield;
}

function threadOf({ task }: Activity): { thread?: Task['name'] } {
  return task ? { thread: task.name } : {};
}

function* runStep(system: System, activity: Activity, step: Step): Work {
  if (isSchedulerStep(step)) return yield* runCall(system, activity, step);
  switch (step.op) {
    case 'mark':
      return system.record({ event: 'mark', value: step.value, ...threadOf(activity) }, 'mark');
    case 'pend':
      if (step.exception === 'pendsv') {
        system.isPendSVWanted = true;
        yield;
      }
      return system.pend(step.exception);
    case 'enable':
      system.nvic.enabled |= bitOf(step.exception);
      return system.note('irq-enabled-again', step.exception);
    case 'disable':
      system.nvic.enabled &= ~bitOf(step.exception);
      return system.note('irq-stays-disabled', step.exception);
    case 'critical':
      return step.action === 'enter' ? enterCritical(system, activity) : leaveCritical(system, activity);
    case 'count': {
      if (step.guarded) enterCritical(system, activity);
      const loaded = system.counter;
      yield;
      system.counter = loaded + 1;
      if (!step.guarded) return;
      system.note('count-guarded');
      return leaveCritical(system, activity);
    }
  }
}

function enterCritical(system: System, activity: Activity): void {
  activity.savedMasks.push(system.mask);
  system.mask = system.raisedMask;
  system.note('critical-enter');
}

function leaveCritical(system: System, activity: Activity): void {
  system.mask = activity.savedMasks.pop() ?? system.restingMask;
  system.note(system.mask === system.restingMask ? 'critical-leave' : 'critical-nested');
}

function* runCall(system: System, activity: Activity, step: SchedulerStep): Work {
  const { task } = activity;
  if (!task) return runCallInHandler(system, step);
  if (step.op === 'unlock' && !system.mutexes.heldBy(task).includes(step.mutex)) return;
  const error = yield* runCallInThread(system, task, step);
  yield;
  if (error) system.record({ event: 'error', name: error, thread: task.name }, 'call-fails');
  if (!('mutex' in step) && step.op !== 'setpriority') return;
  if (error) yield;
  const value = task.priority;
  yield;
  system.record({ event: 'priority', value, thread: task.name }, 'priority-reads');
}

function runCallInHandler(system: System, step: SchedulerStep): void {
  if (step.op === 'post') system.objects.post(step.semaphore);
  else if (step.op === 'tick') tick(system);
  else if (step.op === 'watchdog') system.objects.watchdog = step.semaphore;
  else if (step.op === 'send') system.objects.addMessage();
  else if (step.op === 'signal' || step.op === 'tkill')
    sendSignal(system, system.taskOf(step.thread), step.signal);
}

function* runCallInThread(system: System, task: Task, step: SchedulerStep): Work<CallError | void> {
  const { objects, mutexes } = system;
  if (task.delivery && step.op === 'wait') system.hazards.add('wait-in-delivery');
  if (task.schedLocks > 0 && (step.op === 'yield' || step.op === 'setpriority'))
    system.hazards.add('reorder-under-lock');
  switch (step.op) {
    case 'post':
      return objects.post(step.semaphore);
    case 'wait':
    case 'timedwait':
    case 'latewait':
    case 'trywait':
      return yield* objects.wait(task, step.semaphore, step.op);
    case 'watchdog':
      return void (objects.watchdog = step.semaphore);
    case 'sleep':
      return yield* objects.block(task, 'timer', true);
    case 'spin':
      return yield* spin(system, task);
    case 'send':
      return yield* objects.callQueue(task, objects.send(task));
    case 'receive':
      return yield* objects.callQueue(task, objects.receive(task));
    case 'lock':
    case 'trylock':
    case 'timedlock':
      return yield* mutexes.lock(task, step.mutex, step.op);
    case 'unlock':
      return mutexes.unlock(task, step.mutex);
    case 'sched_lock':
      return void task.schedLocks++;
    case 'sched_unlock':
      task.schedLocks--;
      return system.reschedule('unlock-switches');
    case 'yield':
      return yieldCore(system, task);
    case 'block':
      return yield* underKernelLock(system, task, 'wake-preempts', () =>
        task.blockedSignals.add(step.signal),
      );
    case 'unblock':
      return yield* unblock(system, task, step.signal);
    case 'suspend':
      return yield* suspend(system, task, step.signal);
    case 'sigwait':
      return yield* sigwait(system, task, step.signal);
    case 'signal':
    case 'tkill':
      return yield* signalFromThread(system, task, step);
    case 'start':
      // An early kernel also holds off preemption while it prepares the thread, and lets go before that is ready.
      if (system.isEarlyEra && system.awaitsRace) {
        yield* underKernelLock(system, task, 'unlock-switches', () => {});
        yield;
      }
      return yield* underKernelLock(system, task, 'thread-starts', () =>
        system.admit(system.taskOf(step.thread)),
      );
    case 'restart':
    case 'delete':
      return yield* stop(system, task, step.thread, step.op === 'restart');
    case 'setpriority':
      return yield* underKernelLock(system, task, 'priority-switches', () =>
        mutexes.setPriority(system.taskOf(step.thread), step.value),
      );
  }
}

function yieldCore(system: System, task: Task): void {
  if (task.schedLocks === 0) return system.giveWay(task, 'yield-to-equal');
  // Nothing says what a yield under sched_lock comes to.
  system.queue.isOrderOpen = task.mayGiveWay = true;
}

/** Deletes or restarts another thread. */
function* stop(system: System, task: Task, name: Thread, restarts: boolean): Work {
  yield* underKernelLock(system, task, 'thread-stops', () => {
    const target = system.taskOf(name);
    if (!target.isUnfinished || !target.isAtRest)
      system.refuse(`${name} would be stopped while it is not in a wait`);
    if (waitedMutex(target) ?? system.mutexes.heldBy(target).length > 0)
      system.refuse(`${name} would be stopped while it holds a mutex or waits for one`);
    system.note('thread-stops');
    if (
      SEMAPHORES.some((semaphore) => target.waitsFor === semaphore) &&
      system.queue.waitersFor(target.waitsFor).length > 1
    )
      system.note('stop-keeps-other-waiters');
    target.isUnfinished = false;
    system.queue.remove(target);
  });
  if (!restarts) return;
  yield;
  yield* underKernelLock(system, task, 'thread-restarts', () => system.admit(system.create(name, true)));
}
