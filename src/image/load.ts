import { isAscii } from 'node:buffer';
import { existsSync } from 'node:fs';
import { InputError } from '../support/errors.js';
import { parseNumber } from '../support/text.js';
import { readUserFile } from '../support/text-file.js';
import { isElf, parseElf } from './elf.js';
import { type Image, type ImageTarget, withSegments } from './image.js';
import { isIntelHex, parseIntelHex } from './intel-hex.js';
import { fitToChip } from './fit-to-chip.js';
import { isSRecord, parseSRecords } from './s-record.js';
import { joinImages } from './side-by-side.js';
import { SymbolTable } from './symbols.js';

/** An ELF file is mostly debug information. */
export const MAX_IMAGE_BYTES = 128 * 2 ** 20;

/** Splits `file.bin@0x08000000`, unless a file has that very name. */
export function splitImagePath(path: string): { file: string; address?: number } {
  const at = path.lastIndexOf('@');
  const address = at > 0 && !existsSync(path) ? parseNumber(path.slice(at + 1)) : undefined;
  return address === undefined ? { file: path } : { file: path.slice(0, at), address };
}

/** A path, or those of several files that lie side by side. Each may end in `@ADDRESS`. */
export type ImagePaths = string | readonly string[];

export interface ImageFile {
  file: string;
  bytes: Buffer;
  /** Where a BIN file lies. By default that is where the chip boots. */
  address?: number;
}

export function readImageFiles(paths: ImagePaths): ImageFile[] {
  return [paths].flat().map((path) => {
    const place = splitImagePath(path);
    return { ...place, bytes: readUserFile(place.file, MAX_IMAGE_BYTES) };
  });
}

/** Reads ELF, HEX, S-record or BIN files as one image. Given a chip, it also checks and prepares the image for it. */
export function loadImage(
  paths: ImagePaths,
  chip?: ImageTarget,
  { address }: { address?: number } = {},
): Image {
  return parseImageFiles(
    readImageFiles(paths).map((each) => ({ address, ...each })),
    chip,
  );
}

/** As `loadImage`. The format is told by content. */
export function parseImageFiles(files: readonly ImageFile[], chip?: ImageTarget): Image {
  const image = joinImages(files.map((each) => parseFile(each, chip)));
  return chip ? fitToChip(image, chip) : image;
}

export function parseImage(
  bytes: Buffer,
  file: string,
  chip?: ImageTarget,
  { address }: { address?: number } = {},
): Image {
  return parseImageFiles([{ file, bytes, address }], chip);
}

function parseFile({ file, bytes, address }: ImageFile, chip: ImageTarget | undefined): Image {
  const image = parseByContent(bytes, file, address ?? chip?.memory[0].start);
  if (image.segments.length === 0) throw new InputError('the image holds nothing to load', { file });
  if (address !== undefined && image.format !== 'bin') {
    throw new InputError('only a BIN file takes an address: this file gives its own', { file });
  }
  return image;
}

function parseByContent(bytes: Buffer, file: string, address: number | undefined): Image {
  const symbols = new SymbolTable();
  if (bytes.length === 0) throw new InputError('the file is empty', { file });
  if (isElf(bytes)) return parseElf(bytes, file);
  if (isIntelHex(bytes)) return withSegments({ file, format: 'hex', symbols }, parseIntelHex(bytes, file));
  if (isSRecord(bytes)) return withSegments({ file, format: 'srec', symbols }, parseSRecords(bytes, file));
  if (isAscii(bytes) && !bytes.includes(0)) {
    throw new InputError('this is truncated or plain text, not an ELF, Intel HEX, S-record or BIN image', {
      file,
    });
  }
  if (address === undefined) {
    throw new InputError(`a BIN file needs a board or an address, as in ${file}@0x08000000`, { file });
  }
  return withSegments({ file, format: 'bin', symbols }, [{ address, data: bytes }]);
}
