import { closest, distance } from 'fastest-levenshtein';

export function hex(value: number, digits = 8): string {
  return `0x${(value >>> 0).toString(16).padStart(digits, '0')}`;
}

export function formatCount(count: number): string {
  // The first use of a locale loads its data, which a run would have to wait for.
  return Number.isInteger(count) && Math.abs(count) < 1000 ? String(count) : count.toLocaleString('en-US');
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** `name`, or where that is taken, the first free one of `name (2)`, `name (3)` and so on. */
export function freeName(name: string, taken: ReadonlySet<string>): string {
  let free = name;
  for (let copy = 2; taken.has(free); copy++) free = `${name} (${copy})`;
  return free;
}

/** No output may let a virtual board pass for hardware. */
export function boardLabel(name: string, virtual: boolean): string {
  return virtual ? `${name} (virtual)` : name;
}

/** The valid word that may have been meant, if any is near. */
export function nearestWord(word: string, valid: readonly string[]): string | undefined {
  const typed = word.slice(0, 64).toLowerCase();
  const nearest = valid.length > 0 ? closest(typed, [...valid]) : undefined;
  return nearest !== undefined && distance(typed, nearest) < nearest.length / 2 ? nearest : undefined;
}

/** A sentence that names the nearest valid word, or all of them when none is near. */
export function suggest(word: string, valid: readonly string[]): string {
  const nearest = nearestWord(word, valid);
  return nearest === undefined ? `Choose from: ${valid.join(', ')}.` : `Did you mean "${nearest}"?`;
}

/** Shows control characters as escapes, so that a user's or a board's text cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`;
  });
}

/** A number as people write it: decimal, 0x hex or 0b binary, with an optional # and _ separators. */
export function parseNumber(text: string): number | undefined {
  const digits = text.trim().replace(/^#/, '').replaceAll('_', '');
  return /^(0x[\da-f]+|0b[01]+|\d+)$/i.test(digits) ? Number(digits) : undefined;
}

/** A value from a user's file, short enough for a message. */
export function describeValue(value: unknown): string {
  if (value === undefined || value === null) return 'nothing';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a mapping';
  return JSON.stringify(typeof value === 'string' && value.length > 60 ? `${value.slice(0, 60)}…` : value);
}
