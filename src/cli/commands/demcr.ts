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
      .positional('catches', { type: 'string', array: true, describe: 'Such as harderr, all, none or 0x400' })
      .options({
        ...boardOptions,
        image: listOption('What the board runs. Only a virtual board is flashed with it'),
        duration: durationOption('duration', 'How long to watch; the default is 5s'),
        reset: { type: 'boolean', describe: 'Start the watch with a reset, to see the boot' },
        debugger: { choices: DEBUGGER_HABITS, describe: 'Imitate this kind of debugger' },
        ...jsonOption,
      }),
  examples: [
    ['demcr --board nucleo-f103rb', 'What the last debugger left armed'],
    ['demcr set none --board nucleo-f103rb', 'Disarm every catch'],
    ['demcr watch harderr --reset --board lpc4357-evb', 'Does the firmware clear the catch at boot?'],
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
