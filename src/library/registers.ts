import {
  type DecodedRegister,
  decodeRegister as decode,
  isRegisterName,
  REGISTER_NAMES,
  type RegisterName,
} from '../demcr/index.js';
import { InputError } from '../support/errors.js';
import { describeValue, suggest } from '../support/text.js';

/** A register's fields. Its name may be in capitals, as the Arm manual writes it. */
export function decodeRegister(
  name: RegisterName | Uppercase<RegisterName> | 'xPSR',
  value: number,
): DecodedRegister {
  const key = String(name).toLowerCase();
  if (isRegisterName(key)) return decode(key, value);
  throw new InputError(`Unknown register ${describeValue(name)}. ${suggest(key, REGISTER_NAMES)}`);
}
