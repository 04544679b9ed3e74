name: faults
description: Each fault in its own handler and escalated, with HFSR, CFSR and the fault addresses.
cases:
  - name: usage-faults-enter-their-handler
    thread: [enable usagefault, fault undefined, fault divide, fault unaligned, fault invstate, fault nocp]
  - name: disabled-usage-faults-escalate
    thread: [fault undefined, fault divide, fault unaligned, fault invstate, fault nocp]
  - name: fault-under-primask-escalates
    thread: [enable usagefault, cpsid i, fault divide, cpsie i]
  - name: fault-under-basepri-depends-on-its-priority
    priorities: { usagefault: 0x60 }
    thread: [enable usagefault, basepri 0x80, fault undefined, basepri 0x60, fault undefined]
  - name: fault-inside-its-own-handler-escalates
    thread: [enable usagefault, fault undefined]
    handlers:
      usagefault: [fault divide]
  - name: bus-fault-is-precise
    description: Precise on the Cortex-M cores. The architecture permits an imprecise fault, which passes too.
    thread: [fault bus, enable busfault, fault bus]
  - name: mpu-violation-names-its-address
    thread: [fault mpu-read, enable memmanage, fault mpu-read]
  - name: store-to-a-read-only-region-faults
    thread: [fault mpu-write, enable memmanage, fault mpu-write]
  - name: failed-store-is-a-bus-fault
    description: Imprecise on a core with a write buffer. A precise fault passes too.
    thread: [fault bus-write, mark 1, enable busfault, fault bus-write, mark 2]
  - name: reserved-exc-return-is-a-usage-fault
    thread: [pend irq0, mark 1, enable usagefault, svc, mark 2]
    handlers:
      irq0: [fault return]
      svcall: [fault return]
  - name: exception-clears-the-exclusive-monitor
    thread: [exclusive, cpsid i, exclusive, cpsie i]
  - name: failed-stacking-is-a-bus-fault
    description: SVCall may wait for the fault, or be active beneath it. Both pass.
    priorities: { busfault: 0x40 }
    thread: [enable busfault, fault stacking, mark 1]
  - name: unprivileged-thread-cannot-reach-the-nvic
    thread: [enable busfault, unprivileged, pend irq0, mark 1]
  - name: fp-needs-the-fpu-on
    fpu: "off"
    thread: [enable usagefault, fp]
  - name: dsp-and-fp-fault-on-a-cortex-m3
    thread: [enable usagefault, dsp, fp, mark 1]
  - name: fault-under-faultmask-locks-up
    thread: [enable usagefault, cpsid f, fault undefined]
  - name: failed-stacking-for-nmi-under-faultmask-locks-up
    thread: [mark 1, fault nmi-stacking]
  - name: fault-inside-hardfault-locks-up
    thread: [fault divide]
    handlers:
      hardfault: [fault unaligned]
