import { InputError } from '../support/errors.js';
import { hex } from '../support/text.js';
import { endOf, type Image, type ImageTarget, readImage, readImageWord, regionAt } from './image.js';

export interface VectorTable {
  address: number;
  /** The initial stack pointer. */
  stack: number;
  /** The reset vector, with its Thumb bit. It need not be the ELF file's entry point. */
  reset: number;
}

const SYSTEM_VECTORS_BYTES = 64;
const HANDLER_VECTORS = [1, 2, 3, 4, 5, 6, 11, 12, 14, 15];
/** MCUboot and NuttX's nxboot put a header, which holds its own size, in front of an application. */
const BOOT_HEADERS = [
  { magic: 0x96f3b83d, sizeAt: 8 },
  { magic: 0x534f584e, sizeAt: 6 },
];
/** Data can look like a BL instruction, but not like several that call one address. */
const CALLS_THAT_PROVE_A_FUNCTION = 3;

/** The table at the start of the image or behind a bootloader's header, which must be one that can start on the chip. */
export function vectorTable(image: Image, chip: ImageTarget): VectorTable {
  const refuse = (reason: string): InputError => new InputError(reason, { file: image.file });
  const [{ address: start } = image.segments[0]] = chip.memory.flatMap((region) =>
    image.segments.filter((segment) => regionAt([region], segment.address)),
  );
  const address = start + bootHeaderBytes(image, start);
  const table = readImage(image, address, SYSTEM_VECTORS_BYTES);
  if (!table) throw refuse(`the image is truncated: it is too short for a vector table at ${hex(address)}`);
  const stack = table.readUInt32LE(0);
  const reset = table.readUInt32LE(4);
  const noTable = `it has no vector table for the ${chip.name} at ${hex(address)}`;
  if (stack % 4 !== 0 || regionAt(chip.memory, stack - 4)?.kind !== 'ram') {
    throw refuse(`${noTable}: the initial stack pointer ${hex(stack)} is outside the chip's RAM`);
  }
  if (reset % 2 === 0) throw refuse(`${noTable}: the reset vector ${hex(reset)} is not a Thumb address`);
  const home = regionAt(chip.memory, reset);
  if (!home) throw refuse(`${noTable}: the reset vector ${hex(reset)} is outside the chip's memory`);
  const hint =
    image.format === 'bin' ? ` If it is linked for ${home.name}, add @${hex(home.start)} to its name.` : '';
  if (!readImage(image, reset - 1, 2) && home !== regionAt(chip.memory, address)) {
    throw refuse(`${noTable}: the reset vector ${hex(reset)} points outside the image.${hint}`);
  }
  const missing = missingCode(image, chip, address);
  if (missing !== undefined) {
    throw refuse(
      `the image is truncated, or linked for another address than ${hex(address)}: ` +
        `it needs code at ${hex(missing)} and holds none there`,
    );
  }
  return { address, stack, reset };
}

function bootHeaderBytes(image: Image, start: number): number {
  const header = BOOT_HEADERS.find(({ magic }) => magic === readImageWord(image, start));
  return (header && readImage(image, start + header.sizeAt, 2)?.readUInt16LE()) ?? 0;
}

/** A BIN file does not say how long it should be, but its vectors and its calls do. */
function missingCode(image: Image, chip: ImageTarget, table: number): number | undefined {
  const region = regionAt(chip.memory, table);
  const isMissing = (address: number): boolean =>
    regionAt(chip.memory, address) === region && !readImage(image, address, 2);
  const vectors = image.format === 'bin' ? HANDLER_VECTORS : [1];
  const handlers = vectors.map((vector) => (readImageWord(image, table + 4 * vector) ?? 0) - 1);
  const lostHandler = handlers.find((address) => address % 2 === 0 && isMissing(address));
  if (lostHandler !== undefined || image.format !== 'bin') return lostHandler;

  const [segment] = image.segments;
  const calls = new Map<number, number>();
  for (let offset = 0; offset + 4 <= segment.data.length; offset += 2) {
    const distance = forwardCall(segment.data.readUInt16LE(offset), segment.data.readUInt16LE(offset + 2));
    const target = segment.address + offset + 4 + (distance ?? 0);
    if (distance === undefined || target < endOf(segment) || !isMissing(target)) continue;
    const count = (calls.get(target) ?? 0) + 1;
    if (count === CALLS_THAT_PROVE_A_FUNCTION) return target;
    calls.set(target, count);
  }
  return undefined;
}

/** The distance of a BL that goes forward by less than 4 MiB. */
function forwardCall(first: number, second: number): number | undefined {
  const isCall = (first & 0xfc00) === 0xf000 && (second & 0xf800) === 0xf800;
  return isCall ? ((first & 0x3ff) << 12) | ((second & 0x7ff) << 1) : undefined;
}
