import { printable } from '../support/text.js';
import { textOption } from './option-types.js';

export const jsonOption = {
  json: { type: 'boolean', describe: 'Print one JSON document on standard output, and nothing else' },
} as const;

export function printJson(document: unknown): void {
  // JSON may hold these raw, but a terminal would obey them.
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(
    `${JSON.stringify(document).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, escape)}\n`,
  );
}

/** For plain text, which may hold a user's or a board's words. */
export function printLines(lines: readonly string[], stream: NodeJS.WritableStream = process.stdout): void {
  stream.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export const reportOptions = {
  'report-dir': textOption('report-dir', 'Where the reports go; the default is a new folder under reports/'),
  quarantine: textOption(
    'quarantine',
    'A YAML file that lists known failures. Those cases still run, but do not fail the run',
  ),
  ...jsonOption,
} as const;

export const resumeOption = {
  resume: {
    ...textOption(
      'resume',
      'Finish the interrupted run that is in this folder. Give the same other arguments as before',
    ),
    conflicts: 'report-dir',
  },
} as const;
