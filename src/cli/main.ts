// The command line. `main` parses the arguments and runs one of the commands listed in commands.ts. A command only
// reads flags and prints; it loads the code that does the work when it runs, so that the others start quickly.
// This entry wraps the help at spaces; the default one breaks words.
import yargs from 'yargs/yargs';
import { InputError } from '../support/errors.js';
import { EXIT } from '../support/exit-status.js';
import { packageVersion } from '../support/package-files.js';
import { COMMANDS } from './commands.js';
import { reportError, watchOutput } from './failures.js';
import { refuseStrayFarmUrl } from './farm-options.js';

const MAX_HELP_WIDTH = 110;

/** Runs one command line and gives its exit status. */
export async function main(argv: readonly string[]): Promise<number> {
  const withOutputChecked = watchOutput();
  // Node would exit with 1, which means that a case failed. Our children die with us.
  process.on('uncaughtException', (error) => process.exit(reportError(error, argv.includes('--json'))));
  return withOutputChecked(await runCommand(argv));
}

async function runCommand(argv: readonly string[]): Promise<number> {
  const signal = watchForInterrupt();
  let status: number = EXIT.agreed;
  // yargs lays out the help before every command, and wrapping it is slow.
  const asksForHelp = argv.some((word) => /^(--help|-\w*h|help)/.test(word));
  const parser = yargs([...argv])
    .scriptName('vectorcatch')
    .usage(
      '$0 <command>\n\nTests how a Cortex-M core and its kernel handle exceptions, context switches and signals, by comparing a board with a reference model.',
    )
    .parserConfiguration({ 'parse-positional-numbers': false, 'dot-notation': false })
    .version(packageVersion())
    .alias('help', 'h')
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .wrap(asksForHelp ? Math.min(MAX_HELP_WIDTH, process.stdout.columns ?? MAX_HELP_WIDTH) : null)
    .exitProcess(false)
    .epilogue(
      'The exit status is 0 if every case agreed with the model, 1 if a case failed, 2 for bad usage or input, 3 for a bench fault (a failure of the probe, the wiring or the host), and 70 for a bug in vectorcatch.',
    )
    .fail((message: string | null, error: Error | undefined) => {
      throw message === null ? (error as Error) : new InputError(`${message}\nSee "vectorcatch --help".`);
    });
  for (const command of COMMANDS) command(parser, { signal, argv }, (result) => (status = result));
  parser.completion('completion', 'Print a completion script for bash or zsh');

  try {
    refuseStrayFarmUrl(argv);
    await parser.parseAsync();
  } catch (error) {
    if (!signal.aborted) return reportError(error, argv.includes('--json'));
  }
  return signal.aborted && status === EXIT.agreed ? EXIT.interrupted : status;
}

/** The first signal asks the command to wind up; the second does not wait. Our children die with us. */
function watchForInterrupt(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => (controller.signal.aborted ? process.exit(EXIT.interrupted) : controller.abort()));
  }
  return controller.signal;
}
