/** Bugs that the bare-metal agent's kernel can be given, in the order of firmware/agent/bare-metal/flaws.h. */
export const KERNEL_FLAWS = Object.entries({
  'kernel-signal-uses-stale-registers':
    'A signal from a handler gives the interrupted thread back a stale register.',
  'kernel-late-signal-lost':
    'A signal that arrives just as the delivery of another one ends is not delivered.',
  'kernel-signal-keeps-waiting': 'A signal does not interrupt a wait.',
  'kernel-pendsv-handler-ignored': 'The handler that is attached to PendSV is never called.',
  'kernel-context-below-sp':
    'A register is kept below SP during a switch, where a zero-latency IRQ overwrites it.',
  'kernel-misaligned-dispatch':
    'The common exception entry calls handlers on a stack that is not aligned to 8 bytes.',
  'kernel-unlock-race': 'sched_unlock overlooks a thread that wakes just before it masks interrupts.',
  'kernel-threads-start-masked': 'A new thread starts with interrupts masked.',
  'kernel-critical-masks-nothing': 'A critical section masks nothing.',
  'kernel-mask-not-restored': 'A thread that resumes has its mask cleared, not restored.',
  'kernel-inner-leave-unmasks': 'Leaving an inner critical section unmasks interrupts.',
  'kernel-switch-loses-fp': "A switch leaves one of the old thread's FP registers to the new thread.",
  'kernel-nested-wake-lost': 'A thread that a nested IRQ wakes does not preempt.',
  'kernel-waiters-unsorted':
    'Posting a semaphore wakes the thread that has waited longest, whatever its priority.',
  'kernel-inherited-priority-kept': 'A thread keeps an inherited priority after it unlocks the mutex.',
  'kernel-exit-hangs': 'A thread that exits spins for ever with interrupts masked.',
  'kernel-slice-refilled': 'A thread gets a whole new time slice whenever it is resumed.',
  'kernel-restart-keeps-lock': 'A task that is restarted keeps its sched_lock count.',
  'kernel-deleted-waiter-takes-post':
    'A task that is deleted while it waits for a semaphore still takes the next post.',
  'kernel-suspend-drops-signal': 'sigsuspend throws a pending signal away.',
  'kernel-deliveries-nest': 'A signal that its own handler sends again is delivered deeper on the stack.',
  'kernel-timeout-keeps-priority':
    'The holder of a lock keeps the priority that it inherited from a waiter which has timed out.',
  'kernel-late-wait-stays-masked': 'A timed wait whose time is already up returns with interrupts masked.',
  'kernel-sender-never-woken':
    'A thread that waits for room in a queue is not woken when a message is taken.',
  'kernel-watchdog-hides-timeouts': 'A tick at which a watchdog expires ends no sleep and no timed wait.',
  'kernel-handler-cannot-disable':
    "An IRQ that an interrupt's handler has disabled is enabled again after it.",
}).map(([name, description]) => ({ name, area: 'kernel', description }));

export function isKernelFlaw(defect: string): boolean {
  return KERNEL_FLAWS.some(({ name }) => name === defect);
}

/** The value of the agent's `vectorcatch_flaws`. */
export function encodeFlaws(defects: readonly string[]): Buffer {
  const word = Buffer.alloc(4);
  word.writeUInt32LE(
    KERNEL_FLAWS.reduce((bits, { name }, bit) => bits | (defects.includes(name) ? 1 << bit : 0), 0),
  );
  return word;
}
