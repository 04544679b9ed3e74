import type { TraceEvent } from '../sequence/trace.js';
import { compareReleases } from './releases.js';

type EventKind = TraceEvent['event'];

/** A bug that NuttX has had. */
export interface KnownBug {
  /** The commit of apache/nuttx that fixed it. A bug with none is still open. */
  commit?: string;
  /** No release has that commit yet, so the bug counts as open too. */
  isFixUnreleased?: boolean;
  summary: string;
  /** The first and the last release that are known to have it. One that came and went between releases has none. */
  releases?: readonly [first: string, last: string];
}

/** One that cases can show. A kernel has it if `shownBy` fails in this way while every case of `unless` passes. */
export interface ReproducibleBug extends KnownBug {
  /** The model's rule or hazard without which a case cannot meet the bug. */
  trigger: string;
  /** Shipped cases, as suite/name. */
  shownBy: string;
  unless: readonly string[];
  /** At the first difference, what the model expects or what the board gives. `what` narrows a `corrupt` event. */
  symptom: { expected: EventKind } | { observed: readonly EventKind[]; what?: string };
  /** It also spoils the agent's own calls, so another case than `shownBy` may show it in any way. */
  upsetsAgent?: boolean;
}

/** Such a bug damages the kernel's state, so another case may show it in any way at all. */
export const BREAKS_DOWN = { observed: ['crash', 'hang', 'lockup', 'corrupt'] } as const;

/** A thread runs when another should, and its first event may be of any kind. */
const OUT_OF_TURN = { observed: ['mark', 'priority', 'signal', 'enter', 'error', 'mask'] } as const;

