name: priorities
description: Preemption, grouping, pending order and the three masks.
cases:
  - name: higher-priority-preempts
    priorities: { irq0: 0xc0, irq1: 0x80, irq2: 0x40 }
    thread: [pend irq0]
    handlers:
      irq0: [pend irq1, mark 1]
      irq1: [pend irq2, mark 2]
  - name: equal-priority-waits
    thread: [pend irq1]
    handlers:
      irq1: [pend irq0, mark 1]
  - name: pending-order-is-priority-then-number
    priorities: { irq3: 0x20, pendsv: 0xe0 }
    thread: [cpsid i, pend irq1, pend pendsv, pend irq0, pend systick, pend irq3, cpsie i]
  - name: subpriority-orders-but-does-not-preempt
    priorities: { irq0: 0x60, irq1: 0x40, irq2: 0x20 }
    thread: [prigroup 6, cpsid i, pend irq0, pend irq1, cpsie i]
    handlers:
      irq1: [pend irq2, mark 1]
  - name: basepri-masks-its-own-level-and-below
    priorities: { irq0: 0x60, irq1: 0x80, irq2: 0xa0 }
    thread: [basepri 0x80, pend irq2, pend irq1, pend irq0, mark 1, basepri 0xa0, mark 2, basepri 0]
  - name: basepri-masks-its-whole-group
    priorities: { irq0: 0x80 }
    thread: [prigroup 6, basepri 0xe0, pend irq0, mark 1, prigroup 0]
  - name: basepri-max-only-raises
    thread: [basepri_max 0xa0, basepri_max 0xc0, basepri_max 0, basepri_max 0x60]
  - name: fourth-priority-bit-preempts-where-it-exists
    description: 0x80 outranks 0x90 with 4 priority bits (STM32), and equals it with 3 (LPC43xx).
    priorities: { irq0: 0x90, irq1: 0x80 }
    thread: [pend irq0]
    handlers:
      irq0: [pend irq1, mark 1]
  - name: basepri-keeps-only-implemented-bits
    description: With 3 priority bits 0x10 reads as 0, and masks nothing.
    thread: [basepri 0x1f, pend irq0, mark 1]
  - name: raising-a-waiting-irq-lets-it-in
    thread: [basepri 0x80, pend irq0, mark 1, priority irq0 0x40, mark 2]
  - name: disabled-irq-waits-until-enabled
    thread: [disable irq2, pend irq2, pend irq2, mark 1, enable irq2]
  - name: unpended-irq-is-never-taken
    thread: [cpsid i, pend irq0, pend systick, pend pendsv, unpend irq0, unpend systick, cpsie i]
  - name: primask-outlives-the-handler-that-set-it
    thread: [pend irq0, pend irq1]
    handlers:
      irq0: [cpsid i]
  - name: faultmask-ends-with-the-handler-that-set-it
    thread: [pend irq0, pend irq1]
    handlers:
      irq0: [cpsid f]
  - name: nmi-pierces-faultmask-and-keeps-it
    thread: [cpsid f, pend irq0, pend nmi, mark 1]
  - name: nmi-cannot-set-faultmask
    thread: [pend nmi, pend irq0]
    handlers:
      nmi: [cpsid f]
  - name: debugmonitor-pends-like-any-exception
    priorities: { debugmonitor: 0xa0 }
    thread: [cpsid i, pend debugmonitor, pend irq0, cpsie i]
