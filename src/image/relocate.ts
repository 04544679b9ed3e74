import { parseElf } from './elf.js';
import { type Image, withSegments } from './image.js';
import { SymbolTable } from './symbols.js';

const RELOCATION_BYTES = 8;
const R_ARM_ABS32 = 2;
/** R_ARM_THM_CALL and the Thumb branches, which stay right when everything moves together. */
const RELATIVE_TYPES = [10, 30, 51, 102, 103];

/** Moves the whole of an ELF file that was linked with --emit-relocs, its data and its stack included. */
export function relocate({ elf, file }: Image, distance: number): Image {
  if (!elf) throw new RangeError(`${file} is not an ELF file`);
  const bytes = Buffer.from(elf.bytes);
  // The sections are views of `bytes`.
  const sections = parseElf(bytes, file).elf?.sections;
  for (const [name, { address, data }] of sections ?? []) {
    const table = sections?.get(`.rel${name}`)?.data ?? Buffer.alloc(0);
    for (let entry = 0; entry < table.length; entry += RELOCATION_BYTES) {
      const [offset, type] = [table.readUInt32LE(entry) - address, table[entry + 4]];
      if (type === R_ARM_ABS32) data.writeUInt32LE((data.readUInt32LE(offset) + distance) >>> 0, offset);
      else if (!RELATIVE_TYPES.includes(type))
        throw new RangeError(`${file} has a relocation of type ${type}`);
    }
  }
  const { segments, symbols } = parseElf(bytes, file);
  const move = <Placed extends { address: number }>(placed: Placed): Placed => ({
    ...placed,
    address: placed.address + distance,
  });
  return withSegments(
    { file, format: 'elf', symbols: new SymbolTable(symbols.all.map(move)) },
    segments.map(move),
  );
}
