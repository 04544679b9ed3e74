/** The rules of a scheduler case. They are POSIX's, and NuttX's documented ones for locks and interrupts. */
export const SCHEDULER_RULES = {
  // Which thread runs
  'highest-runs-first':
    'The ready thread with the highest priority runs, and among equals the one that has waited longest.',
  'block-switches': 'When a thread blocks or ends, the ready thread with the highest priority takes over.',
  'wake-preempts': 'A thread that becomes ready preempts a running thread of lower priority at once.',
  'wake-waits-its-turn': 'A thread that becomes ready does not preempt one of equal or higher priority.',
  'handler-defers-switch':
    'A thread that a handler makes ready preempts as soon as every handler has returned.',
  'lock-holds-switch': 'While a thread holds sched_lock, no other thread preempts it.',
  'unlock-switches': 'The outermost sched_unlock lets in a higher thread that became ready meanwhile.',
  'blocks-while-locked':
    'A thread that blocks under sched_lock gives up the core, and has the lock again when it resumes.',
  'blocks-while-masked':
    'A thread that loses the core inside a critical section has its mask again when it resumes.',
  'yield-to-equal': 'A thread that yields goes behind the other ready threads of its priority.',
  'priority-switches': 'A change of priority takes effect at once, so the highest ready thread runs.',
  'priority-reads':
    'A thread runs at the priority that it was given, or at the higher one that it has inherited.',
  'thread-starts': 'A new thread is ready at once, and preempts its creator if it has a higher priority.',
  'thread-exits': 'A thread that exits is gone, and the highest ready thread takes over.',
  'thread-stops': 'A task that is deleted or restarted leaves its wait, and takes no later post or message.',
  'stop-keeps-other-waiters':
    'When a task that waits for a semaphore is stopped, the other waiters go on waiting.',
  'thread-restarts': 'A restarted task begins again as a new one, with no sched_lock and no mask.',
  'slice-ends':
    'A round-robin thread goes behind its equals once it has run for one time slice, however often it was preempted.',
  'new-thread-is-sliced':
    'Where round robin is configured, a new thread is sliced like any round-robin thread.',

  // Semaphores, mutexes, the queue and time
  'post-wakes':
    'A post wakes the waiter with the highest priority, and among equals the one that has waited longest.',
  'post-counts': 'A post with no waiter adds one to the count.',
  'wait-takes': 'A wait on a semaphore with a count takes one, and does not block.',
  'trywait-fails': 'A trywait on a semaphore with no count fails with EAGAIN.',
  'latewait-fails': 'A timed wait whose time is already up fails at once if the semaphore has no count.',
  'queue-blocks': 'A thread blocks when it receives from an empty queue or sends to a full one.',
  'queue-wakes':
    'A new message wakes the highest thread that waits for one, and so does new room in the queue.',
  'tick-ends-waits': "The kernel's timer ends a sleep, and fails a timed wait with ETIMEDOUT.",
  'watchdog-posts':
    'A watchdog runs once, at the tick that it was last started for, and disturbs no other timeout.',
  'mutex-excludes': 'A thread blocks on a mutex that another thread holds, and a trylock fails with EAGAIN.',
  'mutex-hands-over': 'An unlock hands the mutex to the waiter with the highest priority.',
  'mutex-boosts': 'The holder of a mutex inherits the priority of its highest waiter.',
  'mutex-restores': 'A thread loses an inherited priority when it unlocks the mutex that gave it.',
  'timeout-of-last-waiter': "After a mutex's last waiter has timed out, an unlock frees the mutex.",
  'timeout-keeps-boost':
    "When one of a mutex's waiters times out, the holder still inherits from the others.",
  'timeout-restores':
    "When a mutex's waiter times out, the holder loses the priority that it had from that waiter.",
  'semaphore-timeout-restores':
    "When a semaphore's waiter times out, the holder loses the priority that it had from that waiter.",
  'exit-returns-count': 'A thread that exits gives back the count of a semaphore that inherits priority.',

  // Signals
  'signal-to-self':
    'A signal that a thread sends to itself, or unblocks, is handled before that call returns.',
  'signal-to-running':
    'A signal from a handler to the interrupted thread is handled before that thread goes on.',
  'signal-to-ready': 'A signal to a ready thread is handled when that thread next runs, before it goes on.',
  'signal-to-blocked':
    'A signal makes a blocked thread ready, and its wait fails with EINTR after the handler.',
  'signal-ends-sleep': 'A signal ends a sleep, which then fails with EINTR.',
  'signal-ends-one-wait':
    'A signal ends only the wait that it finds, and not the next one that its thread enters before the sender resumes.',
  'signal-after-signal':
    'A signal that arrives during a delivery is handled straight after it, and is never lost.',
  'signal-blocked': 'A blocked signal stays pending until its thread unblocks it.',
  'suspend-unblocks':
    'sigsuspend lets the signal in, waits until a handler has run, and then blocks the signal again.',
  'sigwait-takes': 'sigwaitinfo takes a blocked signal that is pending or arrives, and no handler runs.',
  'sigwait-is-atomic':
    'A signal that arrives just as its thread enters sigwaitinfo ends the wait like any other.',
  'signal-handled': "A signal's handler runs once for each signal, in the thread that it was sent to.",
  'signal-returns':
    "After a signal's handler, the thread goes on with the registers and the mask that it had.",
  'pendsv-in-delivery':
    'PendSV may come while a signal is being delivered, and the delivery goes on unharmed.',

  // Masks and dispatch
  'mask-reads':
    'A thread or a handler has the mask raised inside its own critical sections, and nowhere else.',
  'mask-in-self-signal':
    "The handler of a signal that a thread sends to itself may run inside the kernel's critical section.",
  'irq-dispatched': 'The kernel calls the handler that is attached to an IRQ, on a stack aligned to 8 bytes.',
  'irq-stays-disabled':
    'An IRQ that was disabled stays so until it is enabled, even if its own handler disabled it.',
  'irq-enabled-again': 'An IRQ that became pending while it was disabled is taken once it is enabled.',
  'common-entry':
    "The kernel's common exception entry calls a handler on a stack aligned to 8 bytes, and may switch threads.",
  'zero-latency': 'A zero-latency interrupt can run at any instruction of the kernel, and disturbs nothing.',
  'pendsv-dispatched':
    'With CONFIG_ARCH_HIPRI_INTERRUPT, the kernel calls the handler that is attached to PendSV.',
  'call-fails':
    'A kernel call fails only when a signal, the timer, an empty semaphore or a held mutex makes it fail.',
  'all-blocked': 'The case is over when every thread has ended or is blocked for good.',
} as const;
