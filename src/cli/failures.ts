// How a command that cannot finish says so. None of these endings may pass for a failed case.
import { setImmediate } from 'node:timers/promises';
import { BenchFault, codeOf, InputError, messageOf } from '../support/errors.js';
import { EXIT } from '../support/exit-status.js';
import { printJson, printLines } from './output.js';

/** Prints the error, and gives the exit status. */
export function reportError(error: unknown, asJson: boolean): number {
  const isExpected = error instanceof InputError || error instanceof BenchFault;
  const message = isExpected
    ? error.message
    : `internal error. This is a bug in vectorcatch, and says nothing about the board or the bench.\n${(error instanceof Error && error.stack) || String(error)}`;
  printLines([`vectorcatch: ${message}`], process.stderr);
  if (asJson) printJson({ error: message, faultCode: error instanceof BenchFault ? error.code : undefined });
  if (!isExpected) return EXIT.internalError;
  return error instanceof InputError ? EXIT.badInput : EXIT.benchFault;
}

/**
 * When output cannot be written, the command goes on: it must still close the board and write its reports. The
 * function that this gives is for the end, and turns a good exit status into a bench fault if output was lost.
 */
export function watchOutput(): (status: number) => Promise<number> {
  let lost: unknown;
  // A reader such as `head` may leave early, and a terminal may hang up. Neither wants the rest.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'EIO') lost ??= error;
  });
  process.stderr.on('error', () => undefined);
  return async (status) => {
    await setImmediate(); // A stream tells of a failed write a moment later.
    if (lost === undefined) return status;
    const reason = codeOf(lost) === 'ENOSPC' ? 'the disk is full' : messageOf(lost);
    const fault = new BenchFault(`Cannot write to standard output: ${reason}.`, { code: 'host-storage' });
    const faultStatus = reportError(fault, false);
    return status === EXIT.agreed ? faultStatus : status;
  };
}
