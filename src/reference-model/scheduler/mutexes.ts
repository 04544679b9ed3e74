import { hasStep } from '../../sequence/case.js';
import { type CallError, type Mutex, MUTEXES, sendsSignal } from '../../sequence/scheduler-steps.js';
import type { System } from './system.js';
import type { Task, Work } from './task.js';

/** The mutexes, and the priorities that their holders inherit. */
export class Mutexes {
  private readonly holders: Partial<Record<Mutex, Task>> = {};
  /** Those that their holder took with a trylock, which is also how a timed lock begins. */
  private readonly tried = new Set<Mutex>();

  constructor(private readonly system: System) {}

  heldBy(task: Task): Mutex[] {
    return MUTEXES.filter((mutex) => this.holders[mutex] === task);
  }

  *lock(task: Task, mutex: Mutex, how: 'lock' | 'trylock' | 'timedlock'): Work<CallError | undefined> {
    const { system } = this;
    // A timed lock reads the clock first, so the race's interrupt can use its time up before it looks at the mutex.
    const { ticks } = system;
    if (how === 'timedlock' && system.awaitsRace) yield;
    const holder = this.holders[mutex];
    if (!holder) {
      if (how !== 'lock') this.tried.add(mutex);
      if (how === 'trylock' && system.testCase.race) system.hazards.add('raced-trylock');
      return void (this.holders[mutex] = task);
    }
    system.note('mutex-excludes');
    if (how === 'trylock') return 'EAGAIN';
    if (system.ticks !== ticks) return 'ETIMEDOUT';
    if (this.inherits && task.priority > holder.priority) {
      this.refuseChain(holder);
      this.changePriority(holder, task.priority);
      system.note('mutex-boosts');
      if (this.tried.has(mutex)) system.hazards.add('boost-after-trylock');
    }
    // NuttX may hold sched_lock across this wait, which shows only if a signal's handler runs before the wait returns.
    const mayShow = this.inherits && hasStep(system.testCase, sendsSignal);
    const kernelLocks = system.choose(mayShow ? [0, 1] : [0]);
    task.schedLocks += kernelLocks;
    const error = yield* system.objects.block(task, mutex, how === 'timedlock');
    task.schedLocks -= kernelLocks;
    if (kernelLocks > 0) system.reschedule('unlock-switches');
    return error;
  }

  unlock(task: Task, mutex: Mutex): void {
    const { system } = this;
    this.tried.delete(mutex);
    const heir = (this.holders[mutex] = system.queue.firstOf(system.queue.waitersFor(mutex)));
    // An early kernel sets a boosted holder's priority again at each unlock, even to the same value.
    const isSetAgain = system.isEarlyEra && task.priority > task.basePriority;
    if (isSetAgain) this.changePriority(task, task.priority);
    if (!heir) return isSetAgain ? system.reschedule('priority-switches') : undefined;
    system.objects.wake(heir);
    system.note('mutex-hands-over');
    system.reschedule(this.settlePriority(task) ? 'mutex-restores' : 'wake-preempts');
  }

  /** A waiter's time is up, and it has left the line. */
  noteTimeout(mutex: Mutex): void {
    const { system } = this;
    const holder = this.holders[mutex] as Task;
    const hasDropped = this.settlePriority(holder);
    if (hasDropped) this.refuseChain(holder);
    const others = system.queue.waitersFor(mutex);
    if (system.testCase.locks === 'semaphores')
      return hasDropped ? system.note('semaphore-timeout-restores') : undefined;
    if (hasDropped) system.note('timeout-restores');
    if (others.length === 0) system.note('timeout-of-last-waiter');
    const isStillOwed = others.some(({ priority }) => priority > holder.basePriority);
    if (this.inherits && isStillOwed) system.note('timeout-keeps-boost');
  }

  /** A thread exits. */
  takeBack(task: Task): void {
    for (const mutex of this.heldBy(task)) {
      if (this.system.queue.waitersFor(mutex).length > 0)
        this.system.refuse(`${task.name} would exit with a lock that another thread waits for`);
      this.holders[mutex] = undefined;
      this.system.note('exit-returns-count');
    }
  }

  setPriority(task: Task, priority: number): void {
    if (this.inherits && (waitedMutex(task) ?? this.waitersOn(task).length > 0)) {
      this.system.refuse(
        `the priority of ${task.name} would change while it takes part in priority inheritance`,
      );
    }
    if (task !== this.system.running && task.isSettingPriority) this.system.hazards.add('reorder-under-lock');
    task.basePriority = priority;
    this.changePriority(task, priority);
  }

  private get inherits(): boolean {
    return this.system.testCase.inheritance !== false;
  }

  private refuseChain(holder: Task): void {
    if (waitedMutex(holder))
      this.system.refuse('a priority would be inherited along a chain of mutexes, which NuttX does not do');
  }

  /** Takes away what the thread no longer inherits, and says whether there was any. */
  private settlePriority(task: Task): boolean {
    const waiters = this.inherits ? this.waitersOn(task) : [];
    const owed = Math.max(task.basePriority, ...waiters.map(({ priority }) => priority));
    const wasBoosted = owed < task.priority;
    if (wasBoosted && task.schedLocks > 0) this.system.hazards.add('reorder-under-lock');
    if (wasBoosted) this.changePriority(task, owed);
    return wasBoosted;
  }

  /** The threads that wait for a mutex which this one holds. */
  private waitersOn(holder: Task): Task[] {
    return this.heldBy(holder).flatMap((mutex) => this.system.queue.waitersFor(mutex));
  }

  private changePriority(task: Task, priority: number): void {
    const { queue, running } = this.system;
    task.priority = priority;
    queue.isOrderOpen = true;
    if (task === running) task.mayGiveWay = true;
  }
}

export function waitedMutex({ waitsFor }: Task): Mutex | undefined {
  return MUTEXES.find((mutex) => mutex === waitsFor);
}
