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
