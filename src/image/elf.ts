import { InputError } from '../support/errors.js';
import { type Image, joinSegments, type Segment, withSegments } from './image.js';
import { type ImageSymbol, SymbolTable } from './symbols.js';

const HEADER_BYTES = 52;
const PROGRAM_HEADER_BYTES = 32;
const SECTION_HEADER_BYTES = 40;
const SYMBOL_BYTES = 16;
const MAX_NAME_BYTES = 512;
const MAX_LOADED_BYTES = 64 * 2 ** 20;

const ET_EXEC = 2;
const ET_DYN = 3;
const EM_ARM = 40;
const PT_LOAD = 1;
const STB_WEAK = 2;
const SHT_SYMTAB = 2;
const SHT_NOBITS = 8;
const SHF_ALLOC = 2;

const MACHINES: Record<number, string> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  62: 'x86-64',
  83: 'AVR',
  94: 'Xtensa',
  105: 'MSP430',
  183: 'AArch64',
  243: 'RISC-V',
};
const SYMBOL_KINDS = ['label', 'object', 'function'] as const;

interface Section extends Segment {
  nameOffset: number;
  type: number;
  isLoaded: boolean;
  offset: number;
  link: number;
}

export function isElf(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 4) === '\x7fELF';
}

export function parseElf(bytes: Buffer, file: string): Image {
  const elf = new ElfReader(bytes, file);
  elf.checkHeader();
  const sections = elf.sections();
  const names = sections.at(bytes.readUInt16LE(50))?.data;
  const byName = new Map(
    sections.map(({ nameOffset, address, data }) => [stringAt(names, nameOffset), { address, data }]),
  );
  const symbols = new SymbolTable(readSymbols(sections));
  const segments = joinSegments(elf.segments(sections), file);
  return withSegments({ file, format: 'elf', symbols, elf: { bytes, sections: byName } }, segments);
}

class ElfReader {
  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  checkHeader(): void {
    const header = this.slice(0, HEADER_BYTES, 'its header');
    const isBigEndian = header[5] === 2;
    const machine = isBigEndian ? header.readUInt16BE(18) : header.readUInt16LE(18);
    if (machine !== EM_ARM) {
      this.refuse(
        `it is built for another CPU, ${MACHINES[machine] ?? `ELF machine ${machine}`}, not for Arm`,
      );
    }
    if (header[4] !== 1) this.refuse('it is built for another CPU: it is not a 32-bit ELF file');
    if (isBigEndian) this.refuse('it is built for another CPU: it is big-endian');
    if (![ET_EXEC, ET_DYN].includes(header.readUInt16LE(16))) {
      this.refuse('it is not a linked program, but an object file or a core dump');
    }
  }

  sections(): Section[] {
    return this.table(32, 46, SECTION_HEADER_BYTES, 'section').map((header) => {
      const [nameOffset, type, flags, address, offset, size, link] = words(header);
      const hasBytes = type !== 0 && type !== SHT_NOBITS && size > 0;
      const data = hasBytes ? this.slice(offset, size, 'a section') : Buffer.alloc(0);
      return { nameOffset, type, address, offset, link, data, isLoaded: hasBytes && !!(flags & SHF_ALLOC) };
    });
  }

  /** p_filesz bytes at p_paddr: the load address of bss lies in flash, but bss must not be programmed. */
  segments(sections: readonly Section[]): Segment[] {
    const firstContent = sections.reduce(
      (first, { isLoaded, offset }) => (isLoaded ? Math.min(first, offset) : first),
      sections.length > 0 ? Infinity : 0,
    );
    let total = 0;
    return this.table(28, 42, PROGRAM_HEADER_BYTES, 'program').flatMap((header) => {
      const [type, offset, , address, size] = words(header);
      if (type !== PT_LOAD || size === 0) return [];
      const data = this.slice(offset, size, 'a segment');
      total += size;
      if (total > MAX_LOADED_BYTES) this.refuse(`it loads over ${MAX_LOADED_BYTES / 2 ** 20} MiB`);
      // To fill a page, the linker may put the file's own headers in front of the first section.
      const padding = offset === 0 ? Math.min(firstContent, size) : 0;
      return [{ address: address + padding, data: data.subarray(padding) }];
    });
  }

  /** The entries of a table, given where the header keeps its offset and its entry size, which its count follows. */
  private table(offsetField: number, sizeField: number, entryBytes: number, kind: string): Buffer[] {
    const count = this.bytes.readUInt16LE(sizeField + 2);
    if (count === 0) return [];
    if (this.bytes.readUInt16LE(sizeField) !== entryBytes) this.refuse(`its ${kind} headers are damaged`);
    const offset = this.bytes.readUInt32LE(offsetField);
    return entries(this.slice(offset, count * entryBytes, `its ${kind} header table`), entryBytes);
  }

  private slice(offset: number, length: number, what: string): Buffer {
    const end = offset + length;
    if (end > this.bytes.length) {
      this.refuse(`the ELF file is truncated: it has ${this.bytes.length} bytes, but ${what} ends at ${end}`);
    }
    return this.bytes.subarray(offset, end);
  }

  private refuse(reason: string): never {
    throw new InputError(reason, { file: this.file });
  }
}

function readSymbols(sections: readonly Section[]): ImageSymbol[] {
  const table = sections.find(({ type }) => type === SHT_SYMTAB);
  if (!table) return [];
  const names = sections.at(table.link)?.data;
  return entries(table.data, SYMBOL_BYTES).flatMap((entry) => {
    const [nameOffset, value, size] = words(entry);
    const name = stringAt(names, nameOffset);
    const kind = SYMBOL_KINDS.at(entry[12] & 0xf);
    const isDefined = entry.readUInt16LE(14) !== 0;
    // $t and $d only mark where code and data begin.
    if (!kind || !isDefined || name === '' || name.startsWith('$')) return [];
    const address = kind === 'function' ? value - (value & 1) : value;
    const binding = entry[12] >> 4;
    return [{ name, address, size, kind, global: binding !== 0, weak: binding === STB_WEAK }];
  });
}

function entries(table: Buffer, size: number): Buffer[] {
  const length = Math.floor(table.length / size);
  return Array.from({ length }, (_, index) => table.subarray(index * size, (index + 1) * size));
}

function words(entry: Buffer): number[] {
  return Array.from({ length: entry.length / 4 }, (_, index) => entry.readUInt32LE(index * 4));
}

function stringAt(table: Buffer | undefined, offset: number): string {
  const rest = table?.subarray(offset, offset + MAX_NAME_BYTES) ?? Buffer.alloc(0);
  const end = rest.indexOf(0);
  return rest.toString('utf8', 0, end < 0 ? rest.length : end);
}
