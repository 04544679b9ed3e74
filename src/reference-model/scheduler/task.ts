import type { Owner } from '../../sequence/programs.js';
import type { CallError, Mutex, Semaphore, Signal, Thread } from '../../sequence/scheduler-steps.js';
import type { Step } from '../../sequence/step.js';

/** Work that an interrupt can come into the middle of: each `yield` is such an instant. */
export type Work<Result = void> = Generator<void, Result, void>;

/** One list of steps being run, by a thread, a signal's handler or an interrupt's handler. */
export class Activity {
  /** The step under way: -1 before the first. */
  index = -1;
  /** What each open critical section will put back. */
  readonly savedMasks: number[] = [];
  /** PRIMASK and BASEPRI as the agent last recorded them here. */
  seenMasks = 0;

  constructor(
    readonly owner: Owner,
    readonly steps: readonly Step[],
    /** An interrupt's handler has none. */
    readonly task?: Task,
  ) {}
}

/** A thread, as the kernel sees it. */
export class Task {
  /** With what it has inherited. */
  priority: number;
  /** `nothing` is where a thread waits once it has run all its steps. */
  waitsFor: Semaphore | Mutex | Signal | 'any-signal' | 'message' | 'room' | 'timer' | 'nothing' | undefined;
  hasTimeout = false;
  /** How its last wait ended. */
  waitError: CallError | undefined;
  isUnfinished = false;
  /** It has not begun, or has not come back from a wait, so that stopping it cuts no step in two. */
  isAtRest = true;
  schedLocks = 0;
  /** At its next chance it may go behind a thread of its own priority. */
  mayGiveWay = false;
  /** Its call may have blocked inside the kernel's own critical section, and then finishes before a pending IRQ runs. */
  mayResumeMasked = false;
  /** The mask that it had when it lost the core. */
  savedMask: number | undefined;
  readonly signals: Signal[] = [];
  readonly blockedSignals = new Set<Signal>();
  /** Inside `suspend` or `sigwait`: the signal, and whether its handler has run there. */
  awaited: { call: 'suspend' | 'sigwait'; signal: Signal; wasHandled?: boolean } | undefined;
  /** `interposed` is a delivery that the kernel has put on top of the thread's saved context. */
  delivery: 'in-call' | 'interposed' | undefined;
  /** The thread's own work, and above it that of an interposed delivery. */
  readonly work: Work[] = [];
  activity: Activity;

  constructor(
    readonly name: Thread,
    public basePriority: number,
    owner: Owner,
    steps: readonly Step[],
    /** A thread that a step has started exits at its end. The others stay, and can still take signals. */
    readonly exits: boolean,
  ) {
    this.priority = basePriority;
    this.activity = new Activity(owner, steps, this);
  }

  get isSettingPriority(): boolean {
    const { steps, index } = this.activity;
    return index >= 0 && steps[index].op === 'setpriority';
  }

  get deliverableSignals(): Signal[] {
    return [...new Set(this.signals)].filter((signal) => !this.blockedSignals.has(signal));
  }
}
