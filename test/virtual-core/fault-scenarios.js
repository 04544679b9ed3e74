// In the form of exception-scenarios.js.
import { M3 } from './machine.js';
import { REGISTERS } from './scenario.js';

const ENABLE_FAULTS = 'poke SHCSR, 0x70000';
const NOWHERE = 0xf0000000;
const EXITS_ON_LOCKUP = 'it exits on lockup';

/** Region 0 allows everything; region 1 covers 256 bytes at RAM + 0x800. */
const region = (attributes, control = 1) =>
  `poke MPU_RBAR, 0x10; poke MPU_RASR, 0x0300003f; poke MPU_RBAR, RAM + 0x811; poke MPU_RASR, ${attributes | 0xf}
   poke MPU_CTRL, ${control}; li r4, RAM + 0x800`;

export const FAULT_SCENARIOS = {
  'a disabled UsageFault escalates': {
    thread: `try udf 0; ${ENABLE_FAULTS}; try udf.w 0`,
    gives: 'hardfault{ 40000000 10000 } usagefault{ 0 10000 }',
    catches: ['disabled-usagefault-taken'],
  },
  'division by zero traps only when asked to': {
    thread: 'movs r4, #0; udiv r5, r10, r4; log r5; poke CCR, 0x210; try sdiv r5, r10, r4',
    gives: '0 hardfault{ 40000000 2000000 }',
    catches: ['divide-trap-missing'],
  },
  'unaligned accesses trap always for LDRD, and for LDR when asked to': {
    thread: 'li r4, RAM + 0x81; ldr r0, [r4]; try ldrd r0, r1, [r4]; poke CCR, 0x208; try ldrh r0, [r4]',
    gives: 'hardfault{ 40000000 1000000 } hardfault{ 40000000 1000000 }',
  },
  'a branch to an even address is INVSTATE': {
    thread: 'mov r4, #0x100; try bx r4',
    gives: 'hardfault{ 40000000 20000 }',
  },
  'an absent coprocessor and a disabled FPU are NOCP': {
    thread: 'try mrc p7, 0, r0, c0, c0, 0; try vmov s0, r0',
    gives: 'hardfault{ 40000000 80000 } hardfault{ 40000000 80000 }',
    catches: ['nocp-as-undefined'],
  },
  'double precision is undefined': {
    thread: 'poke CPACR, 0xf00000; try vadd.f64 d0, d1, d2',
    gives: 'hardfault{ 40000000 10000 }',
  },
  'a Cortex-M3 has neither DSP nor FP instructions': {
    options: M3,
    thread:
      'sxtb.w r0, r1; try sxtab r0, r1, r2; try ssat16 r0, #1, r1; poke CPACR, 0xf00000; try vmov s0, r0',
    gives: 'hardfault{ 40000000 10000 } hardfault{ 40000000 10000 } hardfault{ 40000000 80000 }',
    notOnQemu: 'the machine used is a Cortex-M4',
  },
  'a bad EXC_RETURN is INVPC': {
    thread: `${ENABLE_FAULTS}; svc 0`,
    handlers: { svcall: 'mvn lr, #14', usagefault: 'log lr; mvn lr, #6' },
    gives: 'svcall{ } usagefault{ 0 40000 fffffff1 }',
  },
  'so is a reserved one': {
    thread: `${ENABLE_FAULTS}; svc 0`,
    handlers: { svcall: 'mvn lr, #4', usagefault: 'log lr; mvn lr, #6' },
    gives: 'svcall{ } usagefault{ 0 40000 fffffffb }',
    catches: ['exc-return-unchecked'],
  },
  'a load that nothing answers is a precise BusFault': {
    thread: `${ENABLE_FAULTS}; li r4, ${NOWHERE}; try ldr r0, [r4, #4]!; log r4`,
    handlers: { busfault: 'peek BFAR' },
    gives: 'busfault{ 0 8200 f0000004 } f0000000',
    catches: ['bfar-not-valid'],
  },
  'such a store is imprecise, unless the write buffer is off': {
    thread: `${ENABLE_FAULTS}; li r4, ${NOWHERE}; cpsid i; str r0, [r4]; mark 1; cpsie i; poke ACTLR, 2; try str r0, [r4]`,
    gives: '1 busfault{ 0 400 } busfault{ 0 8200 }',
    notOnQemu: 'it has no write buffer',
    catches: ['imprecise-fault-lost'],
  },
  'BFHFNMIGN ignores a BusFault under FAULTMASK': {
    thread: `poke CCR, 0x300; li r4, ${NOWHERE}; cpsid f; ldr r0, [r4]; peek CFSR`,
    gives: '8200',
    notOnQemu: EXITS_ON_LOCKUP,
  },
  'fetching fails where nothing answers, and where the default map forbids it': {
    thread: `${ENABLE_FAULTS}; li r4, 0x70000001; try bx r4; li r4, 0xe0000001; try bx r4`,
    gives: 'busfault{ 0 100 } memmanage{ 0 1 }',
  },
  'a stacking fault is derived, and the SVC stays pending': {
    thread: `${ENABLE_FAULTS}; poke SHPR2, 0x80000000; put psp, ${NOWHERE + 0x80}; put control, 2; svc 0`,
    handlers: {
      busfault:
        'show psp; put psp, PROCESS_STACK; li r0, finish; mov r1, #1 << 24; li r2, PROCESS_STACK; strd r0, r1, [r2, #24]',
    },
    gives: 'busfault{ 0 1000 f0000060 } svcall{ }',
  },
  'a stacking fault on entry to NMI under FAULTMASK locks up': {
    thread: `put psp, ${NOWHERE + 0x80}; put control, 2; cpsid f; mark 1; poke ICSR, 1 << 31; mark 2`,
    drive: (machine) => `${machine.run()} ${machine.read(REGISTERS.CFSR).toString(16)}`,
    gives: '1 locked-up 1000',
  },
  'an unstacking fault is tail-chained': {
    thread: `${ENABLE_FAULTS}; put control, 2; svc 0; mark 1`,
    handlers: { svcall: `mrs r4, psp; put psp, ${NOWHERE}`, busfault: 'log lr; msr psp, r4' },
    gives: 'svcall{ } busfault{ 0 800 fffffffd } 1',
  },
  'a vector that cannot be read is a HardFault, and the exception stays pending': {
    options: { irqCount: 64 },
    thread:
      'li r4, hardfault + 1; li r5, RAM + 0x3fff80; str r4, [r5, #12]; poke ISER, 0x10000; poke VTOR, RAM + 0x3fff80; poke ISPR, 0x10000',
    handlers: { hardfault: 'peek ISPR; poke ICPR, 0x10000' },
    gives: 'hardfault{ 2 0 10000 }',
    notOnQemu: 'its memory is mirrored there',
  },
  'an SVC in the HardFault handler locks up': {
    thread: 'try udf 0',
    handlers: { hardfault: 'svc 0' },
    gives: 'hardfault{ 40000000 10000 locked-up',
    notOnQemu: EXITS_ON_LOCKUP,
    catches: ['no-lockup-on-svc'],
  },
  'a fault under FAULTMASK locks up': {
    thread: 'cpsid f; udf 0',
    gives: 'locked-up',
    notOnQemu: EXITS_ON_LOCKUP,
  },
};

