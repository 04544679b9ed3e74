import { type Case, FPU_MODES } from '../sequence/case.js';
import {
  CONFIGURABLE_FAULTS,
  type Configurable,
  type Exception,
  EXCEPTIONS,
  IRQS,
} from '../sequence/exceptions.js';
import type { Step } from '../sequence/step.js';
import { type Random, weighted } from './random.js';

/** What one case draws its operands from. Few choices make ties and collisions likely. */
interface Palette {
  random: Random;
  priorities: number[];
  asynchronous: (typeof ASYNCHRONOUS)[number][];
}

type StepMaker = (palette: Palette) => Step;

const ASYNCHRONOUS = ['pendsv', 'systick', ...IRQS] as const;

const priority = ({ random, priorities }: Palette): number => random.pick(priorities);
const pendable = ({ random, asynchronous }: Palette): Palette['asynchronous'][number] =>
  random.pick(asynchronous);
const fixed =
  (step: Step): StepMaker =>
  () =>
    step;

const BASIC_STEPS: [number, StepMaker][] = [
  [4, fixed({ op: 'cpsid', mask: 'i' })],
  [6, fixed({ op: 'cpsie', mask: 'i' })],
  [2, fixed({ op: 'cpsid', mask: 'f' })],
  [3, fixed({ op: 'cpsie', mask: 'f' })],
  [4, (palette) => ({ op: 'basepri', value: priority(palette) })],
  [3, fixed({ op: 'basepri', value: 0 })],
  [3, (palette) => ({ op: 'basepri_max', value: priority(palette) })],
  [8, fixed({ op: 'svc' })],
  [16, (palette) => ({ op: 'pend', exception: pendable(palette) })],
  [2, fixed({ op: 'pend', exception: 'nmi' })],
  [2, (palette) => ({ op: 'unpend', exception: pendable(palette) })],
  [2, ({ random }) => ({ op: 'disable', exception: random.pick([...IRQS, 'usagefault']) })],
  [2, ({ random }) => ({ op: 'enable', exception: random.pick(IRQS) })],
  [2, fixed({ op: 'enable', exception: 'usagefault' })],
  [
    3,
    (palette) => ({
      op: 'priority',
      exception: palette.random.pick([...palette.asynchronous, 'svcall', 'usagefault']),
      value: priority(palette),
    }),
  ],
  [3, ({ random }) => ({ op: 'prigroup', value: random.pick([0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 7]) })],
  [4, ({ random }) => ({ op: 'fault', kind: random.pick(['undefined', 'divide', 'unaligned']) })],
  [4, ({ random }) => ({ op: 'mark', value: random.below(256) })],
];

const ARCHITECTURE_STEPS: [number, StepMaker][] = [
  [8, ({ random }) => ({ op: 'fault', kind: random.pick(['invstate', 'nocp', 'bus', 'mpu']) })],
  [6, ({ random }) => ({ op: 'enable', exception: random.pick(CONFIGURABLE_FAULTS) })],
  [1, ({ random }) => ({ op: 'disable', exception: random.pick(CONFIGURABLE_FAULTS) })],
  [2, ({ random }) => ({ op: random.pick(['pend', 'pend', 'unpend']), exception: 'debugmonitor' })],
  [3, ({ random }) => ({ op: random.pick(['unprivileged', 'privileged']) })],
  [1, fixed({ op: 'dsp' })],
];

const FRAME_STEPS: [number, StepMaker][] = [
  [12, fixed({ op: 'fp' })],
  [6, ({ random }) => ({ op: 'stack', change: random.pick(['misaligned', 'misaligned', 'aligned']) })],
];

const DEBUGGER_STEPS: [number, StepMaker][] = [
  [8, fixed({ op: 'bkpt' })],
  [4, fixed({ op: 'uncatch' })],
  [4, fixed({ op: 'enable', exception: 'debugmonitor' })],
];

/** The steps that came with protocol 2. */
const EXTENDED_STEPS: [number, StepMaker][] = [
  [7, ({ random }) => ({ op: 'fault', kind: random.pick(['bus-write', 'mpu-write', 'mpu-read']) })],
  [2, fixed({ op: 'exclusive' })],
];
const EXTENDED_HANDLER_STEPS: [number, StepMaker][] = [[4, fixed({ op: 'fault', kind: 'return' })]];
const EXTENDED_THREAD_STEPS: [number, StepMaker][] = [[1, fixed({ op: 'fault', kind: 'nmi-stacking' })]];

