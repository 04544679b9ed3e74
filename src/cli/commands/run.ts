import { boardOptions, replayFlagsOf } from '../board-options.js';
import { defineCommand } from '../command.js';
import { farmOptions, farmRequestOf } from '../farm-options.js';
import { integerOption, patternOption, shardOption, textOption } from '../option-types.js';
import { reportOptions, resumeOption } from '../output.js';

export const run = defineCommand({
  usage: 'run [suites..]',
  summary: 'Flash a board, run suites on it, and compare the results with the reference model',
  options: (yargs) =>
    yargs
      .positional('suites', {
        type: 'string',
        array: true,
        describe:
          'Suite files, folders of them, or names of shipped suites. By default the shipped suites that fit the image are run, except for ostest, latency and open-bugs',
      })
      .options({
        ...boardOptions,
        grep: patternOption('grep', 'Run only the cases whose "suite/name" matches this regular expression'),
        shard: shardOption('shard', 'Split the cases into n parts and run only part i. Write it as i/n'),
        retries: integerOption(
          'retries',
          'Try a failed case up to this many more times. The report keeps every attempt',
          0,
          100,
        ),
        'rerun-failures': textOption(
          'rerun-failures',
          'Run only the cases that failed, met a bench fault or were never reached in this earlier run',
        ),
        ...resumeOption,
        ...reportOptions,
        ...farmOptions,
      }),
  examples: [
    ['run --board stm32f4discovery --virtual', 'Run the default suites on a virtual board'],
    ['run svcall --board nucleo-f103rb --port /dev/ttyACM0', 'Run one suite on a real board'],
    [
      'run nuttx ostest --board lpc4357-evb --virtual --image nuttx.elf',
      'Test a NuttX image that has no agent',
    ],
  ],
  async run(flags, invocation) {
    const { selectBoards } = await import('../../bench/board-selection.js');
    const { recordRun } = await import('../reporting.js');
    const { prepareRun } = await import('../../run/run-jobs.js');
    const { chooseCases } = await import('../../report/earlier-run.js');
    const request = {
      ...flags,
      suites: flags.suites ?? [],
      replayFlags: replayFlagsOf(flags),
      ...chooseCases(flags, invocation.argv),
    };
    const farm = farmRequestOf(flags);
    const jobs = farm
      ? [(await import('../../farm/farm-jobs.js')).prepareFarmRun(farm, request)]
      : prepareRun(await selectBoards(flags, { runsCases: true }), request);
    return recordRun(flags, invocation, jobs);
  },
});
