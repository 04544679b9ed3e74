import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { printLines } from '../output.js';

export const serialConsole = defineCommand({
  usage: 'console',
  summary: "Open a board's serial console. With --image, flash and start the image first",
  options: (yargs) => yargs.options(boardOptions),
  examples: [['console --board stm32f4discovery --virtual --image nuttx.elf', 'Use NSH on a virtual board']],
  async run(flags, { signal }) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { flashAndStart } = await import('../../bench/boot.js');
    const { withRig } = await import('../../bench/rig.js');
    const { loadImage } = await import('../../image/index.js');
    const { bridgeTerminal } = await import('../../serial/terminal-bridge.js');
    const spec = await selectBoard(flags);
    const path = spec.virtual ? spec.image : flags.image;
    const image = path === undefined ? undefined : loadImage(path, spec.board.chip);
    await withRig(spec, { signal, mayReset: true }, async (rig) => {
      const line = await rig.line();
      if (process.stdin.isTTY)
        printLines([`Connected to ${spec.name}. Press Ctrl-] to leave.`], process.stderr);
      const started = image ? flashAndStart(rig, image) : Promise.resolve();
      await bridgeTerminal(line, { input: process.stdin, output: process.stdout, signal }, started);
    });
    return EXIT.agreed;
  },
});
