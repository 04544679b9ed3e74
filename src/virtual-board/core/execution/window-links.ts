import { LINK_SLOTS } from '../memory/core-memory.js';
import { ITSTATE } from '../registers.js';
import { type WasmFunction, wasm } from './wasm/runtime.js';

/** The word behind the slots. */
const ARE_ALLOWED = 2 * LINK_SLOTS;

/** Ends a window: if another one is linked at `pc`, execution goes straight on there. */
export const FOLLOW_LINK = `p = (pc >> 1 & ${LINK_SLOTS - 1}) << 1;
  if (n > 0 && links[${ARE_ALLOWED}] && r[${ITSTATE}] === 0 && links[p] === (pc | 1)) return jump(links[p + 1]);`;

function slotOf(address: number): number {
  return ((address >> 1) & (LINK_SLOTS - 1)) << 1;
}

/** The addresses at which one window may enter another with no check. A slot holds the address plus 1, and a table index. */
export class WindowLinks {
  readonly table = new wasm.Table({ initial: 0, element: 'anyfunc' });
  private readonly indexes = new Map<number, number>();
  private hasLinks = false;

  constructor(private readonly slots: Int32Array) {}

  /** Gives the index of the window that starts at `start`, in place of any earlier one. */
  install(start: number, run: WasmFunction): number {
    const index = this.indexes.get(start) ?? this.table.grow(1);
    this.indexes.set(start, index);
    this.table.set(index, run);
    return index;
  }

  link(address: number, index: number): void {
    this.slots[slotOf(address)] = address | 1;
    this.slots[slotOf(address) + 1] = index;
    this.hasLinks = true;
  }

  /** While the MPU is on, every entry to a window must be checked. */
  allow(areAllowed: boolean): void {
    this.slots[ARE_ALLOWED] = Number(areAllowed);
  }

  unlinkAll(): void {
    if (this.hasLinks) this.slots.fill(0);
    this.hasLinks = false;
  }
}
