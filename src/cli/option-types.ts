import { parseDuration } from '../support/duration.js';
import { InputError, messageOf } from '../support/errors.js';
import { parseNumber } from '../support/text.js';

export interface ValueOption<Value> {
  type: 'string';
  requiresArg: true;
  describe: string;
  coerce: (typed: string | string[]) => Value;
}

function valueOption<Value>(
  describe: string,
  coerce: (typed: string | string[]) => Value,
): ValueOption<Value> {
  return { type: 'string', requiresArg: true, describe, coerce };
}

function onlyValue(flag: string, typed: string | string[]): string {
  if (Array.isArray(typed)) throw new InputError(`--${flag} is given more than once.`);
  return typed;
}

export function textOption(flag: string, describe: string): ValueOption<string> {
  return valueOption(describe, (typed) => onlyValue(flag, typed));
}

/** May be given several times. Unlike a yargs array, it does not swallow the arguments after it. */
export function listOption(describe: string): ValueOption<string[]> {
  return valueOption(describe, (typed) => [typed].flat());
}

/** Decimal or hex. */
export function integerOption(
  flag: string,
  describe: string,
  min = 0,
  max = 0xffffffff,
): ValueOption<number> {
  return valueOption(describe, (typed) => {
    const value = parseNumber(onlyValue(flag, typed));
    if (value !== undefined && value >= min && value <= max) return value;
    throw new InputError(`--${flag} takes a whole number from ${min} to ${max}, not "${String(typed)}".`);
  });
}

/** Such as 90, 90s, 10m or 8h; gives milliseconds. */
export function durationOption(flag: string, describe: string): ValueOption<number> {
  return valueOption(describe, (typed) => {
    const ms = parseDuration(onlyValue(flag, typed));
    if (ms) return ms;
    throw new InputError(`--${flag} takes a time such as 90s, 10m or 8h, not "${String(typed)}".`);
  });
}

export function patternOption(flag: string, describe: string): ValueOption<RegExp> {
  return valueOption(describe, (typed) => {
    const source = onlyValue(flag, typed);
    try {
      return new RegExp(source, 'i');
    } catch (error) {
      throw new InputError(`--${flag} takes a regular expression. ${messageOf(error)}`);
    }
  });
}

/** Such as 2/3. */
export function shardOption(flag: string, describe: string): ValueOption<{ index: number; count: number }> {
  return valueOption(describe, (typed) => {
    const [index, count] = /^(\d+)\/(\d+)$/.exec(onlyValue(flag, typed))?.slice(1).map(Number) ?? [];
    if (index >= 1 && index <= count) return { index, count };
    throw new InputError(`--${flag} takes i/n with i from 1 to n, not "${String(typed)}".`);
  });
}
