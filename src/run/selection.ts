import { resolve } from 'node:path';
import type { Suite } from '../sequence/case.js';
import { loadSuite } from '../sequence/suite-file.js';
import { suiteFiles } from '../sequence/suite-folder.js';
import { InputError } from '../support/errors.js';
import { describeValue, freeName } from '../support/text.js';

export interface Selection {
  /** Tried on `suite/case`. */
  grep?: RegExp;
  /** `index` counts from 1. */
  shard?: { index: number; count: number };
}

/** Results are told apart by suite and case name, so two suites of one name get a number each. */
export function loadSuites(namesOrPaths: readonly (string | URL)[]): Suite[] {
  const taken = new Set<string>();
  const files = new Map(namesOrPaths.flatMap(suiteFiles).map((file) => [resolve(file), file]));
  return [...files.values()].map(loadSuite).map((suite) => {
    const name = freeName(suite.name, taken);
    taken.add(name);
    return { ...suite, name };
  });
}

export function filterCases(
  suites: readonly Suite[],
  keeps: (suite: string, name: string) => boolean,
): Suite[] {
  return suites
    .map((suite) => ({ ...suite, cases: suite.cases.filter(({ name }) => keeps(suite.name, name)) }))
    .filter(({ cases }) => cases.length > 0);
}

/** Shards take the cases in turn, so that each gets its share of the slow ones. */
export function selectCases(suites: readonly Suite[], { grep, shard }: Selection): Suite[] {
  const matching = filterCases(suites, (suite, name) => grep?.test(`${suite}/${name}`) ?? true);
  if (matching.length === 0) throw new InputError(`No case matches --grep ${describeValue(grep?.source)}.`);
  let position = 0;
  const chosen = filterCases(matching, () => !shard || position++ % shard.count === shard.index - 1);
  if (chosen.length === 0) throw new InputError(`This shard is empty: there are only ${position} cases.`);
  return chosen;
}
