import { EXIT } from '../../support/exit-status.js';
import { boardLabel } from '../../support/text.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { printLines } from '../output.js';

export const reset = defineCommand({
  usage: 'reset',
  summary: 'Reset a board, and let it run the firmware that is already on it',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      halt: { type: 'boolean', describe: 'Leave the core halted at its first instruction' },
    }),
  examples: [['reset --board nucleo-f103rb --halt', 'Hold the core at reset, ready for a debugger']],
  async run(flags, { signal }) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { withRig } = await import('../../bench/rig.js');
    const spec = await selectBoard(flags);
    const virtual = await withRig(spec, { signal, mayReset: true }, async (rig) => {
      const probe = await rig.probe();
      await probe.reset({ halt: flags.halt });
      await probe.close({ keep: flags.halt });
      return rig.isVirtual === true;
    });
    printLines([`${boardLabel(spec.name, virtual)} was reset${flags.halt ? ', and is halted' : ''}.`]);
    return EXIT.agreed;
  },
});
