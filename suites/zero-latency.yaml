name: zero-latency
description: Interrupts above the kernel's mask, and their way back into the kernel through PendSV.
cases:
  - name: irq-inside-a-critical-section-defers-its-work
    priorities: { irq0: 0x40 }
    thread: [critical enter, pend irq0, mark 1, critical leave, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
    handlers: { irq0: [pend irq1], irq1: [post sem0] }
  - name: irq-pends-the-attached-pendsv-handler
    priorities: { irq0: 0x40 }
    thread: [critical enter, pend irq0, mark 1, critical leave, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 2] }
    handlers: { irq0: [pend pendsv], pendsv: [post sem0] }
  - name: irq-swept-over-svcall-and-pendsv
    priorities: { irq0: 0x40 }
    race: { interrupt: irq0 }
    thread: [pend irq1, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
    handlers: { irq1: [post sem0] }
  - name: irq-swept-over-a-signal
    priorities: { irq0: 0x40 }
    race: { interrupt: irq0 }
    thread: [signal thread1 signal0]
    threads:
      thread1: { priority: 5, steps: [wait sem0] }
  - name: irq-that-pends-pendsv-swept-over-a-switch
    priorities: { irq0: 0x40 }
    race: { interrupt: irq0 }
    thread: [post sem0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, wait sem0, mark 3] }
    handlers: { irq0: [pend pendsv], pendsv: [post sem0] }
