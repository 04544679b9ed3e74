import { predict } from '../reference-model/predict.js';
import { UnmodelledError } from '../reference-model/prediction.js';
import { RULES } from '../reference-model/rules.js';
import type { CaseResult } from '../result/results.js';
import { decidingRulings } from '../run/diff.js';
import type { SaveSuite } from '../run/incidents.js';
import { judgeCase, type Judgement } from '../run/judge.js';
import type { Trial } from '../run/observe/observation.js';
import type { BoardRunner } from '../run/runner.js';
import type { Case } from '../sequence/case.js';
import { formatSuite, toSuiteForm } from '../sequence/suite-form.js';
import { shrink } from './shrink.js';

export const SUITE = 'stress';

export async function describeFailure(
  runner: BoardRunner,
  trial: Trial,
  judgement: Judgement,
  { save }: { save?: SaveSuite },
): Promise<CaseResult> {
  const { name } = trial.testCase;
  let smallest = { trial, judgement };
  if (judgement.status === 'fail') {
    runner.session.progress(`shrinking ${name}`);
    await shrink(trial.testCase, async (testCase) => {
      const smaller = await tryOnBoard(runner, testCase);
      if (smaller?.judgement.status === 'fail') smallest = smaller;
      return smallest === smaller;
    });
  }
  const { testCase } = smallest.trial;
  const registers =
    judgement.status === 'fail' && !judgement.registers
      ? (await runner.reexamine(trial)).registers
      : judgement.registers;
  return {
    ...runner.toResult(SUITE, name, { ...judgement, registers }),
    shrunk: toSuiteForm(testCase),
    cause: causeOf(smallest.trial, smallest.judgement),
    replay: save?.(name, formatSuite(name, [testCase])),
  };
}

async function tryOnBoard(
  runner: BoardRunner,
  testCase: Case,
): Promise<{ trial: Trial; judgement: Judgement } | undefined> {
  let trial: Trial;
  try {
    trial = { testCase, prediction: predict(testCase, runner.core) };
  } catch (error) {
    if (error instanceof UnmodelledError) return undefined;
    throw error;
  }
  return { trial, judgement: judgeCase(trial, await runner.observer.alone(trial), runner.core) };
}

/** The rule that the smallest case breaks. Which IRQ or priority showed it makes no difference. */
function causeOf(trial: Trial, { difference, observed, message }: Judgement): string | undefined {
  if (!difference) return message;
  if (trial.testCase.race)
    return 'A timer interrupt that races the thread gives a trace which the model forbids.';
  if (observed[difference.index]?.event === 'corrupt') return difference.summary;
  const ruling = decidingRulings(trial, observed, difference.index).at(0);
  return ruling ? `The board breaks this rule: ${RULES[ruling.rule]}` : difference.summary;
}