export const REPRODUCIBLE_BUGS: readonly ReproducibleBug[] = [
  {
    commit: 'af3c159cffc',
    summary: 'A signal from an interrupt handler to the running task is set up on stale registers.',
    releases: ['12.7.0', '12.7.0'],
    trigger: 'signal-to-running',
    shownBy: 'signals/irq-signals-the-running-thread',
    unless: ['signals/irq-signals-a-ready-thread', 'signals/irq-signals-a-blocked-thread'],
    symptom: BREAKS_DOWN,
  },
  {
    summary:
      'A PendSV that comes while a signal is being delivered makes arm_doirq set the delivery up a second time, and the task then returns to a wrong context.',
    releases: ['12.8.0', '13.0.1'],
    trigger: 'pendsv-in-delivery',
    shownBy: 'open-bugs/irq-wakes-a-thread-during-a-signal-handler',
    unless: ['signals/handler-wakes-a-higher-thread', 'signals/irq-signals-a-thread-inside-its-handler'],
    symptom: BREAKS_DOWN,
  },
  {
    summary: 'A sleep that a signal cuts short returns 0, where POSIX requires EINTR.',
    releases: ['12.8.0', '13.0.1'],
    trigger: 'signal-ends-sleep',
    shownBy: 'open-bugs/signal-ends-a-sleep-with-eintr',
    unless: ['signals/thread-signals-a-blocked-thread'],
    symptom: { expected: 'error' },
  },
  {
    summary:
      'A signal that arrives just as its thread enters sigwaitinfo or sigtimedwait is left pending, and the thread goes on waiting.',
    releases: ['12.8.0', '13.0.1'],
    trigger: 'sigwait-is-atomic',
    shownBy: 'open-bugs/signalling-irq-swept-over-a-sigwait',
    unless: ['signals/sigwait-takes-a-signal-with-no-handler', 'signals/signalling-irq-swept-over-a-suspend'],
    symptom: { observed: ['end', 'mark'] },
  },
  {
    summary:
      "When pthread_kill or tkill wakes a higher thread from a sleep or a wait for signals, that thread's next wait for a semaphore or a message fails with EINTR too.",
    releases: ['12.7.0', '13.0.1'],
    trigger: 'signal-ends-one-wait',
    shownBy: 'open-bugs/tkill-that-ends-a-suspend-spares-the-next-wait',
    unless: ['signals/one-signal-interrupts-one-wait'],
    symptom: { observed: ['error'] },
  },
  {
    summary:
      'Where PendSV ranks below an IRQ, a signal from that IRQ to the thread which PendSV is just leaving is never delivered.',
    releases: ['12.8.0', '13.0.1'],
    trigger: 'signal-during-switch',
    shownBy: 'open-bugs/signalling-irq-swept-over-a-lower-pendsv',
    unless: [
      'scheduler/waking-irq-swept-over-a-lower-irq-and-its-pendsv',
      'signals/irq-signals-the-running-thread',
    ],
    symptom: { expected: 'signal' },
  },
  {
    summary:
      'Deleting or restarting a task that waits for a semaphore drops the other waiters from the wait list, so no post wakes them.',
    releases: ['12.10.0', '13.0.1'],
    trigger: 'stop-keeps-other-waiters',
    shownBy: 'open-bugs/deleting-a-waiter-leaves-the-other-waiting',
    unless: ['tasks/deleted-waiter-takes-no-post'],
    symptom: { observed: ['mark', 'end', 'stuck'] },
  },
  {
    summary:
      "When one of a mutex's waiters times out, the holder loses the priority that it inherits from the others.",
    releases: ['12.10.0', '13.0.1'],
    trigger: 'timeout-keeps-boost',
    shownBy: 'open-bugs/holder-still-inherits-after-one-of-two-waiters-timed-out',
    unless: ['scheduler/holder-with-two-waiters-loses-both-priorities'],
    symptom: { observed: ['priority', 'mark'] },
  },
  {
    summary:
      'The holder of a semaphore keeps the priority that it inherited from a waiter which has timed out.',
    releases: ['12.0.0', '13.0.1'],
    trigger: 'semaphore-timeout-restores',
    shownBy: 'open-bugs/holder-of-a-semaphore-steps-down-when-its-waiter-times-out',
    unless: ['waits/holder-of-a-semaphore-inherits-however-it-took-it'],
    symptom: { observed: ['priority', 'mark'] },
  },
  {
    commit: '8f62ee13899',
    isFixUnreleased: true,
    summary: 'A mutex whose last waiter has timed out stays locked after its holder unlocks it.',
    releases: ['12.10.0', '13.0.1'],
    trigger: 'timeout-of-last-waiter',
    shownBy: 'open-bugs/mutex-is-free-after-its-last-waiter-timed-out',
    unless: ['waits/trylock-fails-only-while-another-thread-holds-the-mutex'],
    symptom: { expected: 'priority' },
  },
  {
    commit: 'b2315e98c44',
    summary: 'The holder of a mutex keeps the priority that it inherited from a waiter which has timed out.',
    releases: ['12.0.0', '12.9.0'],
    trigger: 'timeout-restores',
    shownBy: 'waits/holder-steps-down-when-its-waiter-times-out',
    unless: [
      'scheduler/holder-with-two-waiters-loses-both-priorities',
      'waits/old-holder-inherits-nothing-from-those-who-still-wait',
    ],
    symptom: OUT_OF_TURN,
  },
  {
    commit: '816b3fb3994',
    summary: 'With an interrupt stack, an IRQ that preempts another starts at the top of that stack again.',
    releases: ['6.16', '12.2.1'],
    trigger: 'dispatch-nests',
    shownBy: 'critical-section/critical-section-inside-an-irq',
    unless: [
      'critical-section/irq-waits-for-the-outermost-leave',
      'critical-section/wake-waits-for-the-critical-section',
    ],
    symptom: BREAKS_DOWN,
  },
  {
    commit: '9a53601ba99',
    summary:
      'A thread that takes a lock with a trylock is not noted as its holder, so it inherits no priority.',
    releases: ['10.0.0', '10.2.0'],
    trigger: 'boost-after-trylock',
    shownBy: 'waits/holder-of-a-tried-semaphore-keeps-a-middle-thread-out',
    unless: ['scheduler/holder-inherits-and-keeps-a-middle-thread-out'],
    symptom: OUT_OF_TURN,
  },
  {
    commit: 'd247e8d1d26',
    summary:
      'The holder of a lock that had several waiters keeps the priority of one of them after it unlocks.',
    releases: ['4.3', '11.0.0'],
    trigger: 'mutex-restores',
    shownBy: 'scheduler/holder-with-two-waiters-loses-both-priorities',
    unless: ['scheduler/holder-inherits-and-keeps-a-middle-thread-out'],
    symptom: OUT_OF_TURN,
  },
  {
    // NuttX 10.1 has this bug too, and passes the case above.
    commit: 'd247e8d1d26',
    summary: 'A thread that has handed a lock over keeps the priority of one that still waits for it.',
    releases: ['4.3', '11.0.0'],
    trigger: 'mutex-restores',
    shownBy: 'waits/old-holder-inherits-nothing-from-those-who-still-wait',
    unless: ['scheduler/holder-inherits-and-keeps-a-middle-thread-out'],
    symptom: OUT_OF_TURN,
  },
  {
    commit: '4370487fd68',
    summary:
      "A saved context has an odd number of words, so a signal's handler that is put on top of one runs with SP at 4 modulo 8.",
    releases: ['11.0.0', '12.2.1'],
    trigger: 'delivery-interposed',
    shownBy: 'signals/thread-signals-a-ready-thread',
    unless: ['signals/thread-signals-itself', 'scheduler/common-entry-dispatches-on-an-aligned-stack'],
    symptom: { observed: ['corrupt'], what: 'alignment' },
  },
  {
    commit: '7dc0d70092b',
    summary:
      'The delivery of a signal that a thread sends to itself is not marked as under way, so deliveries nest.',
    releases: ['4.6', '12.1.0'],
    trigger: 'signal-during-self-signal',
    shownBy: 'signals/handler-that-sends-its-own-signal-again-does-not-nest',
    unless: ['signals/suspend-takes-a-pending-signal'],
    symptom: { observed: ['corrupt'], what: 'nesting' },
  },
  {
    commit: 'dbefe37a3a8',
    summary: 'A real-time signal that is sent twice while it is blocked is delivered only once.',
    releases: ['7.27', '12.2.1'],
    trigger: 'signal-pending-twice',
    shownBy: 'signals/blocked-signal-waits-until-it-is-unblocked',
    unless: ['signals/suspend-takes-a-pending-signal'],
    symptom: { observed: ['mark', 'end', 'signal', 'enter', 'error', 'priority'] },
  },
  {
    commit: '8b5078fc368',
    summary:
      "With CONFIG_PRIORITY_INHERITANCE every semaphore wait holds sched_lock, so a signal's handler that interrupts one cannot be preempted.",
    releases: ['10.0.0', '12.0.0'],
    trigger: 'delivery-outranked',
    shownBy: 'signals/handler-wakes-a-higher-thread',
    unless: ['signals/thread-signals-a-blocked-thread', 'scheduler/post-preempts-only-for-a-higher-thread'],
    symptom: { observed: ['mark', 'sigreturn', 'enter'] },
  },
  {
    commit: 'fcd6ec78098',
    summary: 'A thread that yields or lowers its priority under sched_lock is preempted.',
    releases: ['4.3', '12.1.0'],
    trigger: 'reorder-under-lock',
    shownBy: 'scheduler/sched-lock-holds-through-a-yield-and-a-lower-priority',
    unless: [
      'scheduler/only-the-outermost-sched-unlock-switches',
      'scheduler/change-of-priority-switches-at-once',
    ],
    symptom: OUT_OF_TURN,
  },
  {
    commit: '01741a0b655',
    summary:
      'A thread that exits while it holds a semaphore which inherits priority does not give the count back.',
    releases: ['4.3', '12.0.0'],
    trigger: 'exit-returns-count',
    shownBy: 'waits/thread-that-exits-gives-its-semaphore-back',
    unless: ['waits/trylock-fails-only-while-another-thread-holds-the-mutex'],
    symptom: { observed: ['error', 'end', 'stuck', 'mark'] },
  },
  {
    commit: '7d8c2c1ad6b',
    summary: 'A switch that a nested IRQ makes is lost, because arm_doirq keeps it in the frame of that IRQ.',
    releases: ['4.6', '10.2.0'],
    trigger: 'dispatch-nests',
    shownBy: 'scheduler/nested-irq-wakes-a-thread',
    unless: [
      'critical-section/critical-section-inside-an-irq',
      'scheduler/irq-wakes-two-threads-and-the-higher-runs-first',
    ],
    symptom: BREAKS_DOWN,
  },
  {
    commit: '76b2f7199d0',
    summary: "A thread's time slice is refilled whenever it is resumed.",
    releases: ['4.13', '10.2.0'],
    trigger: 'slice-ends',
    shownBy: 'tasks/preempted-thread-keeps-what-is-left-of-its-slice',
    unless: ['tasks/equal-threads-take-turns-by-slices'],
    symptom: { observed: ['mark'] },
  },
  {
    commit: '23b28766c3a',
    summary: 'A new task is SCHED_FIFO although round robin is configured.',
    releases: ['9.0.0', '10.0.1'],
    trigger: 'new-thread-is-sliced',
    shownBy: 'tasks/new-task-is-sliced',
    unless: ['tasks/equal-threads-take-turns-by-slices'],
    symptom: { observed: ['mark'] },
  },
  {
    commit: 'fb43fd73ed9',
    summary:
      "A wait inside a signal's handler overwrites the result of the wait that the signal interrupted.",
    releases: ['9.1.0', '10.2.0'],
    trigger: 'wait-in-delivery',
    shownBy: 'signals/wait-inside-a-handler-leaves-the-interrupted-wait-failed',
    unless: ['signals/thread-signals-a-blocked-thread'],
    symptom: { expected: 'error' },
    upsetsAgent: true,
  },
  {
    commit: 'fb43fd73ed9',
    summary: 'The handler of a signal that a thread sends to itself can change its errno.',
    releases: ['9.1.0', '10.2.0'],
    trigger: 'delivery-in-call',
    shownBy: 'signals/thread-signals-itself',
    unless: ['signals/thread-signals-a-ready-thread'],
    symptom: { observed: ['corrupt'], what: 'errno' },
  },
  {
    commit: '0f243bde339',
    summary: 'A signal that arrives just as a delivery ends is left in the queue.',
    releases: ['7.29', '12.1.0'],
    trigger: 'signal-after-signal',
    shownBy: 'signals/signalling-irq-swept-over-a-delivery',
    unless: ['signals/irq-signals-the-running-thread', 'signals/irq-signals-a-thread-inside-its-handler'],
    symptom: { expected: 'signal' },
  },
  {
    commit: 'ff99745b221',
    summary: 'The handler that is attached to PendSV is never called.',
    trigger: 'pendsv-dispatched',
    shownBy: 'zero-latency/irq-pends-the-attached-pendsv-handler',
    unless: ['zero-latency/irq-inside-a-critical-section-defers-its-work'],
    symptom: { expected: 'enter' },
  },
  {
    commit: 'f55e6f63838',
    summary:
      'sched_unlock drops its count before it masks interrupts, so a thread that wakes just then overtakes a higher one.',
    releases: ['12.9.0', '12.10.0'],
    trigger: 'unlock-switches',
    shownBy: 'scheduler/waking-irq-swept-over-sched-unlock',
    unless: [
      'scheduler/only-the-outermost-sched-unlock-switches',
      'scheduler/waking-irq-swept-over-a-switch',
    ],
    symptom: { observed: ['mark'] },
  },
  {
    commit: 'fb14b54b83f',
    summary: 'A trylock of a free mutex fails if an interrupt comes between its LDREX and its STREX.',
    releases: ['12.8.0', '12.10.0'],
    trigger: 'raced-trylock',
    shownBy: 'waits/irq-swept-over-taking-what-is-free',
    unless: ['waits/trylock-fails-only-while-another-thread-holds-the-mutex'],
    symptom: { observed: ['error'] },
  },
  {
    commit: '39859a96452',
    summary: 'exception_common calls C code with SP at 4 modulo 8.',
    releases: ['6.16', '7.11'],
    trigger: 'common-entry',
    shownBy: 'scheduler/common-entry-dispatches-on-an-aligned-stack',
    unless: ['scheduler/post-preempts-only-for-a-higher-thread'],
    symptom: { observed: ['corrupt'] },
  },
];

