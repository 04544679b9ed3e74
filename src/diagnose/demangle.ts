import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as glue from 'gecko-profiler-demangle/index_bg.js';

/** Of the global, as much as is used here: Node's types leave it to those of the browser. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: { __wbindgen_start(): void } };
};

/** The Itanium scheme of C++, which Rust used too, and Rust's own. */
const MANGLED = /^_[ZR]/;
let isLoaded = false;

/** A C++ or Rust function's name as its source has it, without parameters. Any other name is given back. */
export function demangle(symbol: string): string {
  if (!MANGLED.test(symbol)) return symbol;
  if (!isLoaded) load();
  const name = glue.demangle_any(symbol).replace(/( \[clone [^\]]*\])+$|::h[\da-f]{16}$/, '');
  // The library takes the underscore off a name that it cannot read.
  return name === symbol.slice(1) ? symbol : withoutParameters(name);
}

/** The package's entry imports WebAssembly as a module, which only bundlers for the browser allow. */
function load(): void {
  const file = createRequire(import.meta.url).resolve('gecko-profiler-demangle/index_bg.wasm');
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(file)), {
    './index_bg.js': glue,
  });
  glue.__wbg_set_wasm(exports);
  exports.__wbindgen_start();
  isLoaded = true;
}

function withoutParameters(name: string): string {
  const end = /\)(?: (?:const|volatile|&&?))*$/.exec(name)?.index ?? -1;
  for (let at = end, depth = 0; at > 0; at--) {
    depth += Number(name[at] === ')') - Number(name[at] === '(');
    if (depth === 0) return name.slice(0, at);
  }
  return name;
}
