import type { Case, Race } from '../sequence/case.js';
import { everyStep } from '../sequence/programs.js';
import { isSchedulerStep, type Step } from '../sequence/step.js';
import type { Random } from './random.js';

/** Rough cycles on NuttX, only to choose how finely a race is swept. The board finds the real length. */
const CYCLES = { thread: 1100, call: 700, step: 120 };
const LONG_STEPS: Partial<Record<Step['op'], number>> = {
  start: 20_000,
  spin: 12_000,
  delete: 5000,
  restart: 2000,
  signal: 2500,
  tkill: 2500,
  fp: 1200,
};
/** What a run costs before its interrupt can come, and after the case is over. */
const CYCLES_BETWEEN_RUNS = 2000;

/** How many of the board's cycles a race may take, given what one of its runs takes. */
export type RaceBudget = (cyclesPerRun: number) => number;

/** Many cases swept coarsely meet a narrow window as often as a few swept at every cycle, and they differ more. */
export function drawSweep(random: Random, testCase: Case, budget: RaceBudget): Race {
  let cycles = CYCLES.thread * (1 + Object.keys(testCase.threads ?? {}).length);
  for (const { step } of everyStep(testCase)) {
    const isCall = isSchedulerStep(step) || step.op === 'pend';
    cycles += LONG_STEPS[step.op] ?? (isCall ? CYCLES.call : CYCLES.step);
  }
  const cyclesPerRun = cycles + CYCLES_BETWEEN_RUNS;
  const runs = budget(cyclesPerRun) / cyclesPerRun;
  const every = Math.min(Math.max(1, Math.round(cycles / runs)), 100);
  return every === 1 ? { repeat: 1 } : { repeat: 1, every, from: random.between(1, every) };
}
