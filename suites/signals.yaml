name: signals
description: Signals from threads and handlers, to running, ready and blocked threads.
cases:
  - name: thread-signals-itself
    thread: [signal main signal0, mark 2]
    signals: { signal0: [mark 1] }
  - name: thread-signals-a-ready-thread
    thread: [signal thread1 signal0, mark 1]
    threads:
      thread1: { priority: 3, steps: [mark 3] }
    signals: { signal0: [mark 2] }
  - name: thread-signals-a-blocked-thread
    thread: [signal thread1 signal0, post sem0, mark 3]
    threads:
      thread1: { priority: 5, steps: [critical enter, wait sem0, mark 2, critical leave] }
    signals: { signal0: [pend irq0, mark 1] }
  - name: blocked-signal-waits-until-it-is-unblocked
    thread: [block signal0, signal main signal0, pend irq0, mark 1, unblock signal0, mark 2]
    handlers: { irq0: [signal main signal0] }
  - name: handler-of-one-signal-sends-more
    thread: [signal thread1 signal0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
    signals:
      signal0: [signal thread1 signal0, signal thread1 signal1, mark 1]
  - name: handler-that-sends-its-own-signal-again-does-not-nest
    thread: [signal main signal0, mark 2]
    signals: { signal0: [signal main signal0, mark 1] }

  - name: irq-signals-the-running-thread
    thread: [pend irq0, mark 2]
    signals: { signal0: [mark 1] }
    handlers: { irq0: [signal main signal0] }
  - name: irq-signals-a-thread-whose-stack-is-misaligned
    thread: [stack misaligned, pend irq0, mark 1]
    handlers: { irq0: [signal main signal0] }
  - name: fp-state-survives-signals
    thread: [fp, pend irq0, signal thread1 signal1, signal main signal0, mark 2]
    threads:
      thread1: { priority: 5, steps: [fp, wait sem0, mark 1] }
    signals: { signal0: [fp], signal1: [fp] }
    handlers: { irq0: [signal main signal0] }
  - name: irq-signals-a-ready-thread
    thread: [pend irq0, mark 1]
    threads:
      thread1: { priority: 3, steps: [mark 2] }
    handlers: { irq0: [signal thread1 signal0] }
  - name: irq-signals-a-blocked-thread
    thread: [pend irq0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq0: [signal thread1 signal0] }
  - name: irq-wakes-a-thread-and-signals-it
    thread: [pend irq0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq0: [post sem0, signal thread1 signal0] }
  - name: irq-wakes-a-thread-and-signals-the-interrupted-one
    thread: [pend irq0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq0: [post sem0, signal main signal0] }
  - name: irq-signals-a-thread-inside-its-handler
    thread: [signal thread1 signal0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
    signals: { signal0: [pend irq0, mark 1] }
    handlers: { irq0: [signal thread1 signal1] }
  - name: handler-wakes-a-higher-thread
    thread: [signal thread1 signal0, mark 4]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 3] }
      thread2: { priority: 6, steps: [wait sem1, mark 1] }
    signals: { signal0: [post sem1, mark 2] }

  - name: wait-inside-a-handler-leaves-the-interrupted-wait-failed
    thread: [signal thread1 signal0, mark 1, post sem1, mark 4]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 3] }
    signals: { signal0: [wait sem1, mark 2] }
  - name: signal-interrupts-a-wait-for-a-message
    thread: [signal thread1 signal0, send, mark 2]
    threads:
      thread1: { priority: 5, steps: [receive, mark 1] }
  - name: suspend-takes-a-pending-signal
    thread: [block signal0, signal main signal0, suspend signal0, mark 2, unblock signal0]
    signals: { signal0: [mark 1] }
  - name: suspend-waits-for-a-signal-and-blocks-it-again
    thread: [pend irq0, signal thread1 signal0, mark 2, post sem0]
    threads:
      thread1: { priority: 5, steps: [block signal0, suspend signal0, mark 1, wait sem0, unblock signal0] }
    handlers: { irq0: [signal thread1 signal0] }
  - name: sigwait-takes-a-signal-with-no-handler
    thread: [block signal0, signal main signal0, sigwait signal0, unblock signal0, signal thread1 signal1, mark 2]
    threads:
      thread1: { priority: 5, steps: [block signal1, sigwait signal1, mark 1, unblock signal1] }
  - name: tkill-reaches-a-thread-of-another-task
    thread: [tkill thread1 signal0, pend irq0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, wait sem0, mark 2] }
    handlers: { irq0: [tkill thread1 signal1] }
  - name: one-signal-interrupts-one-wait
    thread: [tkill thread1 signal0, mark 2, send]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, receive, mark 3] }
  - name: pthread-does-not-take-the-blocked-signal-of-another
    thread: [start thread1 pthread, block signal0, tkill main signal0, post sem0, mark 2, unblock signal0]
    threads:
      thread1: { priority: 5, steps: [wait sem0, block signal1, unblock signal1, mark 1] }

  - name: pthread-takes-a-signal-before-it-has-begun
    thread: [start thread1 pthread, tkill thread1 signal0, mark 1]
    threads:
      thread1: { priority: 3, steps: [pend irq0, mark 3] }
    signals: { signal0: [mark 2] }
  - name: interrupted-waiter-takes-no-later-post
    thread: [wait sem1, signal thread1 signal0, post sem0, trywait sem0, mark 1]
    threads:
      thread1: { priority: 3, steps: [wait sem0, mark 2] }
      thread2: { priority: 2, steps: [post sem1] }

  - name: waking-irq-swept-over-tkill-of-a-blocked-signal
    race: { interrupt: irq0 }
    thread: [tkill thread1 signal0, mark 2]
    threads:
      thread1: { priority: 5, steps: [block signal0, wait sem0, unblock signal0, mark 1] }
    handlers: { irq0: [post sem0] }
  - name: signalling-irq-swept-over-a-suspend
    race: { interrupt: irq0 }
    thread: [block signal0, suspend signal0, mark 1, unblock signal0]
    handlers: { irq0: [signal main signal0] }
  - name: waking-irq-swept-over-sending-a-blocked-signal
    race: { interrupt: irq0 }
    thread: [signal thread1 signal0, mark 2]
    threads:
      thread1: { priority: 5, steps: [block signal0, wait sem0, unblock signal0, mark 1] }
    handlers: { irq0: [post sem0] }
  - name: signalling-irq-swept-over-sending-a-signal
    race: { interrupt: irq0 }
    thread: [signal thread1 signal0, mark 1]
    threads:
      thread1: { priority: 3, steps: [mark 2] }
    handlers: { irq0: [signal thread1 signal1] }
  - name: signalling-irq-swept-over-a-delivery
    race: { interrupt: irq0 }
    thread: [pend irq1, mark 1]
    handlers: { irq0: [signal main signal1], irq1: [signal main signal0] }
