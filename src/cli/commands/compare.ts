import { defineCommand } from '../command.js';
import { presentTrends, trendOptions } from '../present-trends.js';

export const compare = defineCommand({
  usage: 'compare <before> <after>',
  summary: 'Show what changed between two runs',
  options: (yargs) =>
    yargs
      .positional('before', {
        type: 'string',
        demandOption: true,
        describe: 'The earlier run, as its folder or its report.json',
      })
      .positional('after', { type: 'string', demandOption: true, describe: 'The later run' })
      .options(trendOptions),
  examples: [['compare reports/monday reports/tuesday', "Exit with 1 if Tuesday's run has a new failure"]],
  async run(options) {
    const { readDigest } = await import('../../report/history.js');
    return presentTrends([readDigest(options.before), readDigest(options.after)], options);
  },
});
