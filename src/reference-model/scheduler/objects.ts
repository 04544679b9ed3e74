import { hasStep } from '../../sequence/case.js';
import { type CallError, type Mutex, MUTEXES, type Semaphore } from '../../sequence/scheduler-steps.js';
import type { System } from './system.js';
import type { Task, Work } from './task.js';

/** Semaphores, mutexes with priority inheritance, and time-outs. */
export class KernelObjects {
  readonly counts: Record<Semaphore, number> = { sem0: 0, sem1: 0 };
  private readonly holders: Partial<Record<Mutex, Task>> = {};

  constructor(private readonly system: System) {}

  *block(task: Task, waitsFor: Task['waitsFor'], hasTimeout = false): Work<CallError | undefined> {
    const { system } = this;
    task.hasTimeout = hasTimeout;
    system.queue.block(task, waitsFor);
    if (task.schedLocks > 0) system.note('blocks-while-locked');
    system.reschedule('block-switches');
    yield;
    return task.waitError;
  }

  wake(task: Task, error?: CallError): void {
    task.waitError = error;
    this.system.queue.makeReady(task);
  }

  post(semaphore: Semaphore): void {
    const { system } = this;
    const waiter = system.queue.firstOf(system.queue.waitersFor(semaphore));
    system.note(waiter ? 'post-wakes' : 'post-counts');
    if (!waiter) return void this.counts[semaphore]++;
    this.wake(waiter);
    system.reschedule('wake-preempts');
  }

  *wait(
    task: Task,
    semaphore: Semaphore,
    how: 'wait' | 'trywait' | 'timedwait',
  ): Work<CallError | undefined> {
    if (this.counts[semaphore] > 0) {
      this.counts[semaphore]--;
      return void this.system.note('wait-takes');
    }
    if (how !== 'trywait') return yield* this.block(task, semaphore, how === 'timedwait');
    this.system.note('trywait-fails');
    return 'EAGAIN';
  }

  expireTimeouts(): void {
    const { system } = this;
    const expired = system.queue.blocked.filter(({ hasTimeout }) => hasTimeout);
    if (expired.length === 0) return;
    // A sleep and a timed wait may round their times differently.
    if (expired.length > 1) system.queue.isOrderOpen = true;
    for (const task of expired) this.wake(task, task.waitsFor === 'timer' ? undefined : 'ETIMEDOUT');
    system.note('tick-ends-waits');
    system.reschedule('wake-preempts');
  }

  *lock(task: Task, mutex: Mutex): Work {
    const { system } = this;
    const holder = this.holders[mutex];
    if (!holder) return void (this.holders[mutex] = task);
    system.note('mutex-excludes');
    if (this.inherits && task.priority > holder.priority) {
      if (waitsForMutex(holder))
        system.refuse('a priority would be inherited along a chain of mutexes, which NuttX does not do');
      this.changePriority(holder, task.priority);
      system.note('mutex-boosts');
    }
    // NuttX may hold sched_lock across this wait, which shows only if a signal's handler runs before the wait returns.
    const mayShow = this.inherits && hasStep(system.testCase, ({ op }) => op === 'signal');
    const kernelLocks = system.choose(mayShow ? [0, 1] : [0]);
    task.schedLocks += kernelLocks;
    yield* this.block(task, mutex);
    task.schedLocks -= kernelLocks;
    if (kernelLocks > 0) system.reschedule('unlock-switches');
  }

  unlock(task: Task, mutex: Mutex): void {
    const { system } = this;
    const heir = (this.holders[mutex] = system.queue.firstOf(system.queue.waitersFor(mutex)));
    if (!heir) return;
    this.wake(heir);
    system.note('mutex-hands-over');
    const owed = Math.max(
      task.basePriority,
      ...(this.inherits ? this.waitersOn(task) : []).map(({ priority }) => priority),
    );
    const wasBoosted = owed < task.priority;
    if (wasBoosted) this.changePriority(task, owed);
    system.reschedule(wasBoosted ? 'mutex-restores' : 'wake-preempts');
  }

  setPriority(task: Task, priority: number): void {
    if (this.inherits && (waitsForMutex(task) || this.waitersOn(task).length > 0)) {
      this.system.refuse(
        `the priority of ${task.name} would change while it takes part in priority inheritance`,
      );
    }
    task.basePriority = priority;
    this.changePriority(task, priority);
  }

  private get inherits(): boolean {
    return this.system.testCase.inheritance !== false;
  }

  /** The threads that wait for a mutex which this one holds. */
  private waitersOn(holder: Task): Task[] {
    return MUTEXES.filter((mutex) => this.holders[mutex] === holder).flatMap((mutex) =>
      this.system.queue.waitersFor(mutex),
    );
  }

  private changePriority(task: Task, priority: number): void {
    const { queue, running } = this.system;
    task.priority = priority;
    queue.isOrderOpen = true;
    if (task === running) task.mayGiveWay = true;
  }
}

export function waitsForMutex({ waitsFor }: Task): boolean {
  return MUTEXES.some((mutex) => mutex === waitsFor);
}
