import { InputError } from '../../support/errors.js';
import { EXIT } from '../../support/exit-status.js';
import { boardLabel } from '../../support/text.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const flash = defineCommand({
  usage: 'flash',
  summary: 'Program and verify an image, and start it',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      force: { type: 'boolean', describe: 'Write even if the chip already holds the image' },
      ...jsonOption,
    }),
  examples: [['flash --board nucleo-f103rb --image nuttx.hex', 'Program a real board']],
  async run(flags, { signal }) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { flashAndStart } = await import('../../bench/boot.js');
    const { withRig } = await import('../../bench/rig.js');
    const { loadFirmware } = await import('../../run/firmware.js');
    const spec = await selectBoard(flags);
    if (flags.link === 'swd')
      throw new InputError('--link swd leaves the flash alone, so it cannot be used with the flash command.');
    const { image } = loadFirmware({ ...spec, link: 'serial' });
    const { flashed, virtual } = await withRig(spec, { signal, mayReset: true }, async (rig) => ({
      flashed: await flashAndStart(rig, image, flags),
      virtual: rig.isVirtual === true,
    }));
    const board = boardLabel(spec.name, virtual);
    if (flags.json)
      printJson({ board: spec.board.name, virtual, file: image.file, sha256: image.sha256, flashed });
    else
      printLines([
        flashed
          ? `Wrote and verified ${image.file} on ${board}.`
          : `Started ${image.file} on ${board}; its flash needed no change.`,
      ]);
    return EXIT.agreed;
  },
});
