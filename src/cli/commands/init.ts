import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { textOption } from '../option-types.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const init = defineCommand({
  usage: 'init',
  summary: 'Write or update a bench file from the boards that are attached',
  options: (yargs) =>
    yargs.options({
      bench: textOption('bench', 'The bench file to write. The default is bench.yaml'),
      openocd: boardOptions.openocd,
      ...jsonOption,
    }),
  examples: [['init', 'Identify each chip over SWD, and add the new ones to bench.yaml']],
  async run({ bench, openocd, json }, { signal }) {
    const { DEFAULT_BENCH_FILE } = await import('../../bench/bench-file.js');
    const { initBench } = await import('../../bench/init.js');
    const file = bench ?? DEFAULT_BENCH_FILE;
    const probes = await initBench(file, { openocd, signal });
    const hasWritten = probes.some(({ outcome }) => outcome === 'added');
    const lines = probes.flatMap(({ probe, outcome, detail, warning }) => [
      `${outcome.padEnd(8)} ${probe}: ${detail}`,
      ...(warning ? [`${'warning'.padEnd(8)} ${warning}`] : []),
    ]);
    if (json) printJson({ file, probes });
    else printLines([...lines, hasWritten ? `Wrote ${file}.` : `Nothing was added to ${file}.`]);
    return probes.every(({ outcome }) => outcome === 'left out') ? EXIT.benchFault : EXIT.agreed;
  },
});
