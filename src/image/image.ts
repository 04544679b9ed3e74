import { createHash } from 'node:crypto';
import { InputError } from '../support/errors.js';
import { hex } from '../support/text.js';
import type { SymbolTable } from './symbols.js';

/** Bytes at their load address. */
export interface Segment {
  address: number;
  data: Buffer;
}

export interface Image {
  file: string;
  format: 'elf' | 'hex' | 'srec' | 'bin';
  /** In rising order; no two touch or overlap. */
  segments: readonly Segment[];
  /** Empty for HEX, BIN and a stripped ELF file. */
  symbols: SymbolTable;
  /** The whole file, and the contents of its sections by name (.debug_line, .ARM.exidx) at their run addresses. */
  elf?: { bytes: Buffer; sections: ReadonlyMap<string, Segment> };
  /** The files of an image that was given as several, in rising order of address. */
  parts?: readonly Image[];
  /** Of the segments, so it names what the chip holds, whatever the file's format. */
  sha256: string;
}

export interface Region {
  name: string;
  kind: 'flash' | 'ram' | 'spifi';
  start: number;
  size: number;
  /** It answers only once firmware has given it a clock, or it may belong to another core. */
  mayBeOff?: boolean;
}

/** What a chip family asks of an image, beyond that it fits. */
export interface ImageRules {
  /** Throws an InputError for an image that must not be written. */
  check(image: Image, chip: ImageTarget): void;
  /** Gives what is to be programmed. */
  patch(image: Image, chip: ImageTarget): Image;
}

/** What an image has to suit. A board's chip has all of it. */
export interface ImageTarget {
  name: string;
  family: { imageRules?: ImageRules };
  cpu: string;
  fpu: boolean;
  dsp: boolean;
  /** The region that the chip boots from comes first. */
  memory: readonly Region[];
}

export function endOf({ address, data }: Segment): number {
  return address + data.length;
}

export function regionAt(memory: readonly Region[], address: number): Region | undefined {
  return memory.find(({ start, size }) => address >= start && address < start + size);
}

/** Sorts pieces and joins those that touch. */
export function joinSegments(pieces: readonly Segment[], file: string): Segment[] {
  const runs: Segment[][] = [];
  let end = -1;
  for (const piece of pieces.filter(({ data }) => data.length > 0).sort((a, b) => a.address - b.address)) {
    if (piece.address < end) throw new InputError(`it gives address ${hex(piece.address)} twice`, { file });
    if (piece.address > end) runs.push([]);
    runs[runs.length - 1].push(piece);
    end = endOf(piece);
  }
  return runs.map((run) => ({ address: run[0].address, data: Buffer.concat(run.map(({ data }) => data)) }));
}

export function withSegments(image: Omit<Image, 'segments' | 'sha256'>, segments: readonly Segment[]): Image {
  const hash = createHash('sha256');
  for (const { address, data } of segments) hash.update(`${address} ${data.length}\n`).update(data);
  return { ...image, segments, sha256: hash.digest('hex') };
}

function segmentHolding(image: Image, address: number, length: number): Segment | undefined {
  return image.segments.find((segment) => address >= segment.address && address + length <= endOf(segment));
}

/** The file that an address comes from. */
export function partAt(image: Image, address: number): Image {
  return image.parts?.find((part) => segmentHolding(part, address, 1)) ?? image;
}

/** The image's bytes at a load address, if it has all of them. */
export function readImage(image: Image, address: number, length: number): Buffer | undefined {
  const segment = segmentHolding(image, address, length);
  return segment?.data.subarray(address - segment.address, address - segment.address + length);
}

export function readImageWord(image: Image, address: number): number | undefined {
  return readImage(image, address, 4)?.readUInt32LE();
}

/** A copy of the image with other bytes at a load address. */
export function patchImage(image: Image, address: number, bytes: Uint8Array): Image {
  const holder = segmentHolding(image, address, bytes.length);
  if (!holder) throw new RangeError(`${image.file} has no ${bytes.length} bytes at ${hex(address)}`);
  const data = Buffer.from(holder.data);
  data.set(bytes, address - holder.address);
  return withSegments(
    image,
    image.segments.map((segment) => (segment === holder ? { ...holder, data } : segment)),
  );
}
