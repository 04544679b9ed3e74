import type { Memory, SystemBus } from '../core/index.js';

/** Flash cells: erasing sets bits, and programming can only clear them. */
export class Nonvolatile {
  readonly memory: Memory;
  /** How often the contents have changed. */
  revision = 0;
  erasedBytes = 0;

  constructor(
    bus: SystemBus,
    readonly size: number,
  ) {
    this.memory = bus.createMemory(size);
    this.memory.bytes.fill(0xff);
  }

  word(offset: number): number {
    return new DataView(this.memory.bytes.buffer, this.memory.bytes.byteOffset).getUint32(offset, true);
  }

  erase(offset = 0, length = this.size): void {
    this.memory.bytes.fill(0xff, offset, offset + length);
    this.erasedBytes += length;
    this.noteChange(offset, length);
  }

  /** Programs `size` bytes of `value`, lowest first. */
  program(offset: number, size: number, value: number): void {
    for (let index = 0; index < size; index++) this.memory.bytes[offset + index] &= value >>> (index * 8);
    this.noteChange(offset, size);
  }

  /** Sets what the cells held before this process began. */
  preload(contents: ArrayLike<number>, offset = 0): void {
    this.memory.bytes.set(contents, offset);
    this.memory.changed(offset, contents.length);
  }

  private noteChange(offset: number, length: number): void {
    this.memory.changed(offset, length);
    this.revision++;
  }
}
