// The threads, kernel objects and kernel calls of a scheduler case.

/** `main` runs the case's `thread`. */
export const OTHER_THREADS = ['thread1', 'thread2', 'thread3'] as const;
export const THREADS = ['main', ...OTHER_THREADS] as const;
export const SEMAPHORES = ['sem0', 'sem1'] as const;
export const MUTEXES = ['mutex0', 'mutex1'] as const;
export const SIGNALS = ['signal0', 'signal1'] as const;

export type OtherThread = (typeof OTHER_THREADS)[number];
export type Thread = (typeof THREADS)[number];
export type Semaphore = (typeof SEMAPHORES)[number];
export type Mutex = (typeof MUTEXES)[number];
export type Signal = (typeof SIGNALS)[number];

/** Unlike an exception's, a thread's priority is higher when its number is. */
export const THREAD_PRIORITY = { lowest: 1, usual: 4, highest: 7 } as const;

/** What a `start` step may ask for in place of a kernel thread. */
export const THREAD_KINDS = ['task', 'pthread'] as const;

/** What stands behind `mutex0` and `mutex1`. */
export const LOCK_KINDS = ['mutexes', 'semaphores'] as const;

/** How many messages the queue holds. */
export const QUEUE_CAPACITY = 2;

/** The IRQ that a `spin` step raises for each tick of the kernel's timer. */
export const SPIN_IRQ = 'irq3';

export type SchedulerStep =
  | { op: 'post' | 'wait' | 'trywait' | 'timedwait' | 'latewait' | 'watchdog'; semaphore: Semaphore }
  | { op: 'lock' | 'trylock' | 'timedlock' | 'unlock'; mutex: Mutex }
  | { op: 'sched_lock' | 'sched_unlock' | 'yield' | 'sleep' | 'tick' | 'spin' | 'send' | 'receive' }
  | { op: 'block' | 'unblock' | 'suspend' | 'sigwait'; signal: Signal }
  | { op: 'signal' | 'tkill'; thread: Thread; signal: Signal }
  | { op: 'start'; thread: OtherThread; kind?: (typeof THREAD_KINDS)[number] }
  | { op: 'restart' | 'delete'; thread: OtherThread }
  | { op: 'setpriority'; thread: Thread; value: number };

/** In the order of `enum vc_call` in the agent. */
export const SCHEDULER_OPS = [
  ...(['post', 'wait', 'trywait', 'timedwait', 'lock', 'unlock', 'sched_lock', 'sched_unlock'] as const),
  ...(['yield', 'sleep', 'tick', 'block', 'unblock', 'signal', 'start', 'setpriority'] as const),
  ...(['latewait', 'trylock', 'timedlock', 'spin', 'send', 'receive', 'suspend', 'sigwait'] as const),
  ...(['tkill', 'restart', 'delete', 'watchdog'] as const),
] satisfies SchedulerStep['op'][];

export function takesLock({ op }: { op: string }): boolean {
  return op === 'lock' || op === 'trylock' || op === 'timedlock';
}

export function sendsSignal({ op }: { op: string }): boolean {
  return op === 'signal' || op === 'tkill';
}

/** How a kernel call can fail, in the order of `enum vc_error` in the agent. */
export const CALL_ERRORS = ['EINTR', 'EAGAIN', 'ETIMEDOUT', 'ESRCH', 'other'] as const;
export type CallError = (typeof CALL_ERRORS)[number];
