// What ARMv7-M and the kernel require of a case. It is pure, and named in the Arm manual's terms. `predict` gives the
// trace with the rule behind each event, and every other trace that a race may give.
import { type Case, hasStep, isSchedulerCase } from '../sequence/case.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { isKernelStep, type RawStep, usesMpu } from '../sequence/step.js';
import type { EndEvent, Trace } from '../sequence/trace.js';
import { hazardsIn } from './hazards.js';
import { Kernel } from './kernel.js';
import { Machine } from './machine.js';
import type { Prediction } from './prediction.js';
import { executeRawStep } from './raw-steps.js';
import { predictScheduled } from './scheduler/index.js';

/** Why a chip cannot run a case, if it cannot. */
export function missingFeature(testCase: Case, core: CoreFacts): string | undefined {
  if (!core.fpu && hasStep(testCase, ({ op }) => op === 'fp') && isSchedulerCase(testCase))
    return 'the chip has no FPU';
  const lacksMpu = !core.mpu && hasStep(testCase, usesMpu);
  return lacksMpu ? 'the chip has no MPU' : undefined;
}

/** What ARMv7-M requires of a case. For a race, this is the run in which the tick never comes. */
export function predict(testCase: Case, core: CoreFacts): Prediction {
  if (isSchedulerCase(testCase)) return predictScheduled(testCase, core);
  if (!testCase.race) return predictRun(testCase, core);
  const allowed = predictRace(testCase, core);
  return { ...allowed[0], allowed };
}

/** Where the architecture lets a core choose, the way of QEMU's cores comes first. */
function predictRun(testCase: Case, core: CoreFacts): Prediction {
  const machine = run(testCase, core);
  const usual = predictionOf(machine);
  if (!machine.hasMetDerivedFault) return usual;
  const other = predictionOf(run(testCase, core, (nesting) => (nesting.nestsDerivedFaults = true)));
  return traceKey(other.trace) === traceKey(usual.trace) ? usual : { ...usual, allowed: [usual, other] };
}

/** The tick comes at each instant in turn, or not at all. */
function predictRace(testCase: Case, core: CoreFacts): Prediction[] {
  let instants = 0;
  const withoutTick = simulate(testCase, core, () => instants++);
  const allowed = new Map([[traceKey(withoutTick.trace), withoutTick]]);
  for (let tickAt = 0; tickAt < instants; tickAt++) {
    let instant = 0;
    const prediction = simulate(testCase, core, (machine) => {
      if (instant++ === tickAt) machine.pend('systick');
    });
    const key = traceKey(prediction.trace);
    if (!allowed.has(key)) allowed.set(key, prediction);
  }
  return [...allowed.values()];
}

function traceKey(trace: Trace): string {
  return JSON.stringify(trace);
}

function predictionOf({ trace, rulings, traits }: Machine): Prediction {
  return traits.kernel ? { trace, rulings, hazards: hazardsIn(trace) } : { trace, rulings };
}

function simulate(testCase: Case, core: CoreFacts, onInstant: (machine: Machine) => void): Prediction {
  return predictionOf(run(testCase, core, (machine) => (machine.onInstant = () => onInstant(machine))));
}

function run(testCase: Case, core: CoreFacts, prepare?: (machine: Machine) => void): Machine {
  const machine: Machine = new Machine(testCase, core, (step) =>
    kernel && isKernelStep(step) ? kernel.execute(step) : executeRawStep(machine, step as RawStep),
  );
  const kernel = machine.traits.kernel ? new Kernel(machine) : undefined;
  prepare?.(machine);

  if (kernel) kernel.run();
  else while (machine.context.index + 1 < testCase.thread.length && !machine.lockedUp) machine.step();
  if (!machine.lockedUp) finish(machine, kernel);
  return machine;
}

function finish(machine: Machine, kernel: Kernel | undefined): void {
  const { nvic, traits } = machine;
  if (machine.threadUnprivileged && nvic.faultmask) {
    machine.refuse('the thread ends unprivileged with FAULTMASK set, and only a reset gets out of that');
  }
  const { primask, faultmask, basepri } = nvic;
  const end: EndEvent = { event: 'end', primask, faultmask, basepri, pending: nvic.pendingExceptions() };
  if (kernel && traits.counter) end.counter = kernel.counter;
  if (traits.debugger) end.demcr = machine.debug.catches;
  machine.context.index = -1;
  machine.record(end, 'end');
}
