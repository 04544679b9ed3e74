import { REGISTER_NAMES } from '../../demcr/index.js';
import { EXIT } from '../../support/exit-status.js';
import { defineCommand } from '../command.js';
import { integerOption, listOption, textOption } from '../option-types.js';
import { jsonOption, printJson, printLines } from '../output.js';
import { parseRegisterFlags } from '../register-flags.js';

const FLAGS = [...REGISTER_NAMES, 'pc', 'lr'].map((name) => ({ name, flag: name.replace('_', '-') }));

export const decode = defineCommand({
  usage: 'decode [dump]',
  summary: "Explain register values, a crash dump or a debugger's output",
  options: (yargs) =>
    yargs
      .positional('dump', {
        type: 'string',
        describe:
          'The file that holds the text. If you give no file and no register value, standard input is read',
      })
      .options(Object.fromEntries(FLAGS.map(({ flag }) => [flag, textOption(flag, '')])))
      .group(
        FLAGS.map(({ flag }) => flag),
        'Register values, in decimal or as 0x…:',
      )
      .options({
        image: listOption(
          'The ELF file that was running, which gives function names and a backtrace. For a protected build, give each of its files',
        ),
        crash: integerOption('crash', 'Which crash to explain if the text holds several, counting from 1', 1),
        ...jsonOption,
      }),
  examples: [
    ['decode --cfsr 0x8200 --bfar 0xf0000000', 'Explain the cause of a fault, and each bit that is set'],
    ['decode crash.txt --image nuttx', 'Explain a crash dump, with function names and a backtrace'],
  ],
  async run(options, { argv, signal }) {
    const { decodeInput } = await import('../../diagnose/decode-input.js');
    const given = FLAGS.filter(({ flag }) => options[flag] !== undefined);
    const values = parseRegisterFlags(
      Object.fromEntries(given.map(({ name, flag }) => [name, String(options[flag])])),
    );
    // yargs drops a lone dash.
    const dump = argv.includes('-') ? '-' : options.dump?.toString();
    const decoded = await decodeInput({
      values,
      dump,
      image: options.image && [options.image].flat().map(String),
      crash: Number(options.crash ?? 1),
      signal,
    });
    if (options.json) printJson(decoded);
    else printLines(decoded.lines);
    return EXIT.agreed;
  },
});
