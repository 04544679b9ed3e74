import { EXIT } from '../../support/exit-status.js';
import { defineCommand } from '../command.js';
import { jsonOption, printJson, printLines } from '../output.js';

const KINDS = ['boards', 'chips', 'suites', 'defects'] as const;

export const list = defineCommand({
  usage: 'list [what]',
  summary: "Name the shipped boards and suites, the known chips, and the virtual board's defects",
  options: (yargs) => yargs.positional('what', { choices: KINDS }).options(jsonOption),
  examples: [['list defects', 'List the names that --defect takes']],
  async run({ what, json }) {
    const { CATALOGUE, describeEntries } = await import('../../bench/catalogue.js');
    const sections = await Promise.all(
      (what ? [what] : KINDS).map(async (kind) => [kind, await CATALOGUE[kind]()] as const),
    );
    if (json) printJson(Object.fromEntries(sections));
    else printLines(sections.flatMap(([kind, entries]) => describeEntries(kind, entries)));
    return EXIT.agreed;
  },
});
