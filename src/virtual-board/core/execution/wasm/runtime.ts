// The part of the WebAssembly API that is used here. Node's own type declarations leave it out.

export interface WasmMemory {
  buffer: ArrayBuffer;
}

export type WasmFunction = () => number;

export interface WasmTable {
  grow(entries: number): number;
  set(index: number, value: WasmFunction): void;
}

interface WasmApi {
  Memory: new (descriptor: { initial: number }) => WasmMemory;
  Table: new (descriptor: { initial: number; element: 'anyfunc' }) => WasmTable;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Record<string, WasmFunction> };
}

export const wasm = (globalThis as unknown as { WebAssembly: WasmApi }).WebAssembly;
