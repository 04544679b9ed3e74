import { MASKING_MODES } from '../../sequence/kernel-discipline.js';
import { EXIT } from '../../support/exit-status.js';
import { defineCommand } from '../command.js';
import { listOption, textOption } from '../option-types.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const predict = defineCommand({
  usage: 'predict <suite>',
  summary: 'Show what the reference model expects of each case, without running it',
  options: (yargs) =>
    yargs
      .positional('suite', {
        type: 'string',
        demandOption: true,
        describe: 'A suite file, a folder of them, or the name of a shipped suite',
      })
      .options({
        board: { ...textOption('board', 'A shipped board, or a board file'), demandOption: true },
        masking: {
          choices: MASKING_MODES,
          describe: 'How the kernel masks interrupts, for kernel cases that have no "masking" key',
        },
        kernel: listOption('The NuttX release to predict for, such as 12.4; the default is the newest'),
        ...jsonOption,
      }),
  examples: [
    ['predict svcall --board stm32f4discovery', 'Show each event of each case, with the rule behind it'],
  ],
  async run({ suite, board, masking, kernel, json }) {
    const { loadBoard } = await import('../../board/board.js');
    const { loadSuite } = await import('../../sequence/suite-file.js');
    const { suiteFiles } = await import('../../sequence/suite-folder.js');
    const { describeForecast, forecastSuite } = await import('../../reference-model/forecast.js');
    const { disciplineOf, parseStatedKernel } = await import('../../nuttx/index.js');
    const stated = parseStatedKernel([...(kernel ?? []), ...(masking ? [masking] : [])]);
    const discipline = { masking: stated.masking, ...disciplineOf(stated) };
    const { core } = loadBoard(board);
    const cases = suiteFiles(suite).flatMap((file) => forecastSuite(loadSuite(file), core, discipline));
    if (json) printJson({ cases });
    else printLines(cases.flatMap(describeForecast));
    return EXIT.agreed;
  },
});
