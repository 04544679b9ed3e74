import type { Feature } from '../agent/welcome.js';
import { missingFeature, predict } from '../reference-model/predict.js';
import { type Prediction, UnmodelledError } from '../reference-model/prediction.js';
import { locksUp, type Trial } from '../run/observe/observation.js';
import { withoutSteps } from '../sequence/programs.js';
import { type Case, CATCHES, DEBUGGER_POLICIES, underKernel } from '../sequence/case.js';
import { type Era, type Masking, MASKING_MODES } from '../sequence/kernel-discipline.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { findProblem } from '../sequence/case-rules.js';
import { Coverage } from './coverage.js';
import { drawKernelCase, drawRace } from './kernel-cases.js';
import { Random, weighted } from './random.js';
import { drawRawCase } from './raw-cases.js';
import { drawSchedulerCase, drawSchedulerRace } from './scheduler-cases.js';
import type { RaceBudget } from './sweep.js';
import type { KernelTraits } from './themes.js';

/** Goes up whenever a seed comes to give other cases. */
export const GENERATOR_VERSION = 6;

/** What the cases are for. With the seed, it decides every case. */
export interface Target {
  core: CoreFacts;
  /** A NuttX image's masking mode. */
  masking?: Masking;
  era?: Era;
  /** The agent's, which decides the steps that are drawn. By default the latest. */
  protocol?: number;
  /** What the agent offers to scheduler cases. Without it, none is generated. */
  features?: readonly Feature[];
  /** False for a case that the board cannot run. */
  accepts?: (testCase: Case, prediction: Prediction) => boolean;
  /** Only cases that stream: no lockups, halts or races. */
  streamingOnly?: boolean;
}

type Kind =
  | 'basic'
  | 'faults'
  | 'frames'
  | 'kernel'
  | 'scheduler'
  | 'lockup'
  | 'debugger'
  | 'race'
  | 'shortRace'
  | 'longRace';

/** How a board's time is shared out. A lockup costs a reset, a halt SWD round trips and a race many runs, so they get fixed slots. */
interface Diet {
  streaming: Kind[];
  rations: readonly { kind: Kind; first: number; every: number; thinsOut?: boolean }[];
  raceCycles: RaceBudget;
}

/** Here the core is what is being tested. */
const BARE_METAL: Diet = {
  streaming: weighted<Kind>([
    [4, 'basic'],
    [2, 'faults'],
    [2, 'frames'],
    [2, 'kernel'],
    [2, 'scheduler'],
  ]),
  rations: [
    // Early in each block, so that a short run has races too.
    ...[9, 19, 29].map((first) => ({ kind: 'race' as const, first, every: 500, thinsOut: true })),
    { kind: 'lockup', first: 49, every: 100, thinsOut: true },
    { kind: 'debugger', first: 20, every: 40, thinsOut: true },
    { kind: 'longRace', first: 171, every: 300, thinsOut: true },
    { kind: 'shortRace', first: 71, every: 100, thinsOut: true },
  ],
  raceCycles: () => 8e6,
};

/** Here it is the kernel. */
const NUTTX: Diet = {
  streaming: weighted<Kind>([
    [1, 'basic'],
    [1, 'faults'],
    [1, 'frames'],
    [3, 'kernel'],
    [24, 'scheduler'],
  ]),
  rations: [
    { kind: 'lockup', first: 749, every: 1000, thinsOut: true },
    { kind: 'debugger', first: 120, every: 200, thinsOut: true },
    { kind: 'race', first: 11, every: 30 },
    { kind: 'longRace', first: 4, every: 12 },
    { kind: 'shortRace', first: 1, every: 3 },
  ],
  // Most of the time goes to short runs, each of which is likelier to fall into a narrow window.
  raceCycles: (cyclesPerRun) => 40e6 * Math.min(1, Math.max(0.2, (6500 / cyclesPerRun) ** 1.5)),
};

/** For an agent that cannot run scheduler cases. */
const WITHOUT_THREADS: Partial<Record<Kind, Kind>> = {
  scheduler: 'kernel',
  shortRace: 'race',
  longRace: 'race',
};

/** Each block has its own random stream and coverage, so a slice of a run can start at any case. */
const BLOCK_SIZE = 500;
const MAX_DRAWS = 200;
/** A rationed slot is dear on the board, so it is worth a longer search here, unless each candidate is dear too. */
const CANDIDATES: Partial<Record<Kind, number>> = {
  lockup: 24,
  debugger: 24,
  race: 2,
  shortRace: 1,
  longRace: 2,
};
const USUAL_CANDIDATES = 3;
/** After this many cases some slots come ten times as seldom. */
const DENSE_CASES = 5000;

