import { defineCommand } from '../command.js';
import { textOption } from '../option-types.js';
import { jsonOption, printLines } from '../output.js';

export const merge = defineCommand({
  usage: 'merge <runs..>',
  summary: 'Combine several runs, such as shards or reruns, into one report',
  options: (yargs) =>
    yargs
      .positional('runs', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: 'The runs, each as its folder or its report.json',
      })
      .options({
        'report-dir': textOption(
          'report-dir',
          'Where the reports go; the default is a new folder under reports/',
        ),
        ...jsonOption,
      }),
  examples: [
    ['merge shard-1 shard-2 --report-dir all', 'Get one report and one exit status for both shards'],
  ],
  async run({ runs, reportDir, json }, { argv }) {
    const { mergeRuns } = await import('../../report/rebuild.js');
    const { presentReport } = await import('../present-report.js');
    const merged = mergeRuns(runs, reportDir, argv);
    printLines(merged.warnings, process.stderr);
    return presentReport(merged, json);
  },
});
