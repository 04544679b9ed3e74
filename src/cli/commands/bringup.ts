import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { reportOptions } from '../output.js';

export const bringup = defineCommand({
  usage: 'bringup',
  summary: 'Check a new board or NuttX port stage by stage, and say which stage fails',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      flash: {
        type: 'boolean',
        default: true,
        describe: 'Program the image. Give --no-flash to test an image that another tool has programmed',
      },
      ...reportOptions,
    }),
  examples: [
    ['bringup --board my-board.yaml --port /dev/ttyUSB0', 'Check a new board with the bare-metal agent'],
    [
      'bringup --board stm32f4discovery --virtual --defect wrong-crystal',
      'See how a wrong crystal is reported',
    ],
  ],
  async run(flags, invocation) {
    const { selectBoard } = await import('../../bench/board-selection.js');
    const { recordRun } = await import('../reporting.js');
    const { prepareBringup } = await import('../../bringup/bringup.js');
    const { writeArchive } = await import('../../report/archive.js');
    const spec = await selectBoard(flags, { runsCases: true });
    return recordRun(flags, invocation, [prepareBringup(spec, flags)], (report, dir) => {
      const file = writeArchive(dir, report, {
        ...spec.board,
        chip: spec.board.chip.name,
        description: undefined,
      });
      const occasion = report.boards.some(({ virtual }) => virtual)
        ? 'After a run on a real board, whether'
        : 'Whether';
      return [
        '',
        `${occasion} it passed or failed, please send us this one file. It holds no user names or paths.`,
        `  ${file}`,
      ];
    });
  },
});
