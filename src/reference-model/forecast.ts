import { isCheck, type Suite, type SuiteCase, underKernel } from '../sequence/case.js';
import type { KernelDiscipline } from '../sequence/kernel-discipline.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { describeEvent } from '../sequence/trace-text.js';
import type { Reason, Trace } from '../sequence/trace.js';
import { plural } from '../support/text.js';
import { missingFeature, predict } from './predict.js';
import { reasonsOf } from './prediction.js';

/** A prediction as users get it. */
export interface Forecast {
  name: string;
  trace: Trace;
  /** One for each event. */
  reasons: Reason[];
  /** Every trace that a race may give, or a case that leaves the kernel a choice. */
  allowed?: Trace[];
  /** Why the trace is empty. */
  skipped?: string;
}

export function forecastSuite(suite: Suite, core: CoreFacts, kernel?: Partial<KernelDiscipline>): Forecast[] {
  return suite.cases.map((suiteCase) => forecast(suiteCase, core, kernel));
}

function forecast(suiteCase: SuiteCase, core: CoreFacts, kernel?: Partial<KernelDiscipline>): Forecast {
  const { name } = suiteCase;
  if (isCheck(suiteCase)) return { name, trace: [], reasons: [], skipped: 'a check needs a board' };
  const skipped = missingFeature(suiteCase, core);
  if (skipped) return { name, trace: [], reasons: [], skipped };
  const testCase = underKernel(suiteCase, kernel);
  const prediction = predict(testCase, core);
  const traces = prediction.allowed?.map(({ trace }) => trace) ?? [];
  const allowed = testCase.race || traces.length > 1 ? traces : undefined;
  return { name, trace: prediction.trace, reasons: reasonsOf(testCase, prediction), allowed };
}

export function describeForecast({ name, trace, reasons, allowed, skipped }: Forecast): string[] {
  if (skipped) return [name, `  no prediction: ${skipped}`, ''];
  if (allowed) {
    const outcomes = allowed.map((outcome) => `  ${outcome.map(describeEvent).join(', ')}`);
    return [`${name} (${plural(allowed.length, 'allowed trace')})`, ...outcomes, ''];
  }
  const lines = trace.flatMap((event, index) => {
    const { rule, text } = reasons[index];
    const isPlain = ['mark', 'return', 'end'].includes(rule);
    return [`  ${describeEvent(event)}`, ...(isPlain ? [] : [`      ${text}`])];
  });
  return [name, ...lines, ''];
}