interface Vocabulary {
  handler: StepMaker[];
  thread: StepMaker[];
  /** Exceptions in play besides the case's asynchronous ones. */
  synchronous: Configurable[];
}

/** What an agent of protocol 1 can run, and what a later one can. */
function vocabulary(
  anywhere: [number, StepMaker][],
  threadOnly: [number, StepMaker][] = [],
): Record<'original' | 'extended', Vocabulary> {
  const isBasic = anywhere.length === 0;
  const including = (
    ...[steps = [], inHandler = [], inThread = []]: [number, StepMaker][][]
  ): Vocabulary => ({
    handler: weighted([...BASIC_STEPS, ...anywhere, ...steps, ...inHandler]),
    thread: weighted([...BASIC_STEPS, ...anywhere, ...steps, ...threadOnly, ...inThread]),
    synchronous: isBasic ? ['usagefault', 'svcall'] : [...CONFIGURABLE_FAULTS, 'svcall', 'debugmonitor'],
  });
  const original = including();
  return {
    original,
    extended: isBasic ? original : including(EXTENDED_STEPS, EXTENDED_HANDLER_STEPS, EXTENDED_THREAD_STEPS),
  };
}

const failedStacking: [number, StepMaker] = [2, fixed({ op: 'fault', kind: 'stacking' })];
const VOCABULARIES = {
  basic: vocabulary([]),
  faults: vocabulary(ARCHITECTURE_STEPS, [failedStacking]),
  frames: vocabulary(
    [...ARCHITECTURE_STEPS, ...FRAME_STEPS],
    [[6, ({ random }) => ({ op: 'stack', change: random.pick(['psp', 'psp', 'msp']) })]],
  ),
  debugger: vocabulary([...ARCHITECTURE_STEPS, ...DEBUGGER_STEPS], [failedStacking]),
};

export type RawFlavour = keyof typeof VOCABULARIES;

/** Without 0x10, of which a chip with 3 priority bits would leave nothing but zero. */
const PRIORITY_LEVELS = Array.from({ length: 16 }, (_, level) => level << 4).filter(
  (level) => level !== 0x10,
);

function drawPalette(random: Random): Palette {
  const priorities = Array.from({ length: 4 }, () =>
    random.oneIn(12) ? random.between(0x20, 0xff) : random.pick(PRIORITY_LEVELS),
  );
  const asynchronous = [...new Set(Array.from({ length: 5 }, () => random.pick(ASYNCHRONOUS)))];
  return { random, priorities: [0x80, ...priorities], asynchronous };
}

/** Keys in a random order would give nearly every case a shape of its own, which V8 reads slowly. */
function inExceptionOrder<Value>(
  entries: Partial<Record<Exception, Value>>,
): Partial<Record<Exception, Value>> {
  const ordered: Partial<Record<Exception, Value>> = {};
  for (const exception of EXCEPTIONS) if (exception in entries) ordered[exception] = entries[exception];
  return ordered;
}

/** A case of about 20 steps that uses no kernel. The model may still refuse it. */
export function drawRawCase(random: Random, flavour: RawFlavour, protocol?: number): Case {
  const { thread, handler, synchronous } = VOCABULARIES[flavour][protocol === 1 ? 'original' : 'extended'];
  const palette = drawPalette(random);
  const draw = (makers: StepMaker[], count: number): Step[] =>
    Array.from({ length: count }, () => random.pick(makers)(palette));

  const testCase: Case = {
    name: '',
    priorities: {},
    thread: draw(thread, random.between(6, 18)),
    handlers: {},
  };
  const configurable = [...synchronous, ...palette.asynchronous];
  for (const exception of configurable) {
    const value = priority(palette);
    if (value !== 0x80) testCase.priorities[exception] = value;
  }
  const handlers: Exception[] = ['nmi', 'hardfault', 'svcall', ...configurable, ...palette.asynchronous];
  for (let remaining = random.between(2, 6); remaining > 0; remaining--) {
    testCase.handlers[random.pick(handlers)] = draw(handler, random.between(1, 5));
  }
  testCase.priorities = inExceptionOrder(testCase.priorities);
  testCase.handlers = inExceptionOrder(testCase.handlers);
  if (flavour === 'frames') testCase.fpu = random.pick(['lazy', 'lazy', 'eager', ...FPU_MODES]);
  return testCase;
}
