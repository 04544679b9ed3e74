import { BenchFault } from '../support/errors.js';
import { hex } from '../support/text.js';
import type { Access, TargetMemory } from './memory.js';

const FP_CTRL = 0xe0002000;
const FP_COMP0 = 0xe0002008;
const ENABLE = 1;
const KEY = 2;
/** The FPB of a Cortex-M3 or M4 matches only addresses in the Code region. That of a Cortex-M7 is of version 2. */
export const CODE_REGION_END = 0x20000000;

/** Hardware breakpoints, in those comparators of the FPB that were free. */
export class Breakpoints {
  /** The comparator of each breakpoint's address. */
  private readonly used = new Map<number, number>();

  private constructor(
    private readonly memory: TargetMemory,
    private readonly comparators: readonly number[],
    private readonly wasEnabled: number,
    private readonly isVersion2: boolean,
  ) {}

  static async open(memory: TargetMemory): Promise<Breakpoints> {
    const control = await memory.readWord(FP_CTRL);
    const count = (control >> 4) & 0xf;
    const values = count > 0 ? await memory.transfer([{ address: FP_COMP0, count }]) : [];
    const free = values.flatMap((value, index) => (value & ENABLE ? [] : [FP_COMP0 + 4 * index]));
    return new Breakpoints(memory, free, control & ENABLE, control >>> 28 !== 0);
  }

  /** What leaves the FPB as it was found. */
  get undo(): Access[] {
    const cleared = this.comparators.map((address) => ({ address, value: 0 }));
    return [...cleared, { address: FP_CTRL, value: KEY | this.wasEnabled }];
  }

  get areSet(): boolean {
    return this.used.size > 0;
  }

  has(address: number): boolean {
    return this.used.has(withoutThumbBit(address));
  }

  async set(address: number): Promise<void> {
    if (this.has(address)) return;
    const taken = [...this.used.values()];
    const comparator = this.comparators.find((candidate) => !taken.includes(candidate));
    if (comparator === undefined || (address >= CODE_REGION_END && !this.isVersion2)) {
      throw new BenchFault(
        `No breakpoint can be set at ${hex(address)}: the core has room for ${this.comparators.length}, ` +
          `all below ${hex(CODE_REGION_END)}.`,
        { code: 'debug-access', permanent: true },
      );
    }
    await this.memory.transfer([
      { address: comparator, value: this.comparatorValue(address) },
      { address: FP_CTRL, value: KEY | ENABLE },
    ]);
    this.used.set(withoutThumbBit(address), comparator);
  }

  /** Whether the FPB, as it reads now, still has a breakpoint that was set here. */
  async holds(address: number): Promise<boolean> {
    const comparator = this.used.get(withoutThumbBit(address));
    if (comparator === undefined) return false;
    const [control, value] = await this.memory.transfer([{ address: FP_CTRL }, { address: comparator }]);
    return (control & ENABLE) !== 0 && value === this.comparatorValue(address);
  }

  async clear(address: number): Promise<void> {
    const comparator = this.used.get(withoutThumbBit(address));
    if (comparator === undefined) return;
    await this.memory.writeWord(comparator, 0);
    this.used.delete(withoutThumbBit(address));
  }

  async clearAll(): Promise<void> {
    for (const address of [...this.used.keys()]) await this.clear(address);
  }

  private comparatorValue(address: number): number {
    if (this.isVersion2) return (address | ENABLE) >>> 0;
    const halfword = address & 2 ? 0x80000000 : 0x40000000;
    return (halfword | (address & ~3) | ENABLE) >>> 0;
  }
}

function withoutThumbBit(address: number): number {
  return address - (address & 1);
}
