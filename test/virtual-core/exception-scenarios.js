// `gives` is the expected log. QEMU must give it too, unless `notOnQemu` says why it cannot.
// `catches` names the defects that must change it.

export const PRIORITY_SCENARIOS = {
  'an SVC is taken at once': { thread: 'svc 0; mark 1', gives: 'svcall{ } 1' },
  'an SVC under PRIMASK escalates': {
    thread: 'cpsid i; svc 0; show primask',
    gives: 'hardfault{ 40000000 0 } 1',
    catches: ['primask-lets-svc-through', 'no-forced-bit', 'primask-cleared-on-return'],
  },
  'an SVC above BASEPRI is taken, and one at it escalates': {
    thread: 'poke SHPR2, 0x60000000; put basepri, 0x80; svc 0; put basepri, 0x60; svc 0',
    gives: 'svcall{ } hardfault{ 40000000 0 }',
    catches: ['basepri-off-by-one', 'svcall-priority-never-set'],
  },
  'BASEPRI_MAX only tightens': {
    thread:
      'put basepri_max, 0x40; put basepri_max, 0x80; put basepri_max, 0; show basepri; put basepri_max, 0x20; show basepri',
    gives: '40 20',
    catches: ['basepri-max-loosens'],
  },
  'BASEPRI masks a whole group': {
    thread: 'poke AIRCR, 0x05fa0500; poke IPR, 0x80; put basepri, 0xa0; poke ISPR, 1; mark 1; put basepri, 0',
    gives: '1 irq0{ }',
    catches: ['basepri-ignores-prigroup'],
  },
  'subpriority orders what is pending and does not preempt': {
    thread: 'poke AIRCR, 0x05fa0500; poke IPR, 0x8090a0; poke ISPR, 1',
    handlers: { irq0: 'poke ISPR, 6; mark 1' },
    gives: 'irq0{ 1 } irq2{ } irq1{ }',
    catches: ['subpriority-preempts', 'tail-chain-loses-pend'],
  },
  'a higher priority nests': {
    thread: 'poke IPR, 0x4080; poke STIR, 0',
    handlers: { irq0: 'log lr; poke ISPR, 2; peek ICSR', irq1: 'log lr; peek IABR; peek ICSR' },
    gives: 'irq0{ fffffff9 irq1{ fffffff1 3 11 } 810 }',
  },
  'ties go to the lower number': {
    thread:
      'cpsid i; poke ISPR, 3; poke ICSR, 0x14000000; li r0, ICSR; ldr r0, [r0]; lsrs r0, #12; log r0; cpsie i; isb',
    gives: '1440e pendsv{ } systick{ } irq0{ } irq1{ }',
    catches: ['ties-go-to-higher-number'],
  },
  'a disabled IRQ stays pending': {
    thread: 'poke ICER, 1; poke ISPR, 1; peek ISPR; poke ISER, 1',
    gives: '1 irq0{ }',
    catches: ['disabled-irq-taken'],
  },
  'a handler can take back a pend': {
    thread: 'poke ISPR, 1',
    handlers: { irq0: 'poke ISPR, 2; poke ICPR, 2; poke ICSR, 0x10000000; poke ICSR, 0x08000000' },
    gives: 'irq0{ }',
    catches: ['unpend-ignored'],
  },
  'NMI passes FAULTMASK and leaves it set': {
    thread: 'cpsid f; poke ISPR, 1; poke ICSR, 0x80000000; show faultmask; cpsie f; isb',
    gives: 'nmi{ } 1 irq0{ }',
    catches: ['faultmask-masks-nmi'],
  },
  'any other return clears FAULTMASK': {
    thread: 'svc 0; show faultmask',
    handlers: { svcall: 'cpsid f' },
    gives: 'svcall{ } 0',
    catches: ['faultmask-survives-return'],
  },
  'NMI cannot set FAULTMASK': {
    thread: 'poke ICSR, 0x80000000; show faultmask',
    handlers: { nmi: 'cpsid f' },
    gives: 'nmi{ } 0',
    notOnQemu: 'it lets the NMI handler set FAULTMASK',
    catches: ['faultmask-set-in-nmi'],
  },
  'only the implemented priority bits are kept': {
    options: { priorityBits: 3 },
    thread:
      'poke IPR, 0xffffffff; peek IPR; poke SHPR2, 0xffffffff; peek SHPR2; put basepri, 0x1f; show basepri',
    gives: 'e0e0e0e0 e0000000 0',
    notOnQemu: 'it has 8 bits',
  },
  'BASEPRI_MAX compares the whole byte before it drops bits': {
    options: { priorityBits: 3 },
    thread: 'put basepri, 0x80; put basepri_max, 0x10; show basepri',
    gives: '0',
    notOnQemu: 'it has 8 bits',
  },
  'WFI wakes for an interrupt that PRIMASK holds back': {
    thread: 'cpsid i; poke SYST_RVR, 20000; poke SYST_CSR, 7; wfi; poke SYST_CSR, 4; mark 1; cpsie i; isb',
    gives: '1 systick{ }',
  },
};

