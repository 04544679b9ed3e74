// src/support holds small helpers that know nothing about boards. Its two errors decide the exit status everywhere.

import type { FaultCode } from './fault-codes.js';

/** Where in a user's file something was found. */
export interface SourceLocation {
  file: string;
  line?: number;
}

/** Bad usage or input, found before anything is written to a board. Exit status 2. */
export class InputError extends Error {
  override name = 'InputError';

  constructor(
    readonly reason: string,
    readonly location?: SourceLocation,
  ) {
    super(location ? `${formatLocation(location)}: ${reason}` : reason);
  }
}

/** The equipment failed, so nothing is known about the test. Exit status 3. */
export class BenchFault extends Error {
  override name = 'BenchFault';
  /** What the user can do about it. */
  readonly advice: string | undefined;
  /** Trying again cannot help, as with a missing permission. */
  readonly permanent: boolean;
  /** Its kind, for a program to match. */
  readonly code: FaultCode;

  constructor(
    reason: string,
    options: { code?: FaultCode; advice?: string; permanent?: boolean; cause?: unknown } = {},
  ) {
    super(options.advice ? `${reason} ${options.advice}` : reason, { cause: options.cause });
    this.advice = options.advice;
    this.permanent = options.permanent ?? false;
    this.code = options.code ?? 'bench';
  }
}

export function formatLocation({ file, line }: SourceLocation): string {
  return line === undefined ? file : `${file}:${line}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  if (error instanceof BenchFault) return undefined;
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
