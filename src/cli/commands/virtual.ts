import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { jsonOption, printJson, printLines } from '../output.js';

const { board, image, openocd, defect, paced, 'flash-file': flashFile } = boardOptions;

export const virtual = defineCommand({
  usage: 'virtual',
  summary: 'Start a virtual board that you can attach your own OpenOCD, gdb or terminal to',
  options: (yargs) =>
    yargs.options({
      board: { ...board, describe: 'A shipped board, a chip, or a board file', demandOption: true },
      image: { ...image, describe: 'Flash and start this image first' },
      openocd,
      defect,
      paced,
      'probe-latency': boardOptions['probe-latency'],
      'flash-file': flashFile,
      ...jsonOption,
    }),
  examples: [
    [
      'virtual --board lpc4357-evb --image nuttx.elf',
      'Print how to attach to the board, and run until Ctrl-C',
    ],
  ],
  async run(flags, { signal }) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { describeAttaching, serveVirtualBoard } = await import('../../bench/standalone.js');
    const spec = await selectBoard({ ...flags, virtual: true });
    await serveVirtualBoard(spec, signal, (endpoints) =>
      flags.json ? printJson(endpoints) : printLines(describeAttaching(spec, endpoints)),
    );
    return EXIT.agreed;
  },
});
