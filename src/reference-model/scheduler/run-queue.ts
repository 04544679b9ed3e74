import type { Choose } from './choices.js';
import type { Task } from './task.js';

/** The threads that are ready or blocked, each in the order in which it became so, and who is next. */
export class RunQueue {
  readonly ready: Task[] = [];
  readonly blocked: Task[] = [];
  /** POSIX leaves a thread's place among its equals to the kernel once a priority has changed. */
  isOrderOpen = false;

  constructor(private readonly choose: Choose) {}

  /** Puts a thread behind the other ready ones. */
  makeReady(task: Task): void {
    this.remove(task);
    task.waitsFor = undefined;
    this.ready.push(task);
  }

  block(task: Task, waitsFor: Task['waitsFor']): void {
    this.remove(task);
    task.waitsFor = waitsFor;
    this.blocked.push(task);
  }

  remove(task: Task): void {
    for (const list of [this.ready, this.blocked])
      if (list.includes(task)) list.splice(list.indexOf(task), 1);
  }

  waitersFor(object: Task['waitsFor']): Task[] {
    return this.blocked.filter(({ waitsFor }) => waitsFor === object);
  }

  firstOf(tasks: readonly Task[]): Task | undefined {
    return tasks.length > 0 ? this.choose(this.frontOf(tasks)) : undefined;
  }

  isOutranked(running: Task | undefined): boolean {
    return this.ready.some(({ priority }) => priority > (running?.priority ?? 0));
  }

  /** The thread that should have the core now. With none, the core idles. */
  next(running: Task | undefined): Task | undefined {
    const canGoOn = running !== undefined && this.ready.includes(running);
    if (canGoOn && running.schedLocks > 0) return running;
    if (canGoOn && !this.isOutranked(running)) {
      if (!running.mayGiveWay) return running;
      running.mayGiveWay = false;
      return this.choose([...new Set([running, ...this.frontOf(this.ready)])]);
    }
    if (this.ready.length === 0) return undefined;
    // NuttX honours the sched_lock of a thread that is first in line, even before that thread has resumed.
    const lockHolders = this.ready.filter(({ schedLocks }) => schedLocks > 0);
    return this.choose([...new Set([...this.frontOf(this.ready), ...lockHolders])]);
  }

  private frontOf(tasks: readonly Task[]): Task[] {
    const highest = Math.max(...tasks.map(({ priority }) => priority));
    const equals = tasks.filter(({ priority }) => priority === highest);
    return this.isOrderOpen ? equals : equals.slice(0, 1);
  }
}
