name: critical-section
description: Critical sections and context switches through the kernel, under PRIMASK and under BASEPRI.
cases:
  - name: primask-switch-escalates-and-is-forwarded
    masking: primask
    thread: &there-and-back [mark 1, switch, mark 3]
    worker: [mark 2]
  - name: basepri-switch-enters-svcall
    masking: basepri
    thread: *there-and-back
    worker: [mark 2]
  - name: legacy-layout-switch-enters-svcall
    masking: basepri
    layout: legacy
    thread: *there-and-back
    worker: [mark 2]
  - name: basepri-switch-is-lost-when-svcall-is-masked
    masking: basepri
    priorities: { svcall: 0x80 }
    thread: *there-and-back
    worker: [mark 2]

  - name: irq-waits-for-the-outermost-leave
    thread: [critical enter, critical enter, pend irq0, critical leave, mark 1, critical leave, mark 2]
  - name: primask-holds-a-zero-latency-irq
    masking: primask
    priorities: { irq0: 0x40 }
    thread: &irq-inside [critical enter, pend irq0, pend irq1, mark 1, critical leave]
  - name: basepri-lets-a-zero-latency-irq-in
    masking: basepri
    priorities: { irq0: 0x40 }
    thread: *irq-inside
  - name: legacy-layout-holds-all-but-priority-zero
    masking: basepri
    layout: legacy
    priorities: { irq0: 0x40, irq1: 0x00 }
    thread: *irq-inside
  - name: svc-inside-a-critical-section
    thread: [critical enter, svc, critical leave, svc]
  - name: critical-section-inside-an-irq
    priorities: { irq0: 0xc0 }
    thread: [pend irq0]
    handlers:
      irq0: [critical enter, pend irq1, mark 1, critical leave, mark 2]
  - name: each-thread-keeps-its-own-mask
    thread: [critical enter, pend irq0, switch, pend irq1, mark 2, critical leave]
    worker: [mark 1]

  - name: primask-irq-wakes-a-thread
    masking: primask
    thread: &wakes [pend irq0, mark 2]
    worker: [mark 1]
    handlers: { irq0: [wake] }
  - name: basepri-irq-wakes-a-thread
    masking: basepri
    thread: *wakes
    worker: [mark 1]
    handlers: { irq0: [wake] }
  - name: wake-waits-for-the-critical-section
    thread: [critical enter, pend irq0, mark 1, critical leave, mark 3]
    worker: [mark 2]
    handlers: { irq0: [wake] }
  - name: fp-state-survives-switches
    thread: [fp, switch, mark 2, pend irq0, mark 4]
    worker: [fp, mark 1, switch, mark 3]
    handlers: { irq0: [wake] }

  - name: primask-tick-never-splits-a-guarded-count
    masking: primask
    race: true
    thread: &guarded [count guarded, switch, count guarded]
    worker: [count guarded]
    handlers: { systick: [count] }
  - name: basepri-tick-never-splits-a-guarded-count
    masking: basepri
    race: true
    thread: *guarded
    worker: [count guarded]
    handlers: { systick: [count] }
  - name: mask-holds-a-tick-off-from-the-next-instruction
    race: true
    thread: [count guarded]
    handlers: { systick: [count] }
  - name: tick-may-split-an-unguarded-count
    race: true
    thread: [count]
    handlers: { systick: [count] }
