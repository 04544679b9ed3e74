import { defineCommand } from '../command.js';
import { integerOption } from '../option-types.js';
import { printLines } from '../output.js';
import { presentTrends, trendOptions } from '../present-trends.js';

export const history = defineCommand({
  usage: 'history [folders..]',
  summary: 'Show new failures, fixes, flaky cases and latency drift over many runs',
  options: (yargs) =>
    yargs
      .positional('folders', {
        type: 'string',
        array: true,
        default: ['reports'],
        describe: 'Run folders, or folders that hold run folders',
      })
      .options({
        last: integerOption('last', 'How many of the latest runs to use (default 30)', 1),
        ...trendOptions,
      }),
  examples: [['history reports --last 14', 'Compare the last 14 runs']],
  async run(options) {
    const { readHistory } = await import('../../report/history.js');
    const warn = (message: string): void => printLines([message], process.stderr);
    return presentTrends(readHistory(options.folders, warn, options.last), options);
  },
});
