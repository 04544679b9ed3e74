import { type DecodedField, type DecodedRegister, decodeRegisters } from '../demcr/index.js';
import { hex } from '../support/text.js';
import type { Registers } from './fault-status.js';

/** The decoded registers without their clear bits. */
export function setFields(values: Registers): DecodedRegister[] {
  return decodeRegisters(values).map((register) => ({
    ...register,
    fields: register.fields.filter(({ value }) => value !== 0),
  }));
}

export function registerLines(registers: readonly DecodedRegister[]): string[] {
  return registers.flatMap(({ name, title, section, value, fields, reserved }) => [
    `${name.padEnd(10)} ${hex(value)}  ${title} [ARMv7-M ${section}]`,
    ...fields.map((field) => `  ${label(field).padEnd(19)}  ${field.meaning}`),
    ...(reserved
      ? [
          `  ${hex(reserved).padEnd(19)}  reserved bits are set: check that this is the right register, and that a hex value has its 0x`,
        ]
      : []),
  ]);
}

function label({ name, high, low, value }: DecodedField): string {
  return high === low ? name : `${name}=${hex(value, 2)}`;
}