/** Those that a check finds directly. */
export const CHECKED_BUGS = {
  highPriorityEqualsSvcall: {
    commit: 'c300f271303',
    summary:
      "NVIC_SYSH_HIGH_PRIORITY equals SVCall's priority, so a context switch delays a zero-latency interrupt.",
    releases: ['7.28', '7.31'],
  },
  threadsMaskLowestPriority: {
    commit: 'f20ae064b0b',
    summary:
      'Threads run with BASEPRI at the lowest priority, so an interrupt at that priority is never taken.',
    releases: ['7.4', '12.6.0'],
  },
  kernelHeapInUserRegion: {
    summary:
      "A protected build starts the kernel's heap at the end of user space's data, inside the MPU region that is rounded up to hold that data.",
    releases: ['10.0.0', '13.0.1'],
  },
  callKeepsPrivilege: {
    commit: 'dee4c63adbd',
    summary: 'A system call does not restore CONTROL as it returns, so its caller stays privileged.',
    releases: ['12.3.0', '12.6.0'],
  },
  signalKeepsPrivilege: {
    commit: '7b9978883c4',
    summary: "After a signal's handler, EXC_RETURN is not restored, so the thread goes on privileged.",
    releases: ['10.0.0', '10.3.0'],
  },
  takesComparators: {
    commit: '6c4b30736e6',
    summary: 'At boot, arm_enable_dbgmonitor clears the FPB and the DWT even though a debugger is attached.',
  },
} as const satisfies Record<string, KnownBug>;

/** A bug as a result names it. */
export function matchOf(
  { commit, summary, releases }: KnownBug,
  version: string,
): { commit?: string; inRelease: boolean; summary: string } {
  const inRelease =
    releases !== undefined &&
    compareReleases(version, releases[0]) >= 0 &&
    compareReleases(version, releases[1]) <= 0;
  return { commit, inRelease, summary };
}

/** With no fix known, every release from the first on is taken to have an open bug. So is an untagged build. */
export function openBugsIn(version: string): ReproducibleBug[] {
  return REPRODUCIBLE_BUGS.filter(({ commit, isFixUnreleased, releases }) => {
    if (!releases || compareReleases(version, releases[0]) < 0) return false;
    return !commit || (isFixUnreleased === true && !(compareReleases(version, releases[1]) > 0));
  });
}
