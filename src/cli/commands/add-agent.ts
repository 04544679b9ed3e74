import { EXIT } from '../../support/exit-status.js';
import { defineCommand } from '../command.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const addAgent = defineCommand({
  usage: 'add-agent <apps>',
  summary: 'Copy the agent, the application that runs test cases on the board, into your NuttX apps folder',
  options: (yargs) =>
    yargs
      .positional('apps', { type: 'string', demandOption: true, describe: 'Your checkout of nuttx-apps' })
      .options(jsonOption),
  examples: [['add-agent ~/nuttxspace/apps', 'Add the agent, or bring it up to date']],
  async run({ apps, json }) {
    const nuttx = await import('../../nuttx/index.js');
    const added = nuttx.addAgent(apps);
    const { folder, written, removed, option } = added;
    const isCurrent = written.length + removed.length === 0;
    const lines = [
      isCurrent ? `The agent in ${folder} is up to date.` : `The agent is now in ${folder}.`,
      `Turn on ${option}=y, which is under "Application Configuration", "Testing" in menuconfig. Then build NuttX.`,
      'If your tree is already configured, the option appears only after you run "make apps_distclean", or run CMake again.',
    ];
    if (json) printJson(added);
    else printLines(lines);
    return EXIT.agreed;
  },
});
