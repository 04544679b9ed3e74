import { defineCommand } from '../command.js';
import { textOption } from '../option-types.js';
import { jsonOption } from '../output.js';

export const report = defineCommand({
  usage: 'report <run>',
  summary: "Write a run's reports again, even if the run was killed",
  options: (yargs) =>
    yargs
      .positional('run', { type: 'string', demandOption: true, describe: 'A run folder, or a report.json' })
      .options({
        'report-dir': textOption('report-dir', "Where the reports go; the default is the run's own folder"),
        ...jsonOption,
      }),
  examples: [['report reports/nightly', 'Rebuild report.json, junit.xml, report.html and summary.md']],
  async run({ run, reportDir, json }) {
    const { rebuildReports } = await import('../../report/rebuild.js');
    const { presentReport } = await import('../present-report.js');
    return presentReport(rebuildReports(run, reportDir), json);
  },
});
