import { randomInt } from 'node:crypto';
import { boardOptions, replayFlagsOf } from '../board-options.js';
import { defineCommand } from '../command.js';
import { farmOptions, farmRequestOf } from '../farm-options.js';
import { durationOption, integerOption } from '../option-types.js';
import { reportOptions, resumeOption } from '../output.js';

const DEFAULT_COUNT = 5000;

export const stress = defineCommand({
  usage: 'stress',
  summary: 'Run generated cases, and shrink those that fail',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      seed: integerOption('seed', 'Decides the cases; the default is random'),
      count: integerOption('count', `How many cases; ${DEFAULT_COUNT} unless --duration is given`, 1),
      duration: durationOption('duration', 'How long to go on, such as 90s, 10m or 8h'),
      'max-failures': integerOption(
        'max-failures',
        'Stop after this many, not counting known bugs; the default is 10',
        1,
      ),
      'open-bugs': {
        type: 'boolean',
        describe: 'Also run cases that can meet a bug for which NuttX has no fix yet',
      },
      ...resumeOption,
      ...reportOptions,
      ...farmOptions,
    }),
  examples: [
    ['stress --board stm32f4discovery --virtual --seed 1 --count 5000', 'A repeatable run'],
    [
      'stress --board stm32f4discovery --virtual --defect late-mask',
      'See it find a flaw and shrink the case',
    ],
  ],
  async run(flags, invocation) {
    const { selectBoards } = await import('../../bench/board-selection.js');
    const { recordRun } = await import('../reporting.js');
    const { prepareStress } = await import('../../stress/stress-jobs.js');
    const { seedToResume } = await import('../../stress/progress.js');
    const { readUnfinished } = await import('../../report/earlier-run.js');
    const earlier = flags.resume === undefined ? undefined : readUnfinished(flags.resume, invocation.argv);
    const options = {
      resumed: earlier?.report,
      checkImage: earlier?.checkImage,
      replayFlags: replayFlagsOf(flags),
      seed: (earlier && seedToResume(earlier.report, earlier.dir)) ?? flags.seed ?? randomInt(2 ** 31),
      count: flags.count ?? (flags.duration === undefined ? DEFAULT_COUNT : undefined),
      durationMs: flags.duration,
      maxFailures: flags.maxFailures,
      openBugs: flags.openBugs,
    };
    const farm = farmRequestOf(flags);
    const jobs = farm
      ? [(await import('../../farm/farm-jobs.js')).prepareFarmStress(farm, options)]
      : prepareStress(await selectBoards(flags, { runsCases: true }), options);
    return recordRun(flags, invocation, jobs);
  },
});
