import { afterAttempt } from '../result/attempts.js';
import type { CaseResult } from '../result/results.js';
import { isCheck, type Suite, type SuiteCase } from '../sequence/case.js';
import { toSuiteForm } from '../sequence/suite-form.js';
import type { Slice } from './dispatcher.js';
import { hashOf } from './farm.js';
import { type FaultFacts, workerFault } from './messages.js';
import type { Pool } from './pool.js';

/** Enough slices to keep several boards level, none so small that its overhead shows. */
const SLICES_WANTED = 16;
const SLICE_CASES = { least: 10, most: 100 };

interface Pending {
  suiteCase: SuiteCase;
  /** Its place in the run, since slices end in any order. */
  position: number;
  /** The last try, if it met a bench fault. */
  lost?: CaseResult;
}

/** Cuts suites into slices, whose results go to `pool`. */
export function* sliceSuites(
  suites: readonly Suite[],
  { keeps, retries = 0 }: { keeps: (suite: string, name: string) => boolean; retries?: number },
  pool: Pool,
): Generator<Slice, void> {
  let position = 0;
  const wanted = suites.map(({ name, cases }) => ({
    name,
    cases: cases
      .map((suiteCase): Pending => ({ suiteCase, position: position++ }))
      .filter(({ suiteCase }) => keeps(name, suiteCase.name)),
  }));
  const total = wanted.reduce((sum, { cases }) => sum + cases.length, 0);
  const size = Math.min(SLICE_CASES.most, Math.max(SLICE_CASES.least, Math.ceil(total / SLICES_WANTED)));
  let done = 0;

  const sliceOf = (suite: string, pending: readonly Pending[], reported: Set<string>): Slice => {
    const content = Buffer.from(suiteText(suite, pending));
    const settle: Slice['settle'] = (reply, member, mayRetry) => {
      const results = new Map(reply.cases.map((result) => [result.name, { ...result, suite }]));
      const rest: Pending[] = [];
      for (const entry of pending) {
        const { name } = entry.suiteCase;
        const answer = results.get(name);
        results.delete(name);
        const result = answer && entry.lost ? afterAttempt(entry.lost, answer) : (answer ?? entry.lost);
        if (mayRetry && (result?.status ?? 'error') === 'error') {
          rest.push({ ...entry, lost: result });
          continue;
        }
        pool.emit(result ?? unanswered(suite, name, reply), member, entry.position);
        done++;
      }
      // The runner adds a result of its own when DEMCR is wrong after a suite, and would after each slice.
      for (const [name, extra] of results) {
        if (!reported.has(name)) pool.emit(extra, member, pending.at(-1)?.position);
        reported.add(name);
      }
      pool.progress(done, total);
      return rest.length > 0 ? sliceOf(suite, rest, reported) : undefined;
    };
    return { work: { kind: 'suite', suite: hashOf(content), retries }, content, settle };
  };

  for (const { name, cases } of wanted) {
    const reported = new Set<string>();
    let pending: Pending[] = [];
    for (const [index, entry] of cases.entries()) {
      const { suiteCase } = entry;
      pending.push(entry);
      const isSlow = isCheck(suiteCase) || suiteCase.race !== undefined;
      if (!isSlow && pending.length < size && index < cases.length - 1) continue;
      yield sliceOf(name, pending, reported);
      pending = [];
    }
  }
}

function suiteText(name: string, pending: readonly Pending[]): string {
  const cases = pending.map(({ suiteCase }) =>
    isCheck(suiteCase)
      ? { name: suiteCase.name, check: suiteCase.check, with: suiteCase.with }
      : toSuiteForm({ ...suiteCase, description: undefined }),
  );
  // JSON is YAML too. Quoted and on one line each, texts come through the suite reader's leniency unchanged.
  return JSON.stringify({ name, cases }, null, 1);
}

function unanswered(suite: string, name: string, reply: FaultFacts): CaseResult {
  const { fault: message, faultCode } =
    reply.fault === undefined ? workerFault('The worker gave no result.') : reply;
  return { suite, name, status: 'error', expected: [], observed: [], durationMs: 0, message, faultCode };
}
