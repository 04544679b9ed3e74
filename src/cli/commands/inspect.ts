import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { listOption } from '../option-types.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const inspect = defineCommand({
  usage: 'inspect',
  summary: 'Explain the state of a running, halted or crashed board, without a reset',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      image: listOption(
        'The image that the board is running, which gives function names. A real board is not flashed with it, but a virtual one is',
      ),
      nsh: listOption('Type this NSH command before inspecting the board'),
      catch: listOption('Arm this vector catch, such as harderr, while the command runs'),
      ...jsonOption,
    }),
  examples: [
    ['inspect --board nucleo-f103rb --image nuttx', 'Find out why a board has stopped'],
    [
      'inspect --board lpc4357-evb --virtual --image nuttx --nsh "xd 0xf0000000 4"',
      'Crash a virtual board, and explain the crash',
    ],
  ],
  async run(flags, { signal }) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { inspectBoard } = await import('../../diagnose/inspect.js');
    const { unknownsOf } = await import('../../bench/recognise-board.js');
    const spec = await selectBoard(flags, { anyCore: true });
    const unknowns = unknownsOf(spec.board);
    const inspection = await inspectBoard(spec, {
      nsh: flags.nsh,
      catch: flags.catch,
      signal,
    });
    if (flags.json) printJson({ ...inspection, unknowns });
    else printLines([...inspection.lines, ...unknowns]);
    return EXIT.agreed;
  },
});
