import { cli } from '../support/cli.js';

const helpOf = async (...command) => (await cli([...command, '--help'])).stdout;

/** For each command, what its help offers: its usage, and each flag with its type or its choices. */
export async function describeCommands() {
  const names = [...(await helpOf()).matchAll(/^ {2}vectorcatch (\w+)/gm)].map(([, name]) => name);
  const commands = {};
  for (const name of names.filter((each) => each !== 'completion')) {
    const help = await helpOf(name);
    const entries = help
      .split('\nExamples:')[0]
      .split(/^ +(?:-\w, )?(?=--[a-z][\w-]*(?: {2}|$))/m)
      .slice(1);
    const flags = entries.map((entry) => {
      const choices = [...(/\[choices:([^\]]*)\]/.exec(entry)?.[1] ?? '').matchAll(/"([^"]*)"/g)];
      const type = /\[(string|boolean|number|array)\]/.exec(entry)?.[1];
      return [entry.split(/\s/)[0], { type, choices: choices.map(([, word]) => word.replace(/\s/g, '')) }];
    });
    commands[name] = { usage: help.split('\n')[0], flags: Object.fromEntries(flags) };
  }
  return commands;
}
