import type { RunDigest } from '../report/trends.js';
import { EXIT } from '../support/exit-status.js';
import { integerOption } from './option-types.js';
import { jsonOption, printJson, printLines } from './output.js';

export const trendOptions = {
  drift: integerOption(
    'drift',
    'Report a latency whose median has changed by more than this percentage (default 10)',
    0,
    1000,
  ),
  markdown: {
    type: 'boolean',
    conflicts: 'json',
    describe: 'Print Markdown, for example for a GitHub job summary',
  },
  ...jsonOption,
} as const;

/** Shows what the last run changed. Only a new failure fails the command. */
export async function presentTrends(
  digests: readonly RunDigest[],
  { drift, markdown, json }: { drift?: number; markdown?: boolean; json?: boolean },
): Promise<number> {
  const { findTrends, hasRegressed } = await import('../report/trends.js');
  const { trendsAsMarkdown, trendsAsText } = await import('../report/trends-text.js');
  const trends = findTrends(digests, drift);
  if (json) printJson(trends);
  else printLines([markdown ? trendsAsMarkdown(trends) : trendsAsText(trends)]);
  return hasRegressed(trends) ? EXIT.failed : EXIT.agreed;
}
