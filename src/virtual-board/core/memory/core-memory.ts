import { type WasmMemory, wasm } from '../execution/wasm/runtime.js';

export const PAGE_BITS = 10;
export const ARENA_SIZE = 64 << 20;
export const LINK_SLOTS = 1 << 16;

const PAGES = 2 ** (32 - PAGE_BITS);
const REGISTER_SLOTS = 256;
const WASM_PAGE_BYTES = 1 << 16;
const TOTAL_BYTES = ARENA_SIZE + 4 * (2 * PAGES + 2 * LINK_SLOTS + 1 + REGISTER_SLOTS);

/** Every array that generated code reaches. They lie in one WebAssembly memory, of which only the touched pages cost RAM. */
export class CoreMemory {
  readonly memory: WasmMemory = new wasm.Memory({ initial: Math.ceil(TOTAL_BYTES / WASM_PAGE_BYTES) });
  private used = ARENA_SIZE;

  readonly arrays = {
    bytes: new Uint8Array(this.memory.buffer, 0, ARENA_SIZE),
    halfwords: new Uint16Array(this.memory.buffer, 0, ARENA_SIZE / 2),
    words: new Int32Array(this.memory.buffer, 0, ARENA_SIZE / 4),
    readPages: this.take(PAGES),
    writePages: this.take(PAGES),
    links: this.take(2 * LINK_SLOTS + 1),
    r: this.take(REGISTER_SLOTS),
  };

  private take(words: number): Int32Array {
    const array = new Int32Array(this.memory.buffer, this.used, words);
    this.used += array.byteLength;
    return array;
  }
}
