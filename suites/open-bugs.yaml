name: open-bugs
description: Cases that the newest NuttX is known to fail, with no fix yet.
cases:
  - name: irq-wakes-a-thread-during-a-signal-handler
    thread: [signal thread1 signal0, mark 4]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 3] }
      thread2: { priority: 6, steps: [wait sem1, mark 1] }
    signals: { signal0: [pend irq0, mark 2] }
    handlers: { irq0: [post sem1] }
  - name: attached-pendsv-handler-signals-the-running-thread
    thread: [pend pendsv, mark 1]
    handlers: { pendsv: [signal main signal0] }
  - name: signal-ends-a-sleep-with-eintr
    thread: [signal thread1 signal0, mark 2]
    threads:
      thread1: { priority: 5, steps: [sleep, mark 1] }
  - name: signalling-irq-swept-over-a-lower-pendsv
    race: { interrupt: irq0 }
    priorities: { pendsv: 0xe0 }
    thread: [pend irq1, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq0: [signal main signal0], irq1: [post sem0] }
  - name: signalling-irq-swept-over-a-sigwait
    race: { interrupt: irq0 }
    thread: [block signal0, sigwait signal0, mark 1, unblock signal0]
    handlers: { irq0: [signal main signal0] }
  - name: mutex-is-free-after-its-last-waiter-timed-out
    inheritance: false
    thread: [lock mutex0, post sem0, pend irq0, unlock mutex0, post sem0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, timedlock mutex0, unlock mutex0, wait sem0, trylock mutex0, mark 1, unlock mutex0] }
    handlers: { irq0: [tick] }
  - name: holder-still-inherits-after-one-of-two-waiters-timed-out
    thread: [lock mutex0, post sem0, post sem1, pend irq0, trylock mutex1, unlock mutex1, unlock mutex0]
    threads:
      thread1: { priority: 5, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
      thread2: { priority: 6, steps: [wait sem1, timedlock mutex0, mark 1, unlock mutex0] }
    handlers: { irq0: [tick] }
  - name: holder-of-a-semaphore-steps-down-when-its-waiter-times-out
    locks: semaphores
    thread: [lock mutex0, post sem0, pend irq0, trylock mutex1, unlock mutex1, unlock mutex0]
    threads:
      thread1: { priority: 6, steps: [wait sem0, timedlock mutex0, mark 1, unlock mutex0] }
    handlers: { irq0: [tick] }
  - name: deleting-a-waiter-leaves-the-other-waiting
    thread: [start thread1 task, delete thread1, post sem0, post sem0, mark 3]
    threads:
      thread1: { priority: 6, steps: [wait sem0, mark 1] }
      thread2: { priority: 5, steps: [wait sem0, mark 2] }

  # For protected builds.
  - name: switch-swept-over-a-nested-call
    check: nuttx-system-call
    with: { call: raise, sweep: thread }
  - name: user-code-cannot-write-kernel-heap
    check: nuttx-protection
    with: { access: write, target: kernel-heap }
  - name: tkill-that-ends-a-suspend-spares-the-next-wait
    thread: [tkill thread1 signal0, mark 2, post sem0]
    threads:
      thread1: { priority: 5, steps: [suspend signal0, mark 1, wait sem0, mark 3] }
