import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { codeOf, formatLocation, InputError, messageOf } from './errors.js';
import { printable } from './text.js';

const READ_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'this is a folder, not a file',
  EACCES: 'you have no permission to read it',
};

/** Reads a user's file, but never more than `maxBytes` of it: a pipe or a device has no size to check first. */
export function readUserFile(file: string, maxBytes: number): Buffer {
  const buffer = Buffer.allocUnsafe(maxBytes + 1);
  let length = 0;
  try {
    const descriptor = openSync(file, 'r');
    try {
      for (let read = 1; read > 0 && length <= maxBytes; length += read) {
        read = readSync(descriptor, buffer, length, buffer.length - length, null);
      }
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw new InputError(READ_ERRORS[codeOf(error) ?? ''] ?? messageOf(error), { file });
  }
  if (length > maxBytes) {
    throw new InputError(`the file is over the limit of ${maxBytes / 2 ** 20} MiB`, { file });
  }
  return buffer.subarray(0, length);
}

/** Text as editors save it: UTF-8, UTF-16 or UTF-32, with or without a mark; any line ending. */
export function decodeText(bytes: Buffer): string {
  const encoding = wideEncoding(bytes);
  const text = encoding ? decodeAs(bytes, encoding) : decodeNarrow(bytes).replace(/^\ufeff/, '');
  return text.replace(/\r\n?/g, '\n');
}

function wideEncoding([first, second, third, fourth]: Buffer): string | undefined {
  if (first === 0 && second === 0) return 'utf32be';
  if (third === 0 && fourth === 0) return 'utf32le';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf16be';
  return undefined;
}

/** A legacy code page cannot be told from a few words, so whatever is not UTF-8 is taken for the commonest one. */
function decodeNarrow(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    const raw = Buffer.from(run, 'latin1');
    return isUtf8(raw) ? raw.toString() : decodeAs(raw, 'windows1252');
  });
}

/** Warns where it had to guess the encoding of more than a comment. */
export function readTextFile(file: string, maxBytes: number): string {
  const bytes = readUserFile(file, maxBytes);
  if (!wideEncoding(bytes) && !isUtf8(bytes)) {
    const isGuessed = (line: string): boolean => !isUtf8(Buffer.from(line.split(/(?:^|\s)#/)[0], 'latin1'));
    const line = 1 + bytes.toString('latin1').split('\n').findIndex(isGuessed);
    const advice =
      'this is not UTF-8, so it is read as Windows-1252; if it shows wrongly, save the file as UTF-8';
    if (line > 0) process.emitWarning(printable(`${formatLocation({ file, line })}: ${advice}`));
  }
  // Text copied from a web page brings no-break spaces, which YAML would take for letters.
  return decodeText(bytes).replaceAll('\u00a0', ' ');
}

/** Few files need the package, so it is loaded only then. */
function decodeAs(bytes: Buffer, encoding: string): string {
  return (createRequire(import.meta.url)('iconv-lite') as typeof Iconv).decode(bytes, encoding);
}
