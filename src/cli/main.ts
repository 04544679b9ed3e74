// The command line. `main` parses the arguments and runs one of the commands listed in commands.ts. A command only
// reads flags and prints; it loads the code that does the work when it runs, so that the others start quickly.
// This entry wraps the help at spaces; the default one breaks words.
import yargs from 'yargs/yargs';
import { BenchFault, codeOf, InputError } from '../support/errors.js';
import { EXIT } from '../support/exit-status.js';
import { packageVersion } from '../support/package-files.js';
import { COMMANDS } from './commands.js';
import { printJson, printLines } from './output.js';

const MAX_HELP_WIDTH = 110;

/** Runs one command line and gives its exit status. */
export async function main(argv: readonly string[]): Promise<number> {
  const signal = watchForInterrupt();
  // A reader such as `head` may leave early; the run must still close the board and write its reports.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', ignoreClosedPipe);

  let status: number = EXIT.agreed;
  const parser = yargs([...argv])
    .scriptName('vectorcatch')
    .usage('$0 <command>\n\nTests Cortex-M exception handling on a board against a reference model.')
    .parserConfiguration({ 'parse-positional-numbers': false, 'dot-notation': false })
    .version(packageVersion())
    .alias('help', 'h')
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .wrap(Math.min(MAX_HELP_WIDTH, process.stdout.columns ?? MAX_HELP_WIDTH))
    .exitProcess(false)
    .epilogue('Exit status: 0 all agreed, 1 a case failed, 2 bad usage or input, 3 a bench fault.')
    .fail((message: string | null, error: Error | undefined) => {
      throw message === null ? (error as Error) : new InputError(`${message}\nSee "vectorcatch --help".`);
    });
  for (const command of COMMANDS) command(parser, { signal, argv }, (result) => (status = result));
  parser.completion('completion', 'Print a completion script for bash or zsh');

  try {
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

function ignoreClosedPipe(error: Error): void {
  if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'EIO') throw error;
}

function reportError(error: unknown, asJson: boolean): number {
  const isExpected = error instanceof InputError || error instanceof BenchFault;
  const message = isExpected ? error.message : `internal error: ${(error as Error).stack}`;
  printLines([`vectorcatch: ${message}`], process.stderr);
  if (asJson) printJson({ error: message, faultCode: error instanceof BenchFault ? error.code : undefined });
  return error instanceof InputError ? EXIT.badInput : EXIT.benchFault;
}