function dietOf({ masking }: Target): Diet {
  return masking ? NUTTX : BARE_METAL;
}

function kindAt(index: number, random: Random, target: Target): Kind {
  const { rations, streaming } = dietOf(target);
  const ration = rations.find(
    ({ first, every, thinsOut }) => index % (thinsOut && index >= DENSE_CASES ? 10 * every : every) === first,
  );
  const kind = (target.streamingOnly ? undefined : ration?.kind) ?? random.pick(streaming);
  return target.features?.includes('threads') ? kind : (WITHOUT_THREADS[kind] ?? kind);
}

/** An endless, repeatable stream of cases, steered towards the rules and transitions that it has used least. */
export function* generateCases(seed: number, target: Target, first = 0): Generator<Trial, never> {
  for (let block = Math.floor(first / BLOCK_SIZE); ; block++) {
    const random = new Random(seed, block);
    const coverage = new Coverage();
    for (let index = block * BLOCK_SIZE; index < (block + 1) * BLOCK_SIZE; index++) {
      const kind = kindAt(index, random, target);
      const chosen =
        mostNovel(random, kind, target, coverage) ?? mostNovel(random, 'basic', target, coverage);
      if (!chosen) throw new Error('The board accepts none of the generated cases.');
      coverage.add(chosen.prediction);
      chosen.testCase.name = `seed-${seed}-case-${index}`;
      if (index >= first) yield chosen;
    }
  }
}

function mostNovel(random: Random, kind: Kind, target: Target, coverage: Coverage): Trial | undefined {
  const wanted = CANDIDATES[kind] ?? USUAL_CANDIDATES;
  let best: Trial | undefined;
  let bestScore = -1;
  for (let draws = 0, found = 0; draws < MAX_DRAWS && found < wanted; draws++) {
    const candidate = drawCandidate(random, kind, target);
    if (!candidate || target.accepts?.(candidate.testCase, candidate.prediction) === false) continue;
    found++;
    const score = coverage.novelty(candidate.prediction);
    if (score > bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}

function drawCandidate(random: Random, kind: Kind, target: Target): Trial | undefined {
  let testCase = underKernel(drawCase(random, kind, target), { era: target.era });
  if (missingFeature(testCase, target.core) ?? (testCase.threads && findProblem(testCase))) return undefined;
  // Dropping the step at fault keeps the rest of a case that locks up by chance, or that the model refuses.
  for (;;) {
    let culprit;
    try {
      const prediction = predict(testCase, target.core);
      const isLockup = locksUp(prediction);
      if (isLockup === (kind === 'lockup')) return { testCase, prediction };
      culprit = isLockup ? prediction.rulings.at(-1) : undefined;
    } catch (error) {
      if (!(error instanceof UnmodelledError)) throw error;
      culprit = testCase.masking ? undefined : error.step;
    }
    if (!culprit || culprit.stepIndex < 0) return undefined;
    testCase = withoutSteps(testCase, culprit.owner, [culprit.stepIndex]);
  }
}

function drawCase(random: Random, kind: Kind, target: Target): Case {
  const { masking, features = [], core, protocol } = target;
  const kernel = (): KernelTraits => ({
    masking: masking ?? random.pick(MASKING_MODES),
    features,
    hasFpu: core.fpu,
  });
  switch (kind) {
    case 'scheduler':
      return drawSchedulerCase(random, kernel());
    case 'shortRace':
    case 'longRace':
      return drawSchedulerRace(random, kernel(), kind, dietOf(target).raceCycles);
    case 'kernel':
      return drawKernelCase(random, masking);
    case 'race':
      return drawRace(random, masking);
    case 'lockup':
      return drawRawCase(random, random.oneIn(3) ? 'faults' : 'basic', protocol);
    case 'debugger':
      return {
        ...(random.oneIn(5) ? drawKernelCase(random, masking) : drawRawCase(random, 'debugger', protocol)),
        catch: CATCHES.filter((bit) => bit !== 'corereset' && random.oneIn(2)),
        debugger: random.pick(['leaves', ...DEBUGGER_POLICIES]),
      };
    default:
      return drawRawCase(random, kind, protocol);
  }
}
