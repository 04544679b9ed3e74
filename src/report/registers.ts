import {
  CFSR,
  decodeRegister,
  exceptionName,
  isRegisterName,
  type RegisterName,
  XPSR,
} from '../demcr/index.js';
import type { RegisterReading } from '../result/results.js';
import { hex } from '../support/text.js';
import { indent, oneLine, wrap } from './layout.js';
import type { PageRegister } from './page/data.js';

/** These explain a failure when they are not zero. */
const DECODED: readonly RegisterName[] = [
  'hfsr',
  'cfsr',
  'demcr',
  'shcsr',
  'primask',
  'faultmask',
  'basepri',
];
const PLAIN = ['pc', 'lr', 'sp'];
const MOST_READINGS = 3;

/** The moments that a report records as one word. */
const STOPS = new Map([
  ['halted', 'after the core halted'],
  ['lockup', 'after the core locked up'],
  ['silent', 'after the board stopped answering'],
]);

/** When a reading was taken, such as `after the case` or `at halt 2`. */
export function describeMoment(moment: string): string {
  return STOPS.get(moment) ?? moment.replace(/^halt \d+$/, 'at $&');
}

/** The registers of a reading that bear on a failure, the most telling first. */
export function keyRegisters({ values }: RegisterReading): string[] {
  const addresses = (['bfar', 'mmfar'] as const).filter(
    (name) => values.cfsr & CFSR.mask[name === 'bfar' ? 'BFARVALID' : 'MMARVALID'],
  );
  return [
    ...DECODED.filter((name) => values[name]),
    ...[...addresses, ...PLAIN].filter((name) => name in values),
  ];
}

/** The last few readings, with the bits that are set put into words. */
export function describeRegisters(readings: readonly RegisterReading[], width: number): string[] {
  return readings.slice(-MOST_READINGS).flatMap((reading) => {
    const { moment, values } = reading;
    const keys = keyRegisters(reading);
    const decoded = DECODED.filter((name) => keys.includes(name)).flatMap((key) => {
      const { name, section, fields } = decodeRegister(key, values[key]);
      const label = `${name.padEnd(9)} ${hex(values[key])}  `;
      const meanings = fields
        .filter(({ value }) => value !== 0)
        .map(
          (field, index, all) =>
            `${field.name}: ${field.meaning}${index === all.length - 1 ? ` [ARMv7-M ${section}]` : ''}`,
        )
        .flatMap((text) => wrap(text, width - label.length - 2));
      return [label + (meanings.at(0) ?? ''), ...indent(meanings.slice(1), label.length)];
    });
    const plain = keys
      .filter((name) => !DECODED.includes(name as RegisterName))
      .map((name) => `${name.toUpperCase()} ${hex(values[name])}`);
    const clear = DECODED.filter((name) => values[name] === 0).map((name) => name.toUpperCase());
    const place =
      'xpsr' in values ? `, with the core in ${exceptionName(XPSR.get(values.xpsr, 'IPSR'))}` : '';
    return [
      `Read over SWD ${oneLine(describeMoment(moment))}${place}:`,
      ...indent(decoded),
      ...indent(plain.length > 0 ? [plain.join('  ')] : []),
      ...indent(clear.length > 0 ? [`These are zero: ${clear.join(', ')}`] : []),
    ];
  });
}

export function pageRegister(key: string, value: number): PageRegister {
  const { name, section, fields } = isRegisterName(key)
    ? decodeRegister(key, value)
    : { name: key.toUpperCase(), section: undefined, fields: [] };
  return {
    name,
    section,
    value: hex(value),
    // An address is one field, and says no more for being drawn as one.
    fields: fields
      .filter(({ high, low }) => high - low < 31)
      .map(({ high, low, ...field }) => ({ ...field, bits: high === low ? `${low}` : `${high}:${low}` })),
  };
}
