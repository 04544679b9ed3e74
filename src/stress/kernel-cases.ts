import { type Case } from '../sequence/case.js';
import { MASKING_MODES, type Masking } from '../sequence/kernel-discipline.js';
import { IRQS } from '../sequence/exceptions.js';
import type { Step } from '../sequence/step.js';
import { type Random, weighted } from './random.js';

type StepMaker = (random: Random) => Step;

const IRQ_PRIORITIES = [0x00, 0x40, 0x60, 0x70, 0x80, 0xa0, 0xe0];

const mark: StepMaker = (random) => ({ op: 'mark', value: random.below(256) });
const pend: StepMaker = (random) => ({ op: 'pend', exception: random.pick(IRQS) });
const count: StepMaker = (random) => ({ op: 'count', guarded: !random.oneIn(4) });
const switchThreads: StepMaker = () => ({ op: 'switch' });
const svc: StepMaker = () => ({ op: 'svc' });

const COMMON_STEPS: [number, StepMaker][] = [
  [8, pend],
  [3, mark],
  [2, count],
  [2, svc],
  [2, () => ({ op: 'fp' })],
  [3, (random) => ({ op: random.pick(['unpend', 'enable', 'disable']), exception: random.pick(IRQS) })],
  [1, (random) => ({ op: 'priority', exception: random.pick(IRQS), value: random.pick(IRQ_PRIORITIES) })],
];
const THREAD_STEPS = weighted([...COMMON_STEPS, [6, switchThreads]]);
const HANDLER_STEPS = weighted(COMMON_STEPS);
const RACE_STEPS = weighted([
  [4, count],
  [2, switchThreads],
  [1, pend],
  [1, mark],
  [1, svc],
]);

/** Steps with critical sections around some runs of them, which may nest. */
function drawProgram(random: Random, makers: StepMaker[], length: number, sections: number): Step[] {
  const steps = Array.from({ length }, () => random.pick(makers)(random));
  for (let remaining = sections; remaining > 0; remaining--) {
    const start = random.below(steps.length);
    steps.splice(random.between(start + 1, steps.length), 0, { op: 'critical', action: 'leave' });
    steps.splice(start, 0, { op: 'critical', action: 'enter' });
  }
  return steps;
}

/** `kernelMasking` is a NuttX image's mode; without it a case may pick its mode and layout. */
export function drawKernelCase(random: Random, kernelMasking: Masking | undefined): Case {
  const testCase: Case = {
    name: '',
    masking: kernelMasking ?? random.pick(MASKING_MODES),
    priorities: {},
    thread: drawProgram(random, THREAD_STEPS, random.between(4, 9), random.below(3)),
    worker: drawProgram(random, THREAD_STEPS, random.between(1, 5), random.below(2)),
    handlers: {},
  };
  for (const irq of IRQS) {
    const wakes = random.oneIn(3);
    if (!wakes && random.oneIn(2)) testCase.priorities[irq] = random.pick(IRQ_PRIORITIES);
    const steps = random.oneIn(2)
      ? drawProgram(random, HANDLER_STEPS, random.between(1, 2), random.below(4) >> 1)
      : [];
    if (wakes) steps.splice(random.between(0, steps.length), 0, { op: 'wake' });
    if (steps.length > 0) testCase.handlers[irq] = steps;
  }
  if (!kernelMasking && testCase.masking === 'basepri') {
    if (random.oneIn(4)) testCase.layout = 'legacy';
    if (random.oneIn(12)) testCase.priorities.svcall = random.pick(IRQ_PRIORITIES);
  }
  return testCase;
}

/** A short kernel case with a tick swept over it. */
export function drawRace(random: Random, kernelMasking: Masking | undefined): Case {
  const testCase: Case = {
    name: '',
    masking: kernelMasking ?? random.pick(MASKING_MODES),
    race: { repeat: 1 },
    priorities: random.oneIn(3) ? { systick: random.pick([0x00, 0x40, 0x60]) } : {},
    thread: drawProgram(random, RACE_STEPS, random.between(1, 3), random.below(2)),
    worker: drawProgram(random, RACE_STEPS, 1, random.below(2)),
    handlers: { systick: [random.oneIn(4) ? mark(random) : { op: 'count', guarded: false }] },
  };
  // Only data that both sides touch can show a critical section that leaks.
  if (!random.oneIn(4)) {
    testCase.thread = testCase.thread.toSpliced(random.below(testCase.thread.length + 1), 0, {
      op: 'count',
      guarded: true,
    });
    testCase.handlers.systick = [{ op: 'count', guarded: false }];
  }
  if (random.oneIn(3))
    testCase.handlers[random.pick(IRQS)] = [random.oneIn(2) ? { op: 'wake' } : count(random)];
  return testCase;
}
