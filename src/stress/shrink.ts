import { findProblem } from '../sequence/case-rules.js';
import { isPaired } from '../sequence/paired-steps.js';
import {
  countSteps,
  everyStep,
  type Owner,
  programsOf,
  stepsOf,
  withoutSteps,
  withSteps,
} from '../sequence/programs.js';
import type { OtherThread } from '../sequence/scheduler-steps.js';
import type { Case } from '../sequence/case.js';
import { type Configurable, EXCEPTIONS, PENDABLE } from '../sequence/exceptions.js';
import type { Step } from '../sequence/step.js';
import { toSuiteForm } from '../sequence/suite-form.js';

/** Bounds the time that one failure may take on the board. */
const MAX_TRIALS = 600;

type Reduction = (testCase: Case) => Iterable<Case>;

/** The smallest case for which `stillFails` holds that it finds while it `mayGoOn`. Every reduction makes a case smaller, so it ends. */
export async function shrink(
  failing: Case,
  stillFails: (testCase: Case) => Promise<boolean>,
  mayGoOn = (): boolean => true,
): Promise<Case> {
  const tried = new Set([keyOf(failing)]);
  const firstThatFails = async (candidates: Iterable<Case>): Promise<Case | undefined> => {
    for (const candidate of candidates) {
      const key = keyOf(candidate);
      if (tried.size >= MAX_TRIALS || !mayGoOn()) break;
      if (tried.has(key) || findProblem(candidate)) continue;
      tried.add(key);
      if (await stillFails(candidate)) return candidate;
    }
    return undefined;
  };

  let smallest = failing;
  for (let progressed = true; progressed;) {
    progressed = false;
    for (const reduce of REDUCTIONS) {
      for (let smaller; (smaller = await firstThatFails(reduce(smallest))); progressed = true)
        smallest = smaller;
    }
  }
  return smallest;
}

function keyOf(testCase: Case): string {
  return JSON.stringify(toSuiteForm(testCase));
}

/** Every later trial of a race is a whole sweep, so this comes first. */
function* dropRace(testCase: Case): Iterable<Case> {
  const { race } = testCase;
  if (!race) return;
  const priorities = { ...testCase.priorities };
  delete priorities.systick;
  yield { ...withSteps(testCase, 'systick', []), race: undefined, priorities };
  // Any edit moves the window, and a coarse sweep could then step over it.
  yield { ...testCase, race: { repeat: race.repeat, cycles: race.cycles, interrupt: race.interrupt } };
}

/** Drops a thread together with the steps that name it. */
function* dropThreads(testCase: Case): Iterable<Case> {
  for (const name of Object.keys(testCase.threads ?? {}) as OtherThread[]) {
    const threads = { ...testCase.threads };
    delete threads[name];
    yield programsOf({ ...testCase, threads }).reduce<Case>(
      (rest, [owner, steps]) =>
        withSteps(
          rest,
          owner,
          steps.filter((step) => !('thread' in step) || step.thread !== name),
        ),
      { ...testCase, threads },
    );
  }
}

function* dropRuns(testCase: Case): Iterable<Case> {
  for (const [owner, { length }] of programsOf(testCase).reverse()) {
    for (let size = length; size > 0; size >>= 1) {
      for (let end = length; end >= size; end -= size) {
        yield withoutSteps(
          testCase,
          owner,
          Array.from({ length: size }, (_, offset) => end - size + offset),
        );
      }
    }
  }
}

function* dropSettings(testCase: Case): Iterable<Case> {
  yield { ...testCase, catch: undefined, debugger: undefined };
  for (const key of ['debugger', 'layout', 'fpu', 'entry', 'locks'] as const)
    yield { ...testCase, [key]: undefined };
  for (const bit of testCase.catch ?? []) {
    yield { ...testCase, catch: testCase.catch?.filter((other) => other !== bit) };
  }
  yield { ...testCase, priorities: {} };
  for (const exception of Object.keys(testCase.priorities) as Configurable[]) {
    const priorities = { ...testCase.priorities };
    delete priorities[exception];
    yield { ...testCase, priorities };
  }
}

/** A `priority` step can often be a starting priority. */
function* hoistPriorities(testCase: Case): Iterable<Case> {
  for (const { owner, index, step } of everyStep(testCase)) {
    if (step.op !== 'priority') continue;
    const priorities = { ...testCase.priorities, [step.exception]: step.value };
    yield { ...withoutSteps(testCase, owner, [index]), priorities };
  }
}

/** Runs a handler's steps in place of a step elsewhere, or as the whole thread. */
function* inlineHandlers(testCase: Case): Iterable<Case> {
  for (const [inlined, steps] of programsOf(testCase).slice(1)) {
    const rest = withSteps(testCase, inlined, []);
    yield withSteps(rest, 'thread', steps);
    for (const { owner, index, step } of everyStep(rest)) {
      if (mayEnter(step, inlined))
        yield withSteps(rest, owner, stepsOf(rest, owner).toSpliced(index, 1, ...steps));
    }
  }
}

/** Reaches a handler in one step, where the case took several. */
function* enterDirectly(testCase: Case): Iterable<Case> {
  if (testCase.thread.length < 2 || testCase.threads) return;
  for (const exception of EXCEPTIONS.filter((name) => testCase.handlers[name])) {
    const pendable = PENDABLE.find((name) => name === exception);
    const step: Step = pendable
      ? { op: 'pend', exception: pendable }
      : exception === 'svcall'
        ? { op: 'svc' }
        : UNDEFINED;
    yield withSteps(testCase, 'thread', [step]);
  }
}

/** Some steps only go together, like `critical enter` and its `critical leave`. */
function* dropPairs(testCase: Case): Iterable<Case> {
  const steps = [...everyStep(testCase)];
  const isShort = countSteps(testCase) <= 10;
  for (const [position, first] of steps.entries()) {
    for (const second of steps.slice(position + 1)) {
      if (!isShort && !(isPaired(first.step) && isPaired(second.step))) continue;
      yield withoutSteps(withoutSteps(testCase, second.owner, [second.index]), first.owner, [first.index]);
    }
  }
}

const UNDEFINED: Step = { op: 'fault', kind: 'undefined' };
const REDUCTIONS: Reduction[] = [
  dropRace,
  dropThreads,
  dropRuns,
  dropSettings,
  hoistPriorities,
  inlineHandlers,
  enterDirectly,
  dropPairs,
];

function mayEnter(step: Step, owner: Owner): boolean {
  if (step.op === 'pend') return step.exception === owner;
  return step.op === 'svc' || step.op === 'fault' || step.op === 'switch';
}
