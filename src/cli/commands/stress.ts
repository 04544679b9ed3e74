import { randomInt } from 'node:crypto';
import { boardOptions, replayFlagsOf } from '../board-options.js';
import { defineCommand } from '../command.js';
import { farmOptions, farmRequestOf } from '../farm-options.js';
import { durationOption, integerOption } from '../option-types.js';
import { reportOptions, resumeOption } from '../output.js';

const DEFAULT_COUNT = 5000;

export const stress = defineCommand({
  usage: 'stress',
  summary: 'Run randomly generated cases, and reduce each failure to a small case',
  options: (yargs) =>
    yargs.options({
      ...boardOptions,
      seed: integerOption('seed', 'The same seed generates the same cases. The default is a random seed'),
      count: integerOption(
        'count',
        `How many cases to run. The default is ${DEFAULT_COUNT}, or no limit with --duration`,
        1,
      ),
      duration: durationOption('duration', 'How long to run, such as 90s, 10m or 8h'),
      'max-failures': integerOption(
        'max-failures',
        'Stop after this many failures, not counting known bugs; the default is 10',
        1,
      ),
      'open-bugs': {
        type: 'boolean',
        describe: 'Also run cases that can trigger a bug for which NuttX has no fix yet',
      },
      ...resumeOption,
      ...reportOptions,
      ...farmOptions,
    }),
  examples: [
    [
      'stress --board stm32f4discovery --virtual --seed 1 --count 5000',
      'Make a run that can be repeated exactly',
    ],
    [
      'stress --board stm32f4discovery --virtual --defect late-mask',
      'See a deliberate flaw found and reduced to a small case',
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
