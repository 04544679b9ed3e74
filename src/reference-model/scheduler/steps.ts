// What each step of a scheduler case does, and where in it an interrupt can come.
import type { CallError, SchedulerStep, Signal } from '../../sequence/scheduler-steps.js';
import { isSchedulerStep, type Step } from '../../sequence/step.js';
import type { Rule } from '../rules.js';
import { deliverInCall, sendSignal } from './signals.js';
import type { System } from './system.js';
import type { Activity, Task, Work } from './task.js';

/** A thread that a step has started exits at its end. The others stay, and can still take signals. */
export function* runThread(system: System, task: Task, exits: boolean): Work {
  yield* runSteps(system, task.activity, true);
  task.isUnfinished = false;
  if (exits) {
    system.queue.remove(task);
    return system.reschedule('thread-exits');
  }
  for (;;) yield* system.objects.block(task, 'nothing');
}

export function* runSteps(system: System, activity: Activity, readsMask: boolean): Work {
  for (;;) {
    yield;
    if (readsMask && system.mask !== activity.seenMask) yield* recordMask(system, activity);
    if (activity.index + 1 === activity.steps.length) return;
    yield* runStep(system, activity, activity.steps[++activity.index]);
  }
}

function* recordMask(system: System, activity: Activity): Work {
  activity.seenMask = system.mask;
  const { primask, basepri } = system.nvic;
  const rule = activity.index < 0 ? 'mask-in-self-signal' : 'mask-reads';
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
  system.mask = activity.savedMasks.pop() ?? 0;
  system.note(system.mask === 0 ? 'critical-leave' : 'critical-nested');
}

function* runCall(system: System, activity: Activity, step: SchedulerStep): Work {
  const { task } = activity;
  if (!task) return runCallInHandler(system, step);
  const error = yield* runCallInThread(system, task, step);
  yield;
  if (error) system.record({ event: 'error', name: error, thread: task.name }, 'call-fails');
  if (step.op !== 'lock' && step.op !== 'unlock' && step.op !== 'setpriority') return;
  const value = task.priority;
  yield;
  system.record({ event: 'priority', value, thread: task.name }, 'priority-reads');
}

function runCallInHandler(system: System, step: SchedulerStep): void {
  if (step.op === 'post') system.objects.post(step.semaphore);
  else if (step.op === 'tick') system.objects.expireTimeouts();
  else if (step.op === 'signal') sendSignal(system, system.taskOf(step.thread), step.signal);
}

function* runCallInThread(system: System, task: Task, step: SchedulerStep): Work<CallError | void> {
  const { objects } = system;
  switch (step.op) {
    case 'post':
      return objects.post(step.semaphore);
    case 'wait':
    case 'timedwait':
    case 'trywait':
      return yield* objects.wait(task, step.semaphore, step.op);
    case 'sleep':
      return yield* objects.block(task, 'timer', true);
    case 'lock':
      return yield* objects.lock(task, step.mutex);
    case 'unlock':
      return objects.unlock(task, step.mutex);
    case 'sched_lock':
      return void task.schedLocks++;
    case 'sched_unlock':
      task.schedLocks--;
      return system.reschedule('unlock-switches');
    case 'yield':
      return giveWay(system, task);
    case 'block':
      return void task.blockedSignals.add(step.signal);
    case 'unblock':
      return yield* unblock(system, task, step.signal);
    case 'signal':
      return yield* underKernelLock(system, task, 'wake-preempts', () =>
        sendSignal(system, system.taskOf(step.thread), step.signal),
      );
    case 'start':
      return yield* underKernelLock(system, task, 'thread-starts', () =>
        system.admit(system.taskOf(step.thread)),
      );
    case 'setpriority':
      return yield* underKernelLock(system, task, 'priority-switches', () =>
        objects.setPriority(system.taskOf(step.thread), step.value),
      );
  }
}

/** A kernel may change the signal mask first, and then hand over what was pending, all at once or one by one. */
function* unblock(system: System, task: Task, signal: Signal): Work {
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

/** A longer call may hold off preemption around its effect, while interrupts still come. */
function* underKernelLock(system: System, task: Task, occasion: Rule, effect: () => unknown): Work {
  task.schedLocks++;
  yield;
  effect();
  yield* deliverInCall(system, task);
  yield;
  task.schedLocks--;
  system.reschedule(occasion);
}

function giveWay(system: System, task: Task): void {
  const { queue } = system;
  if (task.schedLocks > 0) {
    // Nothing says what a yield under sched_lock comes to.
    queue.isOrderOpen = task.mayGiveWay = true;
    return;
  }
  const next = queue.firstOf(
    queue.ready.filter((other) => other !== task && other.priority >= task.priority),
  );
  queue.makeReady(task);
  if (next) system.switchTo(next, 'yield-to-equal');
}
