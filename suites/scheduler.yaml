name: scheduler
description: Threads, semaphores, sched_lock and mutexes, and the switches that they cause.
cases:
  - name: post-preempts-only-for-a-higher-thread
    thread: [post sem0, mark 2, post sem1, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
      thread2: { priority: 3, steps: [wait sem1, mark 4] }
  - name: waiters-wake-by-priority-and-then-in-order
    thread: [wait sem1, wait sem0, mark 3]
    threads:
      thread1: { priority: 4, steps: [wait sem0, mark 2] }
      thread2: { priority: 6, steps: [wait sem1, wait sem0, mark 1] }
      thread3: { priority: 2, steps: [post sem1, post sem1, post sem0, post sem0, post sem0, post sem0, mark 4] }
  - name: equal-threads-take-turns-by-yielding
    thread: [mark 1, yield, mark 4]
    threads:
      thread1: { priority: 4, steps: [mark 2, yield, mark 5] }
      thread2: { priority: 4, steps: [mark 3] }
      thread3: { priority: 3, steps: [mark 6, yield, mark 7] }
  - name: semaphore-counts-posts
    thread: [trywait sem0, post sem0, post sem0, post sem0, wait sem0, trywait sem0]
  - name: irq-wakes-two-threads-and-the-higher-runs-first
    thread: [stack misaligned, pend irq0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
      thread2: { priority: 6, steps: [wait sem1, mark 1] }
    handlers: { irq0: [post sem0, post sem1] }
  - name: fp-state-survives-every-kind-of-switch
    thread: [fp, pend irq0, post sem0, start thread2, mark 3]
    threads:
      thread1: { priority: 5, steps: [fp, wait sem0, mark 1, wait sem0] }
      thread2: { priority: 6, steps: [fp, pend irq0, mark 2] }
    handlers: { irq0: [fp, post sem0] }
  - name: nested-irq-wakes-a-thread
    priorities: { pendsv: 0xe0, irq0: 0xc0, irq1: 0x80 }
    thread: [pend irq0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
    handlers: { irq0: [pend irq1, mark 1], irq1: [post sem0] }
  - name: irq-that-its-handler-disables-waits-for-the-thread
    thread: [pend irq0, pend irq0, mark 2, post sem1, mark 4]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, wait sem1, enable irq0, mark 3, disable irq1, pend irq1] }
    handlers: { irq0: [disable irq0, post sem0] }
  - name: common-entry-dispatches-on-an-aligned-stack
    entry: common
    thread: [pend irq0, stack misaligned, pend irq1, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq1: [post sem0] }
  - name: each-thread-resumes-with-its-own-mask
    thread: [critical enter, critical enter, pend irq0, post sem0, critical leave, svc, mark 2, critical leave]
    threads:
      thread1: { priority: 5, steps: [critical enter, wait sem0, mark 1, critical leave] }

  - name: only-the-outermost-sched-unlock-switches
    thread: [sched_lock, sched_lock, post sem0, pend irq0, sched_unlock, mark 1, sched_unlock, mark 4]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 3] }
      thread2: { priority: 6, steps: [wait sem1, mark 2] }
    handlers: { irq0: [post sem1] }
  - name: sched-lock-crosses-a-critical-section
    thread: [sched_lock, post sem0, critical enter, pend irq0, sched_unlock, mark 2, critical leave]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
  - name: thread-that-blocks-under-sched-lock-gets-it-back
    thread: [sched_lock, post sem0, wait sem1, post sem0, mark 2, sched_unlock]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, wait sem0, mark 3] }
      thread2: { priority: 3, steps: [post sem1, mark 4] }

  - name: change-of-priority-switches-at-once
    thread: [setpriority thread1 6, mark 2, setpriority main 1, mark 4]
    threads:
      thread1: { priority: 2, steps: [mark 1] }
      thread2: { priority: 3, steps: [mark 3] }
  - name: change-of-priority-reorders-waiters
    thread: [setpriority thread1 7, post sem0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
      thread2: { priority: 6, steps: [wait sem0, mark 3] }
  - name: change-of-priority-reorders-ready-threads
    thread: [setpriority thread1 3, mark 1]
    threads:
      thread1: { priority: 1, steps: [mark 2] }
      thread2: { priority: 2, steps: [mark 3] }
  - name: sched-lock-holds-through-a-yield-and-a-lower-priority
    thread: [sched_lock, yield, mark 1, setpriority main 1, mark 2, sched_unlock, mark 4]
    threads:
      thread1: { priority: 3, steps: [mark 3] }
  - name: sched-lock-ends-with-the-thread-that-held-it
    thread: [start thread2, mark 2, post sem0, mark 4]
    threads:
      thread1: { priority: 6, steps: [wait sem0, mark 1, wait sem0, mark 3] }
      thread2: { priority: 5, steps: [sched_lock, post sem0] }
  - name: sched-lock-outlasts-the-exit-of-another-thread
    thread: [start thread2, sched_lock, wait sem1, post sem0, mark 1, sched_unlock]
    threads:
      thread1: { priority: 6, steps: [wait sem0, mark 2] }
      thread2: { priority: 3, steps: [setpriority main 2, post sem1] }
  - name: higher-thread-starts-unmasked-and-exits
    thread: [critical enter, start thread1, mark 2, critical leave]
    threads:
      thread1: { priority: 5, steps: [pend irq0, mark 1] }
  - name: thread-started-under-sched-lock-waits
    thread: [sched_lock, start thread1, mark 1, sched_unlock, post sem0, mark 4]
    threads:
      thread1: { priority: 5, steps: [mark 2, wait sem0, mark 3] }
  - name: timer-ends-a-sleep-and-a-timed-wait
    thread: [pend irq0, post sem0, mark 3]
    threads:
      thread1: { priority: 6, steps: [timedwait sem0, mark 1] }
      thread2: { priority: 5, steps: [sleep, mark 2] }
    handlers: { irq0: [tick] }

  - name: mutex-goes-to-its-highest-waiter
    inheritance: false
    thread: [lock mutex0, post sem0, post sem1, mark 1, unlock mutex0]
    threads:
      thread1: { priority: 5, steps: [wait sem0, lock mutex0, mark 3, unlock mutex0] }
      thread2: { priority: 6, steps: [wait sem1, lock mutex0, mark 2, unlock mutex0] }
  - name: holder-inherits-and-keeps-a-middle-thread-out
    thread: [lock mutex0, post sem0, post sem1, mark 1, unlock mutex0, mark 4]
    threads:
      thread1: { priority: 6, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
      thread2: { priority: 5, steps: [wait sem1, mark 3] }
  - name: holder-that-steps-down-under-sched-lock-keeps-the-core
    thread: [lock mutex0, post sem0, sched_lock, unlock mutex0, mark 1, sched_unlock]
    threads:
      thread1: { priority: 6, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
  - name: holder-with-two-waiters-loses-both-priorities
    thread: [lock mutex0, post sem0, post sem1, unlock mutex0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
      thread2: { priority: 6, steps: [wait sem1, lock mutex0, mark 1, unlock mutex0] }
  - name: later-and-lower-waiter-takes-no-inherited-priority-away
    thread: [lock mutex0, post sem0, wait sem1, lock mutex1, unlock mutex1, unlock mutex0]
    threads:
      thread1: { priority: 7, steps: [wait sem0, lock mutex0, mark 1, unlock mutex0] }
      thread2: { priority: 5, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
      thread3: { priority: 2, steps: [post sem0, post sem1] }
  - name: holder-of-two-mutexes-steps-down-twice
    thread: [lock mutex0, lock mutex1, post sem0, post sem1, unlock mutex1, mark 2, unlock mutex0]
    threads:
      thread1: { priority: 5, steps: [wait sem0, lock mutex0, mark 3, unlock mutex0] }
      thread2: { priority: 7, steps: [wait sem1, lock mutex1, mark 1, unlock mutex1] }

  - name: waking-irq-swept-over-a-switch
    race: { interrupt: irq0 }
    thread: [post sem0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, wait sem0, mark 3] }
    handlers: { irq0: [post sem0] }
  - name: waking-irq-swept-over-sched-unlock
    race: { interrupt: irq0 }
    thread: [sched_lock, post sem0, mark 3, sched_unlock]
    threads:
      thread1: { priority: 6, steps: [wait sem0, mark 1] }
      thread2: { priority: 5, steps: [wait sem1, mark 2] }
    handlers: { irq0: [post sem1] }
  - name: waking-irq-swept-over-an-idle-sched-unlock
    race: { interrupt: irq0 }
    thread: [sched_lock, sched_unlock, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq0: [post sem0] }
  - name: waking-irq-swept-over-a-change-of-priority
    race: { interrupt: irq0 }
    thread: [setpriority main 2, mark 3]
    threads:
      thread1: { priority: 3, steps: [mark 2] }
      thread2: { priority: 6, steps: [wait sem0, mark 1] }
    handlers: { irq0: [post sem0] }
  - name: waking-irq-swept-over-a-lower-irq-and-its-pendsv
    race: { interrupt: irq0 }
    priorities: { pendsv: 0xe0, irq1: 0xc0 }
    thread: [pend irq1, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
      thread2: { priority: 6, steps: [wait sem1, mark 1] }
    handlers: { irq0: [post sem1], irq1: [post sem0] }
