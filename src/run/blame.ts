// Says whose fault a failure is, and whether it is a known bug. Both rest on further cases that it runs on the board,
// once each: a failure that merely looks like a known bug is not called one.
import { BREAKS_DOWN, matchOf, REPRODUCIBLE_BUGS, type ReproducibleBug } from '../nuttx/index.js';
import { missingFeature, predict } from '../reference-model/predict.js';
import type { Prediction } from '../reference-model/prediction.js';
import type { CaseResult } from '../result/results.js';
import { type Case, isCheck, isKernelCase, underKernel } from '../sequence/case.js';
import { loadSuite } from '../sequence/suite-file.js';
import type { Trace, TraceEvent } from '../sequence/trace.js';
import { isRestingMask } from './diff.js';
import { judgeCase, type Judgement } from './judge.js';
import { locksUp, type Trial } from './observe/observation.js';
import type { Observer } from './observe/observer.js';
import type { BoardSession } from './session.js';

/** Shipped suites that use no kernel. If the core passes them, a kernel case that fails is the kernel's doing. */
const CORE_SUITES = ['svcall', 'priorities'];
/** This one takes only its mask from the kernel. */
const MASK_RACE = 'critical-section/mask-holds-a-tick-off-from-the-next-instruction';

export function canMeet(bug: ReproducibleBug, { reachable, hazards }: Prediction): boolean {
  return [reachable, hazards].some((met?: ReadonlySet<string>) => met?.has(bug.trigger));
}

function showsSymptom({ symptom }: ReproducibleBug, { difference, expected, observed }: Judgement): boolean {
  if (!difference) return false;
  const telling = (trace: Trace): TraceEvent | undefined =>
    trace.slice(difference.index).find((event) => !isRestingMask(event));
  if ('expected' in symptom) return telling(expected)?.event === symptom.expected;
  // A kernel that crashes may record something else first.
  if (symptom === BREAKS_DOWN && observed.at(-1)?.event === 'crash') return true;
  const seen = telling(observed);
  if (seen?.event === 'corrupt' && (symptom.what ?? seen.what) !== seen.what) return false;
  // Shrinking may have left the thread that ran out of turn with no step, so that only its first mask shows it.
  const ranOutOfTurn = seen?.event === 'end' && isRestingMask(observed[difference.index]);
  return symptom.observed.some((kind) => kind === seen?.event || (ranOutOfTurn && kind === 'mark'));
}

function shippedCases(suite: string): Case[] {
  return loadSuite(suite).cases.filter((suiteCase): suiteCase is Case => !isCheck(suiteCase));
}

export class Blame {
  private readonly judged = new Map<string, Judgement>();
  private isCoreSound: boolean | undefined;

  constructor(
    private readonly session: BoardSession,
    private readonly observer: Observer,
  ) {}

  async of(trial: Trial, failure: Judgement): Promise<Pick<CaseResult, 'atFault' | 'knownBug'>> {
    // A case that passes when it runs alone was spoilt by something else.
    if (failure.flaky) return {};
    const index = failure.difference?.index;
    const events = index === undefined ? [] : [failure.expected.at(index), failure.observed.at(index)];
    const [expectedCatches, observedCatches] = events.map((event) => event?.event === 'end' && event.demcr);
    const isHaltAmiss = events.filter((event) => event?.event === 'halt').length === 1;
    if (
      isHaltAmiss ||
      (events.every((event) => event?.event === 'end') && expectedCatches !== observedCatches)
    ) {
      return (await this.coreIsSound()) ? { atFault: 'debugger' } : {};
    }
    if (!isKernelCase(trial.testCase)) return { atFault: 'core' };
    if (!(await this.coreIsSound())) return {};

    const { kernel } = this.session.firmware;
    for (const bug of kernel ? REPRODUCIBLE_BUGS : []) {
      const isAlike =
        canMeet(bug, trial.prediction) &&
        (bug.symptom === BREAKS_DOWN || bug.upsetsAgent || showsSymptom(bug, failure));
      if (kernel && isAlike && (await this.reproduces(bug)))
        return { atFault: 'kernel', knownBug: matchOf(bug, kernel.release) };
    }
    return { atFault: 'kernel' };
  }

  private async reproduces(bug: ReproducibleBug): Promise<boolean> {
    const shown = await this.judgeShipped(bug.shownBy);
    if (shown.status !== 'fail' || !showsSymptom(bug, shown)) return false;
    for (const control of bug.unless) {
      if ((await this.judgeShipped(control)).status !== 'pass') return false;
    }
    return true;
  }

  private async judgeShipped(path: string): Promise<Judgement> {
    let judgement = this.judged.get(path);
    if (!judgement) {
      const [suite, name] = path.split('/');
      const trial = this.trialOf(shippedCases(suite).find((testCase) => testCase.name === name) as Case);
      judgement = judgeCase(trial, await this.observer.alone(trial));
      this.judged.set(path, judgement);
    }
    return judgement;
  }

  private async coreIsSound(): Promise<boolean> {
    if (this.isCoreSound !== undefined) return this.isCoreSound;
    const { core } = this.session.rig.spec.board;
    const runnable = CORE_SUITES.flatMap(shippedCases).filter((testCase) => !missingFeature(testCase, core));
    for (const trial of runnable.map((testCase) => this.trialOf(testCase))) {
      if (locksUp(trial.prediction)) continue;
      const { status } = judgeCase(trial, await this.observer.alone(trial));
      if (status !== 'pass' && status !== 'skip') return (this.isCoreSound = false);
    }
    return (this.isCoreSound = (await this.judgeShipped(MASK_RACE)).status !== 'fail');
  }

  private trialOf(shipped: Case): Trial {
    const { firmware, rig } = this.session;
    const testCase = underKernel(shipped, firmware.kernel);
    return { testCase, prediction: predict(testCase, rig.spec.board.core) };
  }
}
