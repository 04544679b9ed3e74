import { missingFeature, predict } from '../reference-model/predict.js';
import { type Prediction, UnmodelledError } from '../reference-model/prediction.js';
import { locksUp, type Trial } from '../run/observe/observation.js';
import { withoutSteps } from '../sequence/case-edits.js';
import { type Case, CATCHES, DEBUGGER_POLICIES } from '../sequence/case.js';
import { type Masking } from '../sequence/kernel-discipline.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { Coverage } from './coverage.js';
import { drawKernelCase, drawRace } from './kernel-cases.js';
import { Random, weighted } from './random.js';
import { drawRawCase } from './raw-cases.js';

/** Goes up whenever a seed comes to give other cases. */
export const GENERATOR_VERSION = 2;

/** What the cases are for. With the seed, it decides every case. */
export interface Target {
  core: CoreFacts;
  /** A NuttX image's masking mode. */
  masking?: Masking;
  /** The agent's, which decides the steps that are drawn. By default the latest. */
  protocol?: number;
  /** False for a case that the board cannot run. */
  accepts?: (testCase: Case, prediction: Prediction) => boolean;
  /** Only cases that stream: no lockups, halts or races. */
  streamingOnly?: boolean;
}

type Kind = 'basic' | 'faults' | 'frames' | 'kernel' | 'lockup' | 'debugger' | 'race';

/** Each block has its own random stream and coverage, so a slice of a run can start at any case. */
const BLOCK_SIZE = 2500;
const CANDIDATES = 3;
const MAX_DRAWS = 200;

const STREAMING_KINDS = weighted<Kind>([
  [4, 'basic'],
  [2, 'faults'],
  [2, 'frames'],
  [2, 'kernel'],
]);

/** A lockup costs a reset, a halt costs SWD round trips and a race many runs, so they get fixed slots. */
const RATIONS: readonly { kind: Kind; first: number; every: number }[] = [
  { kind: 'race', first: 99, every: 1000 },
  { kind: 'lockup', first: 49, every: 100 },
  { kind: 'debugger', first: 20, every: 40 },
];
/** After this many cases the slots come ten times as seldom. */
const DENSE_CASES = 5000;

function rationedKind(index: number): Kind | undefined {
  const thinning = index < DENSE_CASES ? 1 : 10;
  return RATIONS.find(({ first, every }) => index % (every * thinning) === first)?.kind;
}

/** An endless, repeatable stream of cases, steered towards the rules and transitions that it has used least. */
export function* generateCases(seed: number, target: Target, first = 0): Generator<Trial, never> {
  for (let block = Math.floor(first / BLOCK_SIZE); ; block++) {
    const random = new Random(seed, block);
    const coverage = new Coverage();
    for (let index = block * BLOCK_SIZE; index < (block + 1) * BLOCK_SIZE; index++) {
      const kind = (target.streamingOnly ? undefined : rationedKind(index)) ?? random.pick(STREAMING_KINDS);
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
  // A rationed slot is dear on the board, so it is worth a longer search here.
  const wanted = STREAMING_KINDS.includes(kind) ? CANDIDATES : 8 * CANDIDATES;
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
  let testCase = drawCase(random, kind, target);
  if (missingFeature(testCase, target.core)) return undefined;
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

function drawCase(random: Random, kind: Kind, { masking, protocol }: Target): Case {
  switch (kind) {
    case 'kernel':
      return drawKernelCase(random, masking);
    case 'race':
      return drawRace(random, masking);
    case 'lockup':
      return drawRawCase(random, 'basic');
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
