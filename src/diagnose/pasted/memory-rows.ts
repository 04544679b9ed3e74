import { CFSR, REGISTER_NAMES, REGISTERS } from '../../demcr/index.js';

export interface MemoryRow {
  address: number;
  bytes: Buffer;
}

/** `address: values` of most tools, gdb's `address <symbol>: values`, and J-Link's `ADDRESS = values`. */
const ROW = /(?<![\w.])(0x[\da-f]{4,8}|[\da-f]{8})(?: <[^>]{1,200}>)?(?::| =|:?\t)\s*(\S.*)/i;
/** PX4 and some handlers print one word on each line. */
const PAIR = /^\s*(0x[\da-f]{8}) +(0x[\da-f]{8})\s*(?:<--.*)?$/i;
const BYTES_BY_DIGITS: Partial<Record<number, number>> = { 2: 1, 4: 2, 8: 4 };

/** A row of a memory dump, in words, halfwords or bytes. */
export function readMemoryRow(line: string): MemoryRow | undefined {
  const [, start, rest] = ROW.exec(line) ?? PAIR.exec(line) ?? [];
  if (!start) return undefined;
  const address = Number.parseInt(start, 16);
  const items = rest.trim().split(/\s+/);
  // Without /x, gdb prints words in decimal, and it alone parts them with tabs.
  const isDecimal = line.includes(':\t') && items.every((item) => /^(0|-?[1-9]\d{0,9})$/.test(item));
  const digits = isDecimal ? items.map((item) => (Number(item) >>> 0).toString(16).padStart(8, '0')) : items;
  const values = digits.map((item) => /^(?:0x)?([\da-f]+)$/i.exec(item)?.[1] ?? '');
  const size = BYTES_BY_DIGITS[values[0].length];
  if (!size || address % size !== 0) return undefined;
  const end = values.findIndex(({ length }) => length !== 2 * size);
  // Two letters of a disassembly, or the cut end of a word, are no bytes.
  const parts = values
    .slice(0, end < 0 ? undefined : end)
    .map((value) => Buffer.from(value, 'hex').reverse());
  return size < 4 && parts.length < 4 && !isStatus(address)
    ? undefined
    : { address, bytes: Buffer.concat(parts) };
}

const isStatus = (address: number): boolean => address >= CFSR.address && address < CFSR.address + 4;

/** The whole, aligned words in a row. */
export function wordsIn({ address, bytes }: MemoryRow): [address: number, word: number][] {
  const words: [number, number][] = [];
  for (let at = -address & 3; at + 4 <= bytes.length; at += 4)
    words.push([address + at, bytes.readUInt32LE(at)]);
  return words;
}

/** The registers that a row covers. A short row may hold only a part of CFSR. */
export function registersIn(row: MemoryRow): [name: string, value: number][] {
  const whole = wordsIn(row).flatMap(([address, word]): [string, number][] => {
    const name = registerAt(address);
    return name ? [[name, word]] : [];
  });
  if (whole.some(([name]) => name === 'cfsr')) return whole;
  const parts = [['mmfsr', 0, 1] as const, ['bfsr', 1, 1] as const, ['ufsr', 2, 2] as const];
  for (const [name, offset, size] of parts) {
    const at = CFSR.address + offset - row.address;
    if (at >= 0 && at + size <= row.bytes.length) whole.push([name, row.bytes.readUIntLE(at, size)]);
  }
  return whole;
}

const MAPPED = new Map(
  REGISTER_NAMES.flatMap((name) => {
    const register = REGISTERS[name];
    return 'address' in register ? [[register.address, name]] : [];
  }),
);

export function registerAt(address: number): string | undefined {
  return MAPPED.get(address);
}
