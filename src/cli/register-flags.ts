import { decodeRegister, isRegisterName } from '../demcr/index.js';
import { integerOption } from './option-types.js';

/** A dump prints 00008200 for 0x8200. Digits that no one would write in decimal are hex. */
const PLAINLY_HEX = /^(0[\da-f]{7}|(?=.*[a-f])(?!0b[01]+$)[\da-f]{5,8})$/i;
const EITHER = /^\d{1,8}$/;

/**
 * The values of registers, typed by their lower-case names. They are usually copied from one dump, so if one is
 * plainly hex, all are. But the reading that sets no reserved bit wins over one that does.
 */
export function parseRegisterFlags(typed: Record<string, string>): Record<string, number> {
  const isDump = Object.values(typed).some((text) => PLAINLY_HEX.test(text));
  const entries = Object.entries(typed).map(([name, text]): [string, number] => {
    const fits = (radix: number): boolean =>
      !isRegisterName(name) || decodeRegister(name, Number.parseInt(text, radix)).reserved === 0;
    const isHex =
      PLAINLY_HEX.test(text) ||
      (EITHER.test(text) && (isDump ? fits(16) || !fits(10) : text.length === 8 && fits(16) && !fits(10)));
    return [name, integerOption(name.replace('_', '-'), '').coerce(isHex ? `0x${text}` : text)];
  });
  return Object.fromEntries(entries);
}
