name: debugger
description: Vector catch, and why a debugger stops at every context switch of a PRIMASK kernel.
cases:
  - name: primask-switch-halts-under-vc-harderr
    masking: primask
    catch: [harderr]
    thread: &there-and-back [switch, mark 2]
    worker: &worker [mark 1]
  - name: primask-switch-runs-on-with-nothing-armed
    masking: primask
    catch: []
    thread: *there-and-back
    worker: *worker
  - name: basepri-switch-never-halts
    masking: basepri
    catch: [harderr]
    thread: *there-and-back
    worker: *worker
  - name: legacy-layout-switch-never-halts
    masking: basepri
    layout: legacy
    catch: [harderr]
    thread: *there-and-back
    worker: *worker

  - name: firmware-workaround-stops-the-halts
    description: The BKPT stands for any stop in a debugging session.
    masking: primask
    catch: [harderr]
    thread: &workaround [uncatch, bkpt, switch]
  - name: debugger-that-rearms-defeats-the-workaround
    masking: primask
    catch: [harderr]
    debugger: rearms
    thread: *workaround
  - name: debugger-that-clears-halts-once
    masking: primask
    catch: [harderr]
    debugger: clears
    thread: *there-and-back
    worker: *worker

  - name: escalated-svc-halts-before-the-handler
    catch: [harderr]
    thread: [svc, cpsid i, svc, cpsie i]
  - name: vc-harderr-ignores-a-fault-that-does-not-escalate
    catch: [harderr]
    thread: [enable usagefault, fault undefined]
  - name: vc-staterr-catches-state-errors-alone
    catch: [staterr]
    thread: &usage-faults [enable usagefault, fault undefined, fault invstate, fault divide, fault unaligned, fault nocp]
  - name: vc-chkerr-catches-checking-errors-alone
    catch: [chkerr]
    thread: *usage-faults
  - name: vc-nocperr-catches-coprocessor-errors-alone
    catch: [nocperr]
    thread: *usage-faults
  - name: own-catch-bit-misses-a-fault-that-escalates
    catch: [staterr, chkerr]
    thread: [fault undefined, enable usagefault, cpsid i, fault divide, cpsie i, fault divide]
  - name: vc-buserr-catches-a-bus-fault
    catch: [buserr]
    thread: [enable busfault, fault bus]
  - name: vc-mmerr-catches-an-mpu-violation
    catch: [mmerr]
    thread: [enable memmanage, fault mpu-read]
  - name: vc-interr-catches-failed-stacking
    catch: [interr]
    priorities: { busfault: 0x40 }
    thread: [enable busfault, fault bus, fault stacking]

  - name: bkpt-enters-debugmonitor-with-no-debugger
    debugger: detached
    thread: [enable debugmonitor, bkpt, cpsid i, bkpt, cpsie i]
  - name: vector-catch-needs-halting-debug
    debugger: detached
    catch: [harderr]
    thread: [bkpt, cpsid i, svc, cpsie i]
  - name: reset-is-caught-only-when-armed
    check: reset-catch
