import { type Image, readImage, regionAt } from '../image/index.js';
import { MemoryAccessFault, type Probe } from '../probe/index.js';

type Read = (address: number, length: number) => Promise<Buffer | undefined> | Buffer | undefined;

const PAGE_BYTES = 256;
const CODE_REGION = { start: 0x40, end: 0x20000000 };

/** Memory as evidence: a read that cannot be done gives undefined, since a crash leaves wild pointers. */
export class Memory {
  private constructor(
    readonly bytes: Read,
    private readonly hasCode = true,
  ) {}

  /** Reads a halted board page by page. It stays inside flash and RAM: a read elsewhere can clear a flag or hang the bus. */
  static ofBoard(probe: Probe): Memory {
    const pages = new Map<number, Buffer | undefined>();
    return new Memory(async (address, length) => {
      const parts = [];
      const first = Math.floor(address / PAGE_BYTES) * PAGE_BYTES;
      for (let start = first; start < address + length; start += PAGE_BYTES) {
        if (!pages.has(start)) pages.set(start, await readPage(probe, start));
        const page = pages.get(start);
        if (!page) return undefined;
        parts.push(page);
      }
      return Buffer.concat(parts).subarray(address - first, address - first + length);
    });
  }

  /** The stack words of a crash dump, and the code of the image that printed it. */
  static ofDump(stack: ReadonlyMap<number, number>, image?: Image): Memory {
    return new Memory((address, length) => {
      const word = length === 4 ? stack.get(address) : undefined;
      if (word === undefined) return image && readImage(image, address, length);
      const bytes = Buffer.alloc(4);
      bytes.writeUInt32LE(word);
      return bytes;
    }, image !== undefined);
  }

  /** With no code to read, any address in the architecture's Code region, past the first vectors, may be one. */
  async mayBeCode(address: number): Promise<boolean> {
    if (!this.hasCode) return address >= CODE_REGION.start && address < CODE_REGION.end;
    return (await this.halfword(address)) !== undefined;
  }

  async halfword(address: number): Promise<number | undefined> {
    return (await this.bytes(address, 2))?.readUInt16LE();
  }

  async word(address: number): Promise<number | undefined> {
    return (await this.bytes(address, 4))?.readUInt32LE();
  }

  async words(address: number, count: number): Promise<number[] | undefined> {
    const words = [];
    for (let index = 0; index < count; index++) {
      const word = await this.word(address + 4 * index);
      if (word === undefined) return undefined;
      words.push(word);
    }
    return words;
  }
}

async function readPage(probe: Probe, start: number): Promise<Buffer | undefined> {
  const { memory } = probe.board.chip;
  // Address 0 shows whatever the chip booted from, and VTOR points there until firmware moves it.
  if (start !== 0 && !regionAt(memory, start)) return undefined;
  try {
    return await probe.readMemory(start, PAGE_BYTES);
  } catch (error) {
    if (error instanceof MemoryAccessFault) return undefined;
    throw error;
  }
}
