// In the form of exception-scenarios.js. `drive` runs the machine itself and returns the outcome.
import { RAM } from './machine.js';

const DELAY = RAM + 0x80;
const INCREMENTS = 12;

/** SysTick fires once, as many cycles from here as the word at DELAY says. */
const ARM_TICK = `li r0, ${DELAY}; ldr r0, [r0]; li r1, SYST_CSR; movs r2, #7; str r0, [r1, #4]; str r2, [r1, #8]; str r2, [r1]`;

/** No tick comes sooner than this after it. */
const LATENCY = '.rept 4; nop; .endr';

/** The distinct logs, in order, as the delay grows cycle by cycle. */
const sweep = (cycles) => (machine) => {
  const logs = new Set();
  for (let delay = 1; delay <= cycles; delay++) {
    machine.restart();
    machine.write(DELAY, delay);
    logs.add(machine.run().replace(/systick\{ | \}/g, ''));
  }
  return [...logs].join(', ');
};

/** Logs whether SysTick is still pending. */
const stopAndClear = (between) => `cpsid i; li r5, ICSR; mov r6, #1 << 25; movs r7, #0; ${ARM_TICK}; nop; nop
  str r7, [r1]; ${between}; str r6, [r5]; dsb; isb; ldr r4, [r5]; ubfx r4, r4, #26, #1; log r4`;

const after = (machine, cycles, action) => machine.core.clock.createTimer(action).startIn(cycles);

export const TIMING_SCENARIOS = {
  'a swept SysTick lands between every two instructions': {
    options: { hotThreshold: 3 },
    thread: `movs r4, #0; ${ARM_TICK}; ${LATENCY}; .rept ${INCREMENTS / 4}; adds r4, #1; .endr
      itttt ne; .rept 4; addne r4, #1; .endr; .rept ${(3 * INCREMENTS) / 4 - 4}; add.w r4, #1; .endr; 1: cmp r11, #0; beq 1b`,
    handlers: { systick: 'poke SYST_CSR, 0; poke ICSR, 1 << 25; log r4; mov r11, #1' },
    drive: sweep(30),
    gives: '1, 2, 3, 4, 5, 6, 7, 8, 9, a, b, c',
  },
  'and never inside a critical section': {
    thread: `movs r4, #0; ${ARM_TICK}; ${LATENCY}; nop; nop; cpsid i; adds r4, #1; adds r4, #1; cpsie i; adds r4, #1; 1: cmp r11, #0; beq 1b`,
    handlers: { systick: 'poke SYST_CSR, 0; poke ICSR, 1 << 25; log r4; mov r11, #1' },
    drive: sweep(20),
    gives: '0, 2, 3',
    catches: ['late-mask'],
  },
  'two instructions still run after a store that pends': {
    thread: 'movs r4, #0; li r0, ISPR; movs r1, #1; str r1, [r0]; .rept 8; adds r4, #1; .endr',
    handlers: { irq0: 'log r4' },
    drive: (machine) => machine.run(),
    gives: 'irq0{ 2 }',
  },
  'an SVC straight after that store does not wait for the interrupt': {
    thread: 'poke IPR, 0x80; movs r4, #0; li r0, ISPR; movs r1, #1; str r1, [r0]; svc 0; adds r4, #1',
    handlers: { svcall: 'log r4' },
    drive: (machine) => machine.run(),
    gives: 'svcall{ 0 } irq0{ }',
  },
  'SysTick can be pending after its stop and a clear with no barrier between': {
    thread: stopAndClear(''),
    drive: sweep(12),
    gives: '0, 1',
  },
  'and never with one': { thread: stopAndClear('dsb; isb'), drive: sweep(12), gives: '0' },
  'a higher exception that arrives during stacking goes first, on the same frame': {
    thread: 'poke IPR, 0x4080; wfi',
    handlers: { irq1: 'log lr; peek IABR' },
    drive(machine) {
      after(machine, 1000, () => pulse(machine, 0));
      after(machine, 1006, () => pulse(machine, 1));
      return machine.run();
    },
    gives: 'irq1{ fffffff9 2 } irq0{ }',
  },
  'entry takes 12 cycles': {
    thread: 'wfi',
    drive(machine) {
      const { core, symbols } = machine;
      let latency;
      core.addNativeRoutine(symbols.irq0, () => (latency = core.clock.now - 1000));
      after(machine, 1000, () => pulse(machine, 0));
      machine.run();
      return latency - 1; // the routine's own cycle
    },
    gives: 12,
  },
  'a line that stays high pends again until it falls': {
    thread: 'wfi',
    handlers: { irq0: 'poke ICPR, 1' },
    drive(machine) {
      const { core } = machine;
      let entries = 0;
      core.addNativeRoutine(machine.symbols.irq0, () => core.setIrq(0, ++entries < 3));
      after(machine, 1000, () => core.setIrq(0, true));
      machine.run();
      return entries;
    },
    gives: 3,
  },
  'WFE returns at once after SEV, and with SEVONPEND wakes for a disabled IRQ': {
    thread: 'sev; wfe; mark 1; poke ICER, 1; poke SCR, 0x10; wfe; mark 2',
    drive(machine) {
      const before = machine.run();
      pulse(machine, 0);
      return `${before}, ${machine.run()}`;
    },
    gives: '1 sleeping, 1 2',
  },
  'SLEEPONEXIT sleeps in place of returning to the thread': {
    thread: 'poke SCR, 2; svc 0; mark 1',
    drive: (machine) => machine.run(),
    gives: 'svcall{ } sleeping',
  },
  'sleeping jumps the clock, and SysTick counts its reference clock': {
    options: { sysTickReferenceDivider: 8 },
    thread: 'poke SYST_RVR, 0xffffff; poke SYST_CSR, 3; wfi; peek SYST_CSR; peek SYST_CSR',
    drive: (machine) => `${machine.run(1e12)} after ${Math.round(machine.core.idleCycles / 2 ** 24)}`,
    gives: 'systick{ } 10003 3 after 8',
  },
};

function pulse({ core }, line) {
  core.setIrq(line, true);
  core.setIrq(line, false);
}
