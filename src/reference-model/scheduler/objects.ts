import { hasStep } from '../../sequence/case.js';
import { type CallError, QUEUE_CAPACITY, type Semaphore } from '../../sequence/scheduler-steps.js';
import { NO_OR_YES } from './choices.js';
import type { System } from './system.js';
import type { Task, Work } from './task.js';

/** Blocking and waking, and the objects that have no holder: the semaphores and the message queue. */
export class KernelObjects {
  readonly counts: Record<Semaphore, number> = { sem0: 0, sem1: 0 };
  messages = 0;
  /** What the watchdog posts at the next tick, while it is running. */
  watchdog: Semaphore | undefined;
  /** Chosen once for a run, since a fork of such a release may have dropped the lock. */
  private locksQueueCalls: boolean | undefined;

  constructor(private readonly system: System) {}

  *block(task: Task, waitsFor: Task['waitsFor'], hasTimeout = false): Work<CallError | undefined> {
    const { system } = this;
    task.hasTimeout = hasTimeout;
    task.isAtRest = true;
    system.queue.block(task, waitsFor);
    // The lock that a kernel call takes for itself would explain nothing to the user.
    if (task.schedLocks > 0 && hasStep(system.testCase, ({ op }) => op === 'sched_lock'))
      system.note('blocks-while-locked');
    system.reschedule('block-switches');
    yield;
    task.isAtRest = false;
    return task.waitError;
  }

  wake(task: Task, error?: CallError): void {
    task.waitError = error;
    this.system.queue.makeReady(task);
  }

  post(semaphore: Semaphore): void {
    if (this.wakeFirst(semaphore, 'post-wakes')) return;
    this.system.note('post-counts');
    this.counts[semaphore]++;
  }

  *wait(
    task: Task,
    semaphore: Semaphore,
    how: 'wait' | 'trywait' | 'timedwait' | 'latewait',
  ): Work<CallError | undefined> {
    if (this.counts[semaphore] > 0) {
      this.counts[semaphore]--;
      return void this.system.note('wait-takes');
    }
    if (how === 'wait' || how === 'timedwait') return yield* this.block(task, semaphore, how === 'timedwait');
    this.system.note(how === 'trywait' ? 'trywait-fails' : 'latewait-fails');
    // Older releases pass on the result of the trywait that the call begins with.
    return how === 'trywait' ? 'EAGAIN' : this.system.choose(['ETIMEDOUT', 'EAGAIN'] as const);
  }

  *callQueue(task: Task, call: Work<CallError | undefined>): Work<CallError | undefined> {
    const { system } = this;
    this.locksQueueCalls ??= system.testCase.era?.locksQueueCalls === true && system.choose(NO_OR_YES);
    if (!this.locksQueueCalls) return yield* call;
    task.schedLocks++;
    yield;
    const error = yield* call;
    yield;
    task.schedLocks--;
    system.reschedule('unlock-switches');
    return error;
  }

  /** A thread that was woken looks again, since another may have come first. */
  *send(task: Task): Work<CallError | undefined> {
    while (this.messages === QUEUE_CAPACITY) {
      const error = yield* this.awaitQueue(task, 'room');
      if (error) return error;
    }
    return void this.addMessage();
  }

  addMessage(): void {
    if (this.messages === QUEUE_CAPACITY)
      this.system.refuse("an interrupt's handler would send to a full queue, where releases differ");
    this.messages++;
    this.wakeFirst('message', 'queue-wakes');
  }

  *receive(task: Task): Work<CallError | undefined> {
    while (this.messages === 0) {
      const error = yield* this.awaitQueue(task, 'message');
      if (error) return error;
    }
    this.messages--;
    return void this.wakeFirst('room', 'queue-wakes');
  }

  private *awaitQueue(task: Task, what: 'room' | 'message'): Work<CallError | undefined> {
    const { system } = this;
    const { mask } = system;
    system.note('queue-blocks');
    task.mayResumeMasked = true;
    const error = yield* this.block(task, what);
    task.mayResumeMasked = false;
    system.mask = mask;
    return error;
  }

  private wakeFirst(object: Task['waitsFor'], rule: 'post-wakes' | 'queue-wakes'): boolean {
    const { system } = this;
    const waiter = system.queue.firstOf(system.queue.waitersFor(object));
    if (!waiter) return false;
    system.note(rule);
    this.wake(waiter);
    system.reschedule('wake-preempts');
    return true;
  }
}
