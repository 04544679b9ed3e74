name: svcall
description: When an SVC enters SVCall, when it escalates to HardFault, and when it locks the core up.
cases:
  - name: unmasked-svc-enters-svcall
    thread: [svc, mark 1]
  - name: svc-under-primask-escalates
    thread: [cpsid i, svc, mark 1, cpsie i, svc]
  - name: priority-zero-does-not-help-under-primask
    priorities: { svcall: 0x00 }
    thread: [cpsid i, svc, cpsie i]
  - name: svcall-above-basepri-is-taken
    description: Today's NuttX layout, with the mask at 0x80 and SVCall just above it.
    priorities: { svcall: 0x60 }
    thread: [basepri 0x80, pend irq0, svc, mark 1, basepri 0]
  - name: svcall-highest-is-taken
    description: The layout up to NuttX 7.27, with SVCall at 0 and the mask just below it.
    priorities: { svcall: 0x00 }
    thread: [basepri 0x20, pend irq0, svc, mark 1, basepri 0]
  - name: svcall-equal-to-basepri-escalates
    description: What a port gets when it forgets to raise SVCall.
    thread: [basepri 0x80, svc, basepri 0]
  - name: svcall-below-basepri-escalates
    priorities: { svcall: 0xc0 }
    thread: [basepri 0x80, svc, basepri 0]
  - name: grouping-merges-svcall-into-the-mask
    priorities: { svcall: 0x80 }
    thread: [basepri 0xa0, svc, prigroup 5, svc]
  - name: svc-inside-svcall-escalates
    thread: [svc]
    handlers:
      svcall: [mark 1, svc, mark 2]
  - name: svc-from-a-lower-irq-nests
    priorities: { svcall: 0x60 }
    thread: [pend irq0]
    handlers:
      irq0: [svc]
  - name: svc-from-a-zero-latency-irq-escalates
    priorities: { svcall: 0x60, irq0: 0x40 }
    thread: [pend irq0]
    handlers:
      irq0: [svc]
  - name: svc-under-faultmask-locks-up
    thread: [mark 1, cpsid f, svc]
  - name: svc-inside-hardfault-locks-up
    thread: [cpsid i, svc]
    handlers:
      hardfault: [svc]
  - name: svc-inside-nmi-locks-up
    thread: [pend nmi]
    handlers:
      nmi: [svc]
  - name: unprivileged-thread-calls-in-and-is-promoted
    thread: [unprivileged, cpsid i, svc, cpsid i]
    handlers:
      svcall: [privileged]
  - name: svc-from-psp-with-a-padded-frame
    thread: [svc, stack psp, svc, stack misaligned, svc, cpsid i, svc]
  - name: fp-state-survives-svc-with-lazy-stacking
    fpu: lazy
    thread: [fp, svc, cpsid i, svc, cpsie i]
    handlers:
      svcall: [fp]
      hardfault: [mark 1]
  - name: fp-state-survives-svc-with-eager-stacking
    fpu: eager
    thread: [stack psp, fp, svc]
    handlers:
      svcall: [fp, svc]
