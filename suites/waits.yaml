name: waits
description: Waits that time out, locks that are tried, semaphores that inherit priority, and the message queue.
cases:
  - name: wait-whose-time-is-already-up-does-not-block
    thread: [latewait sem0, post sem0, latewait sem0, pend irq0, mark 1]
  - name: watchdog-posts-once-for-its-last-start
    thread: [watchdog sem1, watchdog sem0, pend irq0, pend irq1, mark 3]
    threads:
      thread1: { priority: 6, steps: [wait sem0, mark 1] }
      thread2: { priority: 5, steps: [timedwait sem1, mark 2] }
    handlers: { irq0: [tick], irq1: [tick] }
  - name: watchdog-posts-to-a-waiter-whose-time-is-up-too
    thread: [watchdog sem0, timedwait sem0, mark 1]
    threads:
      thread1: { priority: 3, steps: [timedwait sem1, mark 2] }
      thread2: { priority: 2, steps: [pend irq0, mark 3] }
    handlers: { irq0: [tick] }
  - name: trylock-fails-only-while-another-thread-holds-the-mutex
    inheritance: false
    thread: [trylock mutex0, post sem0, unlock mutex0, post sem0]
    threads:
      thread1: { priority: 5, steps: [wait sem0, trylock mutex0, unlock mutex0, wait sem0, trylock mutex0, unlock mutex0] }
  - name: waiter-times-out-while-the-mutex-is-being-handed-over
    inheritance: false
    thread: [lock mutex0, setpriority main 1, setpriority main 7, unlock mutex0, pend irq0, mark 1]
    threads:
      thread1: { priority: 3, steps: [lock mutex0, mark 2, unlock mutex0] }
      thread2: { priority: 2, steps: [timedlock mutex0, mark 3, unlock mutex0] }
      thread3: { priority: 2, steps: [lock mutex0, mark 4, unlock mutex0] }
    handlers: { irq0: [tick] }
  - name: holder-steps-down-when-its-waiter-times-out
    thread: [lock mutex0, wait sem1, post sem0, pend irq0, mark 2, unlock mutex0]
    threads:
      thread1: { priority: 3, steps: [lock mutex0, mark 3, unlock mutex0] }
      thread2: { priority: 2, steps: [post sem1] }
      thread3: { priority: 6, steps: [wait sem0, timedlock mutex0, mark 1, unlock mutex0] }
    handlers: { irq0: [tick] }
  - name: old-holder-inherits-nothing-from-those-who-still-wait
    thread: [lock mutex0, post sem0, post sem1, unlock mutex0, mark 1, post sem1]
    threads:
      thread1: { priority: 5, steps: [wait sem0, lock mutex0, mark 3, unlock mutex0] }
      thread2: { priority: 6, steps: [wait sem1, lock mutex0, wait sem1, mark 2, unlock mutex0] }

  - name: holder-of-a-semaphore-inherits-however-it-took-it
    locks: semaphores
    thread: [trylock mutex0, timedlock mutex1, post sem0, unlock mutex1, post sem0, unlock mutex0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
      thread2: { priority: 6, steps: [wait sem0, lock mutex1, mark 1, unlock mutex1] }
  - name: holder-of-a-tried-semaphore-keeps-a-middle-thread-out
    locks: semaphores
    thread: [trylock mutex0, post sem0, post sem1, mark 1, unlock mutex0, mark 4]
    threads:
      thread1: { priority: 6, steps: [wait sem0, lock mutex0, mark 2, unlock mutex0] }
      thread2: { priority: 5, steps: [wait sem1, mark 3] }
  - name: woken-waiter-holds-the-semaphore-before-it-has-run
    locks: semaphores
    thread: [lock mutex0, wait sem0, unlock mutex0, post sem1, mark 3]
    threads:
      thread1: { priority: 3, steps: [lock mutex0, mark 1, unlock mutex0] }
      thread2: { priority: 2, steps: [post sem0] }
      thread3: { priority: 6, steps: [wait sem1, lock mutex0, mark 2, unlock mutex0] }
  - name: thread-that-exits-gives-its-semaphore-back
    locks: semaphores
    thread: [start thread1, trylock mutex0, mark 2, unlock mutex0]
    threads:
      thread1: { priority: 5, steps: [lock mutex0, mark 1] }

  - name: message-goes-to-the-highest-receiver
    thread: [send, mark 2, pend irq0, mark 4]
    threads:
      thread1: { priority: 5, steps: [receive, mark 3] }
      thread2: { priority: 6, steps: [receive, mark 1] }
    handlers: { irq0: [send, send] }
  - name: sender-waits-for-room-in-the-queue
    thread: [mark 1, receive, mark 3]
    threads:
      thread1: { priority: 5, steps: [send, send, send, mark 2] }

  - name: sending-irq-swept-over-a-receive
    race: { interrupt: irq0 }
    thread: [receive, mark 1]
    handlers: { irq0: [send] }
  - name: timer-swept-over-a-timed-wait-and-its-post
    race: { interrupt: irq0 }
    thread: [post sem0, mark 2]
    threads:
      thread1: { priority: 5, steps: [timedwait sem0, mark 1] }
    handlers: { irq0: [tick] }
  - name: irq-swept-over-taking-what-is-free
    race: { interrupt: irq0 }
    inheritance: false
    thread: [post sem0, trywait sem0, trylock mutex0, mark 1, unlock mutex0]
    handlers: { irq0: [post sem0] }
