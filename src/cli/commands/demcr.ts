import { DEBUGGER_HABITS } from '../../demcr/debugger-matrix.js';
import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { durationOption, listOption } from '../option-types.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const demcr = defineCommand({
  usage: 'demcr [action] [catches..]',
  summary: 'Show, set or watch DEMCR, and say whether a debugger will stop at every context switch',
  options: (yargs) =>
    yargs
      .positional('action', { choices: ['show', 'set', 'watch'] as const, default: 'show' as const })
      .positional('catches', {
        type: 'string',
        array: true,
        describe: 'The vector catches to arm, such as harderr, all, none or 0x400',
      })
      .options({
        ...boardOptions,
        image: listOption(
          'The image that the board is running. A real board is not flashed with it, but a virtual one is',
        ),
        duration: durationOption('duration', 'How long to watch; the default is 5s'),
        reset: { type: 'boolean', describe: 'Reset the board first, so that the watch includes the boot' },
        debugger: {
          choices: DEBUGGER_HABITS,
          describe: 'Imitate a debugger that treats the catch bits in this way',
        },
        ...jsonOption,
      }),
  examples: [
    ['demcr --board nucleo-f103rb', 'Show which catches the last debugger left armed'],
    ['demcr set none --board nucleo-f103rb', 'Disarm every catch'],
    [
      'demcr watch harderr --reset --board lpc4357-evb',
      'See whether the firmware clears the catch as it boots',
    ],
  ],
  async run(flags, { signal }) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { describeDemcrReport, examineDemcr } = await import('../../diagnose/demcr/examine.js');
    const { action, catches = [], duration: durationMs, reset, debugger: habit } = flags;
    const { unknownsOf } = await import('../../bench/recognise-board.js');
    const spec = await selectBoard(flags, { anyCore: true });
    const unknowns = unknownsOf(spec.board);
    const report = await examineDemcr(spec, {
      action,
      catches,
      durationMs,
      reset,
      habit,
      signal,
    });
    if (flags.json) printJson({ ...report, unknowns });
    else printLines([...describeDemcrReport(report), ...unknowns]);
    return EXIT.agreed;
  },
});
