export interface ImageSymbol {
  name: string;
  /** The run address, without a function's Thumb bit. */
  address: number;
  size: number;
  /** A label has no type, like those that a linker script defines. */
  kind: 'function' | 'object' | 'label';
  global: boolean;
  weak?: boolean;
}

/** Start-up code points every unused vector at one loop, under each vector's own name. */
const CATCH_ALL = /default|dummy|unhandled|unexpected/i;

/** How well a name stands for an address that has several. */
function merit({ name, weak, global }: ImageSymbol): number {
  return 4 * Number(CATCH_ALL.test(name)) + 2 * Number(!weak) + Number(global);
}

export class SymbolTable {
  private readonly byName = new Map<string, ImageSymbol>();
  private readonly byAddress: readonly ImageSymbol[];

  constructor(readonly all: readonly ImageSymbol[] = []) {
    for (const symbol of all) {
      if (symbol.global || !this.byName.has(symbol.name)) this.byName.set(symbol.name, symbol);
    }
    const best = new Map<number, ImageSymbol>();
    for (const symbol of all.filter(({ kind }) => kind !== 'label')) {
      const rival = best.get(symbol.address) ?? symbol;
      const winner = (merit(symbol) - merit(rival) || symbol.size - rival.size) >= 0 ? symbol : rival;
      best.set(symbol.address, { ...winner, size: Math.max(symbol.size, rival.size) });
    }
    // In assembly the loop itself is often a plain label, and only its weak aliases are typed as functions.
    for (const label of all.filter(({ kind, name }) => kind === 'label' && CATCH_ALL.test(name))) {
      const alias = best.get(label.address & ~1);
      if (alias?.weak) best.set(alias.address, { ...alias, name: label.name, weak: false });
    }
    this.byAddress = [...best.values()].sort((a, b) => a.address - b.address);
  }

  get(name: string): ImageSymbol | undefined {
    return this.byName.get(name);
  }

  /** The function or object that covers an address. A function of no size, as in assembly, reaches the next symbol. */
  at(address: number): ImageSymbol | undefined {
    const index = this.byAddress.findLastIndex((symbol) => symbol.address <= address);
    if (index < 0) return undefined;
    const symbol = this.byAddress[index];
    if (address < symbol.address + Math.max(symbol.size, 1)) return symbol;
    const next = this.byAddress.at(index + 1);
    return symbol.kind === 'function' && symbol.size === 0 && next?.kind === 'function' ? symbol : undefined;
  }
}