export const FRAME_SCENARIOS = {
  'registers and flags survive a handler': {
    thread: `mov r12, #12; mov r3, #3; put apsr_nzcvqg, 0xa8050000; svc 0; show apsr
      poke ICSR, 0x10000000; log r12; log r3`,
    handlers: { svcall: 'put apsr_nzcvqg, 0x500a0000', pendsv: 'mov r12, #0; mov r3, #0' },
    gives: 'svcall{ } a8050000 pendsv{ } c 3',
    catches: ['flags-lost-on-return', 'r12-lost-on-return'],
  },
  'an IT block goes on after an SVC in it': {
    thread: 'movs r4, #0; itet eq; svceq 0; addne r4, #1; addeq r4, #2; log r4',
    gives: 'svcall{ } 2',
  },
  'a thread on PSP is stacked there': {
    thread: 'put control, 2; poke ISPR, 1; mov r0, sp; log r0; show control',
    handlers: { irq0: 'log lr; show psp; show msp; show control' },
    gives: 'irq0{ fffffffd 20002fe0 20002000 0 } 20003000 2',
    catches: ['exc-return-wrong-stack'],
  },
  'STKALIGN pads the frame': {
    thread: 'sub sp, #4; svc 0; show msp',
    handlers: { svcall: 'show msp; ldr r0, [sp, #28]; and r0, #0x200; log r0' },
    gives: 'svcall{ 20001fd8 200 } 20001ffc',
    catches: ['stack-not-realigned'],
  },
  'an unprivileged thread cannot mask, regain privilege or reach the SCS': {
    thread:
      'put control, 1; cpsid i; put basepri, 0x20; put control, 0; show control; show msp; li r4, ISPR; try str r4, [r4]',
    handlers: { hardfault: 'peek BFAR; show primask; show basepri; put control, 0' },
    gives: '1 0 hardfault{ 40000000 8200 e000e200 0 0 }',
    catches: ['unprivileged-cpsid-works'],
  },
  'an exception clears the exclusive monitor': {
    thread: 'li r4, RAM + 0x80; ldrex r0, [r4]; svc 0; strex r0, r1, [r4]; log r0',
    gives: 'svcall{ } 1',
    catches: ['monitor-survives-exception'],
  },
  'lazy stacking saves the FP registers at their first use': {
    thread:
      'poke CPACR, 0xf00000; mov r4, #7; vmov s0, r4; show control; svc 0; vmov r4, s0; log r4; peek FPCCR',
    handlers: {
      svcall: 'log lr; peek FPCAR; peek FPCCR; peek 0x20001fb8; vmov s0, lr; peek 0x20001fb8; show control',
    },
    gives: '4 svcall{ ffffffe9 20001fb8 c0000019 0 7 4 } 7 c0000018',
    catches: ['lazy-stacking-loses-fp'],
  },
  'a handler that leaves the FPU alone costs no save': {
    thread:
      'poke CPACR, 0xf00000; mov r4, #7; vmov s0, r4; svc 0; peek 0x20001fb8; vmov r4, s0; log r4; peek 0x20001fb8',
    gives: 'svcall{ } 0 7 0',
  },
  'eager stacking saves them and FPSCR on entry': {
    thread:
      'poke CPACR, 0xf00000; poke FPCCR, 0x80000000; mov r4, #0xc00000; vmsr fpscr, r4; vmov s15, r4; svc 0; vmrs r4, fpscr; log r4',
    handlers: { svcall: 'peek 0x20001ff4; peek 0x20001ff8; vmrs r0, fpscr; log r0' },
    gives: 'svcall{ c00000 c00000 0 } c00000',
  },
};
