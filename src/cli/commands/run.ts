import { boardOptions, replayFlagsOf } from '../board-options.js';
import { defineCommand } from '../command.js';
import { farmOptions, farmRequestOf } from '../farm-options.js';
import { integerOption, patternOption, shardOption, textOption } from '../option-types.js';
import { reportOptions, resumeOption } from '../output.js';

export const run = defineCommand({
  usage: 'run [suites..]',
  summary: 'Flash a board, run suites on it, and diff against the reference model',
  options: (yargs) =>
    yargs
      .positional('suites', {
        type: 'string',
        array: true,
        describe:
          'Files, folders or shipped names; the default is every shipped suite that suits the image, bar ostest',
      })
      .options({
        ...boardOptions,
        grep: patternOption('grep', 'Only cases whose "suite/name" matches this regular expression'),
        shard: shardOption('shard', 'Only every nth case from the ith, given as i/n'),
        retries: integerOption('retries', 'More tries for a failed case; every one is kept', 0, 100),
        'rerun-failures': textOption(
          'rerun-failures',
          'Only the cases that did not pass in this earlier run',
        ),
        ...resumeOption,
        ...reportOptions,
        ...farmOptions,
      }),
  examples: [
    ['run --board stm32f4discovery --virtual', 'The shipped suites, with no hardware'],
    ['run svcall --board nucleo-f103rb --port /dev/ttyACM0', 'One suite on a real board'],
    ['run nuttx ostest --board lpc4357-evb --virtual --image nuttx.elf', 'A stock NuttX image'],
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
