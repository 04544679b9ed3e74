import { predict } from '../reference-model/predict.js';
import { type Prediction, UnmodelledError } from '../reference-model/prediction.js';
import type { CaseResult } from '../result/results.js';
import type { SaveSuite } from '../run/incidents.js';
import { judgeCase, type Judgement } from '../run/judge.js';
import type { Trial } from '../run/observe/observation.js';
import type { BoardRunner } from '../run/runner.js';
import { type Case, isKernelCase } from '../sequence/case.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { formatSuite, toSuiteForm } from '../sequence/suite-form.js';
import type { AvoidedBugs } from '../run/avoided-bugs.js';
import { countRuns } from '../sequence/trace.js';
import { shrink } from './shrink.js';

export const SUITE = 'stress';
/** What shrinking one failure may cost, in runs of a case. Later failures mostly repeat the first. */
const BUDGET = { first: 80_000, later: 15_000 };
/** A restart of NuttX takes about as long as this many runs. */
const RESTART_COST = 2500;

interface Judged {
  trial: Trial;
  judgement: Judgement;
}

interface FailureOptions {
  save?: SaveSuite;
  avoided: AvoidedBugs;
  isFirst: boolean;
}

export async function describeFailure(
  runner: BoardRunner,
  trial: Trial,
  judgement: Judgement,
  options: FailureOptions,
): Promise<CaseResult> {
  const { name } = trial.testCase;
  const smallest =
    judgement.status === 'fail'
      ? await shrinkOnBoard(runner, { trial, judgement }, options)
      : { trial, judgement };
  const { testCase } = smallest.trial;
  const registers =
    judgement.status === 'fail' && !judgement.registers
      ? (await runner.reexamine(trial)).registers
      : judgement.registers;
  const blame = judgement.status === 'fail' ? await runner.blame.of(smallest.trial, smallest.judgement) : {};
  return {
    ...runner.toResult(SUITE, name, { ...judgement, registers }),
    ...blame,
    shrunk: toSuiteForm(testCase),
    cause: smallest.judgement.cause ?? smallest.judgement.message,
    replay: options.save?.(name, formatSuite(name, [testCase])),
  };
}

async function shrinkOnBoard(
  runner: BoardRunner,
  failed: Judged,
  { avoided, isFirst }: FailureOptions,
): Promise<Judged> {
  runner.session.progress(`shrinking ${failed.trial.testCase.name}`);
  let smallest = failed;
  // Cases are generated ahead, so many that meet a bug are still on their way when it comes to be avoided.
  let budget = !avoided.allows(failed.trial.prediction) ? 0 : isFirst ? BUDGET.first : BUDGET.later;
  const stillFails = async (testCase: Case): Promise<boolean> => {
    const prediction = predictIfModelled(testCase, runner.core);
    // A smaller case must not fail for an avoided bug in place of the one that was found.
    if (!prediction || (avoided.allows(failed.trial.prediction) && !avoided.allows(prediction))) return false;
    const trial = { testCase, prediction };
    const judgement = judgeCase(trial, await runner.observer.alone(trial));
    budget -= countRuns(judgement.race);
    if (!runner.session.runningAgent && isKernelCase(testCase)) budget -= RESTART_COST;
    if (judgement.status === 'fail') smallest = { trial, judgement };
    return judgement.status === 'fail';
  };
  await shrink(failed.trial.testCase, stillFails, () => budget > 0);
  return smallest;
}

function predictIfModelled(testCase: Case, core: CoreFacts): Prediction | undefined {
  try {
    return predict(testCase, core);
  } catch (error) {
    if (error instanceof UnmodelledError) return undefined;
    throw error;
  }
}
