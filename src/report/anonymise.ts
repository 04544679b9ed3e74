// Takes what could identify a person or a project out of text that is to be sent away.
import { existsSync } from 'node:fs';
import { homedir, hostname, tmpdir, userInfo } from 'node:os';

export interface Private {
  /** Known files and folders, which may hold spaces or be relative. */
  paths: readonly string[];
  /** The names of the user and the host. */
  names: readonly string[];
}

const PATH_TAIL = String.raw`[^\s"'\x60,;:()<>]`;
/** From the root, a drive, the home folder or the current one; or a relative path that ends in a file's extension. */
const ANY_PATH = new RegExp(
  String.raw`(?<![\w.:/\\>~-])(?:(?:file://|~\w*|\.\.?|[A-Za-z]:)?[/\\]${PATH_TAIL}+|[\w.-]+(?:[/\\][\w.-]+)+\.[A-Za-z]\w*)`,
  'g',
);
/** These tell the kind of serial port, and nothing about its owner. */
const SERIAL_DEVICE = /^\/dev\/tty(ACM|USB|S|AMA)\d+\.?$/;
/** Whoever has the board may be another user than this one. */
const LOCK_HOLDER = /(?<= is in use by ).*(?=\. Wait for it)/g;
/** They hold fixed words of ours, which a user's name may happen to be. */
const FIXED_WORDS = new Set([
  'event',
  'exception',
  'pending',
  'status',
  'what',
  'by',
  'masking',
  'causedBy',
  'rule',
]);

/** What is private on this host, for a run that was given these arguments and used these files. */
export function privateOnThisHost(words: readonly string[]): Private {
  const values = words.map((word) => word.replace(/^--[\w-]+=/, '').replace(/@\w+$/, ''));
  const paths = values.filter((value) => /[/\\]/.test(value) || (value.includes('.') && existsSync(value)));
  const hosts = values.flatMap((value) => /^(?:\w+:\/\/)?([\w.-]{4,}):\d+$/.exec(value)?.[1] ?? []);
  return {
    paths: [...paths, process.cwd(), homedir(), tmpdir()],
    names: [userName(), hostname(), hostname().split('.')[0], ...hosts],
  };
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return process.env.USER ?? ''; // A container's user may have no entry in /etc/passwd.
  }
}

function anyOf(texts: readonly string[]): string {
  const longestFirst = texts.filter((text) => text.length > 1).sort((a, b) => b.length - a.length);
  return longestFirst.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('|') || '(?!)';
}

export function anonymiser({ paths, names }: Private): (text: string) => string {
  const knownPath = new RegExp(`(?<!\\w)(?:${anyOf(paths)})${PATH_TAIL}*`, 'g');
  const knownName = new RegExp(`(?<![\\p{L}\\p{N}])(?:${anyOf(names)})(?![\\p{L}\\p{N}])`, 'giu');
  const hide = (path: string): string =>
    SERIAL_DEVICE.test(path) ? path : `<path>${path.endsWith('.') ? '.' : ''}`;
  return (text) =>
    text
      .replace(knownPath, hide)
      .replace(ANY_PATH, hide)
      .replace(LOCK_HOLDER, '<name>')
      .replace(knownName, '<name>');
}

export function anonymousJson(value: unknown, anonymise: (text: string) => string): string {
  const clean = (key: string, item: unknown): unknown =>
    typeof item === 'string' && !FIXED_WORDS.has(key) ? anonymise(item) : item;
  return `${JSON.stringify(value, clean)}\n`;
}
