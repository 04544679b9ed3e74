import { missingFeature, predict } from '../reference-model/predict.js';
import { type CheckCase, isCheck, type Suite, type SuiteCase, underKernel } from '../sequence/case.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { InputError } from '../support/errors.js';
import { describeIssue } from '../support/schema.js';
import { describeValue, suggest } from '../support/text.js';
import type { PreparedCheck } from './check.js';
import { CHECKS } from './checks/index.js';
import { type Firmware, whyNoAgent } from './firmware.js';
import type { Trial } from './observe/observation.js';

export type PlannedCase = { name: string } & (
  { skipped: string } | { trial: Trial } | { check: PreparedCheck }
);

export interface PlannedSuite {
  name: string;
  cases: PlannedCase[];
}

/** The shipped suites that `run` takes when it is given none. */
export function defaultSuiteNames({ kernel, hasAgent }: Firmware): string[] {
  const agentSuites = [
    'svcall',
    'critical-section',
    'priorities',
    'faults',
    'debugger',
    'scheduler',
    'waits',
    'tasks',
    'signals',
    'zero-latency',
  ];
  if (kernel?.hasUserAgent) return ['nuttx', 'system-calls'];
  return kernel ? ['nuttx', ...(hasAgent ? ['invariants', ...agentSuites] : [])] : agentSuites;
}

/** Predicts every case and validates every check, so that bad input shows before the board is touched. */
export function planSuites(suites: readonly Suite[], core: CoreFacts, firmware: Firmware): PlannedSuite[] {
  return suites.map(({ name, cases }) => ({
    name,
    cases: cases.map((suiteCase) => planCase(suiteCase, core, firmware)),
  }));
}

function planCase(suiteCase: SuiteCase, core: CoreFacts, firmware: Firmware): PlannedCase {
  const { name } = suiteCase;
  if (isCheck(suiteCase)) {
    const check = prepareCheck(suiteCase);
    const skipped = check.unsupported(firmware);
    return skipped ? { name, skipped } : { name, check };
  }
  const testCase = underKernel(suiteCase, firmware.kernel);
  const trial = { testCase, prediction: predict(testCase, core) };
  const skipped = whyNoAgent(firmware) ?? missingFeature(testCase, core);
  return skipped ? { name, skipped } : { name, trial };
}

function prepareCheck({ name, check, with: options, location }: CheckCase): PreparedCheck {
  const refuse = (reason: string): InputError =>
    new InputError(`case ${describeValue(name)}: ${reason}`, location);
  const known = CHECKS.find((candidate) => candidate.name === check.toLowerCase());
  if (!known) {
    const names = CHECKS.map((each) => each.name);
    throw refuse(`unknown check ${describeValue(check)}. ${suggest(check, names)}`);
  }
  const prepared = known.prepare(options);
  if ('issues' in prepared) throw refuse(describeIssue(prepared.issues).reason);
  return prepared;
}
