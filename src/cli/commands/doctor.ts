import { EXIT } from '../../support/exit-status.js';
import { boardOptions } from '../board-options.js';
import { defineCommand } from '../command.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const doctor = defineCommand({
  usage: 'doctor',
  summary: 'Check OpenOCD, the probe, the chip and the serial link, and say how to fix each problem',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      flash: {
        type: 'boolean',
        describe:
          "Flash the bare-metal agent and test the serial link with it. This replaces the board's firmware",
      },
      ...jsonOption,
    }),
  examples: [
    ['doctor', 'Check the attached board, or each board in bench.yaml, without writing to it'],
    ['doctor --board stm32f4discovery --port /dev/ttyUSB0 --flash', 'Test the wiring of a serial adapter'],
  ],
  async run(flags, { signal }) {
    const { examineBench } = await import('../../bench/doctor.js');
    const findings = await examineBench(flags, { flash: flags.flash, signal });
    const lines = findings.flatMap(({ board, check, status, detail }, index) => [
      ...(board !== undefined && board !== findings[index - 1]?.board ? ['', board] : []),
      `${status.padEnd(8)} ${check.padEnd(12)} ${detail}`,
    ]);
    if (flags.json) printJson({ findings });
    else printLines(lines);
    return findings.some(({ status }) => status === 'failed') ? EXIT.benchFault : EXIT.agreed;
  },
});
