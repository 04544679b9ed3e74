import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { farmUrlOption } from '../farm-options.js';
import { listOption, textOption } from '../option-types.js';
import { printLines } from '../output.js';

export const worker = defineCommand({
  usage: 'worker',
  summary: "Offer this host's boards to a farm, which shares runs among many hosts",
  options: (yargs) =>
    yargs
      .options({
        farm: { ...farmUrlOption, demandOption: true },
        name: textOption('name', "This worker's name in reports; the default is the host's name"),
        'add-tag': listOption('Add this tag to every board that the worker offers'),
        ...boardOptions,
      })
      .hide('image')
      .hide('kernel')
      .check(({ kernel }) => kernel === undefined || 'A worker takes no --kernel: each run sends its own.')
      .check(({ image }) => image === undefined || 'A worker takes no --image: each run sends its own.'),
  examples: [['worker --farm redis://ci-host --board stm32f4discovery --virtual', 'Offer one virtual board']],
  async run(flags, { signal }) {
    const { selectBoards } = await import('../../bench/board-selection.js');
    const { serveBoards } = await import('../../farm/worker.js');
    const log = (line: string): void => printLines([line]);
    await serveBoards(await selectBoards(flags, { runsCases: true }), {
      url: flags.farm,
      name: flags.name,
      tags: flags.addTag,
      signal,
      log,
    });
    return EXIT.agreed;
  },
});
