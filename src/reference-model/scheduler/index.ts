// The model of a scheduler case. It runs the case once for each instant at which the race's interrupt can come, and
// for each choice that POSIX or NuttX leaves to the kernel, and so finds every trace that the case may give.
import type { Case } from '../../sequence/case.js';
import type { CoreFacts } from '../../sequence/core-facts.js';
import { formatCount } from '../../support/text.js';
import type { Hazard } from '../hazards.js';
import { type Prediction, UnmodelledError } from '../prediction.js';
import type { Rule } from '../rules.js';
import { everyCombination } from './choices.js';
import { System } from './system.js';

const MAX_RUNS = 5000;

export function predictScheduled(testCase: Case, core: CoreFacts): Prediction {
  const allowed = new Map<string, Prediction>();
  const reachable = new Set<Rule>();
  const hazards = new Set<Hazard>();
  let runs = 0;
  for (const prediction of everyCombination((choose) => new System(testCase, core, choose, hazards).run())) {
    if (++runs > MAX_RUNS) {
      const what = `it has more than ${formatCount(MAX_RUNS)} possible orders of events; give its threads different priorities, or shorten it`;
      throw new UnmodelledError(testCase, what, { owner: 'thread', stepIndex: -1 });
    }
    for (const { rule } of prediction.rulings) reachable.add(rule);
    const key = JSON.stringify(prediction.trace);
    if (!allowed.has(key)) allowed.set(key, prediction);
  }
  const all = [...allowed.values()];
  return { ...all[0], allowed: all, reachable, hazards };
}