export const MPU_SCENARIOS = {
  'a region forbids access even to a page already in use': {
    thread: `${ENABLE_FAULTS}; peek RAM + 0x800; ${region(0)}; ldr r0, [r4, #-4]; try ldr r0, [r4, #8]`,
    handlers: { memmanage: 'peek MMFAR' },
    gives: '0 memmanage{ 0 82 20000808 }',
    catches: ['mpu-ignores-reads'],
  },
  'a read-only region can be read, and a disabled subregion written': {
    thread: `${region(0x06000200)}; ldr r0, [r4]; try str r0, [r4, #64]; str r0, [r4, #32]; mark 1`,
    gives: 'hardfault{ 40000000 82 } 1',
    catches: ['mpu-ignores-writes'],
  },
  'LDRT is checked as unprivileged': {
    thread: `${region(0x01000000)}; ldr r0, [r4]; mark 1; try ldrt r0, [r4]`,
    gives: '1 hardfault{ 40000000 82 }',
  },
  'XN stops code that has run before': {
    thread: `poke RAM + 0x800, 0x4770; li r5, RAM + 0x801; blx r5; mark 1; ${region(0x13000000)}; try blx r5`,
    gives: '1 hardfault{ 40000000 1 }',
  },
  'the MPU is off under FAULTMASK without HFNMIENA': {
    thread: `${region(0)}; cpsid f; ldr r0, [r4]; mark 1; cpsie f; try ldr r0, [r4]`,
    gives: '1 hardfault{ 40000000 82 }',
  },
  'with HFNMIENA it stays on': {
    thread: `${region(0, 3)}; cpsid f; ldr r0, [r4]`,
    gives: 'locked-up',
    notOnQemu: EXITS_ON_LOCKUP,
  },
  'PRIVDEFENA gives the default map to privileged code only': {
    thread: 'poke MPU_CTRL, 5; li r4, RAM; ldr r0, [r4]; mark 1; try ldrt r0, [r4]',
    gives: '1 hardfault{ 40000000 82 }',
  },
  'stacking into a forbidden region is MSTKERR': {
    thread: `${region(0)}; put psp, RAM + 0x880; put control, 2; svc 0`,
    handlers: { hardfault: 'peek SHCSR; b finish' },
    gives: 'hardfault{ 40000000 10 8000',
  },
};
