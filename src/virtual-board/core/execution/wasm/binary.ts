// WebAssembly's binary format, for a module of one function that imports a memory, a table and some helpers.

export const TYPE = { i32: 0x7f, i64: 0x7e, f64: 0x7c, none: 0x40 };

// prettier-ignore
export const OP = {
  block: 0x02, loop: 0x03, if: 0x04, else: 0x05, end: 0x0b, br: 0x0c, brIf: 0x0d, brTable: 0x0e, return: 0x0f,
  call: 0x10, returnCallIndirect: 0x13, get: 0x20, set: 0x21, const32: 0x41, const64: 0x42,
  isZero32: 0x45, isZero64: 0x50, clz32: 0x67, shl32: 0x74, xor32: 0x73, mul32: 0x6c,
  wrap: 0xa7, extendSigned: 0xac, extendUnsigned: 0xad, toDouble: 0xb9, saturating: 0xfc, truncate64: 0x06,
};

/** By the bytes in an element. */
export const LOADS: Record<number, number> = { 1: 0x2d, 2: 0x2f, 4: 0x28 };
export const STORES: Record<number, number> = { 1: 0x3a, 2: 0x3b, 4: 0x36 };

/** Each operator's opcodes for i32 and, where it has them, for i64. */
type Opcodes = Partial<Record<string, readonly number[]>>;
export const ARITHMETIC: Opcodes = { '+': [0x6a, 0x7c], '-': [0x6b, 0x7d], '*': [0x6c, 0x7e] };
export const BITWISE: Opcodes = {
  '&': [0x71],
  '|': [0x72],
  '^': [0x73],
  '<<': [0x74],
  '>>': [0x75],
  '>>>': [0x76],
};
// prettier-ignore
export const COMPARISONS: Opcodes = {
  '===': [0x46, 0x51], '!==': [0x47, 0x52], '<': [0x48, 0x53], '>': [0x4a, 0x55], '<=': [0x4c, 0x57], '>=': [0x4e, 0x59],
};

export function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value & 0x7f), ...unsigned(value >>> 7)];
}

export function signed(value: number): number[] {
  const rest = Math.floor(value / 0x80);
  const low = value - 0x80 * rest;
  return rest === (low & 0x40 ? -1 : 0) ? [low] : [0x80 | low, ...signed(rest)];
}

/** A function that the module imports. Its parameters are all doubles. */
export interface Signature {
  parameters: number;
  result: number;
}

const HEADER = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const KIND = { function: 0, table: 1, memory: 2 };
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const ANY_SIZE = [0, 0];

const sized = (bytes: number[]): number[] => unsigned(bytes.length).concat(bytes);
const list = (items: number[][]): number[] => unsigned(items.length).concat(...items);
const name = (text: string): number[] => sized([...Buffer.from(text)]);
const section = (id: number, items: number[][]): number[] => [id].concat(sized(list(items)));

function functionType({ parameters, result }: Signature): number[] {
  const doubles = new Array<number>(parameters).fill(TYPE.f64);
  return [FUNCTION_TYPE, ...sized(doubles), ...sized(result === TYPE.none ? [] : [result])];
}

/** It imports `core.memory`, `core.table`, and each helper by its index. It exports `run`, which has type 0. */
export function encodeModule(
  helpers: readonly Signature[],
  locals: readonly number[],
  code: number[],
): Uint8Array {
  const imported = (field: string, ...what: number[]): number[] => [...name('core'), ...name(field), ...what];
  return Uint8Array.from(
    HEADER.concat(
      section(SECTION.type, [{ parameters: 0, result: TYPE.i32 }, ...helpers].map(functionType)),
      section(SECTION.import, [
        imported('memory', KIND.memory, ...ANY_SIZE),
        imported('table', KIND.table, FUNCTION_REFERENCE, ...ANY_SIZE),
        ...helpers.map((_, index) => imported(String(index), KIND.function, ...unsigned(index + 1))),
      ]),
      section(SECTION.function, [[0]]),
      section(SECTION.export, [[...name('run'), KIND.function, ...unsigned(helpers.length)]]),
      section(SECTION.code, [sized(list(locals.map((type) => [1, type])).concat(code, OP.end))]),
    ),
  );
}
