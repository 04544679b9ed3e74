import { type AccessSize, type Device, UnmodelledError, hex } from '../core/index.js';

export interface RegisterBehaviour {
  reset?: number;
  /** The bits that a write changes; all of them by default. */
  writable?: number;
  /** Gives what is read, in place of the stored value. */
  read?: (stored: number) => number;
  /** Takes what is written, in place of storing it. */
  write?: (value: number) => void;
  /** Runs after a write was stored. */
  changed?: (value: number, previous: number) => void;
  /** Reading it again changes nothing, and neither does time alone. True of any register without `read`. */
  isSteady?: boolean;
}

export class Register {
  value: number;
  readonly resetValue: number;
  readonly writable: number;
  readonly read: RegisterBehaviour['read'];
  readonly write: RegisterBehaviour['write'];
  readonly changed: RegisterBehaviour['changed'];
  readonly isSteady: boolean;

  constructor({ reset = 0, writable = ~0, read, write, changed, isSteady = !read }: RegisterBehaviour) {
    this.value = this.resetValue = reset | 0;
    this.writable = writable;
    this.read = read;
    this.write = write;
    this.changed = changed;
    this.isSteady = isSteady;
  }

  has(mask: number): boolean {
    return (this.value & mask) !== 0;
  }

  field(shift: number, width: number): number {
    return (this.value >>> shift) & ((1 << width) - 1);
  }
}

/** A block of 32-bit registers. With its clock off it reads as zero and ignores writes. */
export class Peripheral implements Device {
  isClocked = true;
  private readonly registers: (Register | undefined)[] = [];

  constructor(
    readonly name: string,
    readonly base: number,
  ) {}

  register(offset: number, behaviour: RegisterBehaviour = {}): Register {
    return (this.registers[offset >> 2] = new Register(behaviour));
  }

  /** Registers that keep what is written and affect nothing that is modelled: reset values by offset. */
  storage(resetValues: Record<number, number>): this {
    for (const [offset, reset] of Object.entries(resetValues)) this.register(Number(offset), { reset });
    return this;
  }

  /** The same for every word from one offset to another, reset to 0. */
  storageRange(first: number, last: number): this {
    for (let offset = first; offset <= last; offset += 4) this.register(offset);
    return this;
  }

  reset(): void {
    this.registers.forEach((register) => register && (register.value = register.resetValue));
  }

  read(offset: number, size: AccessSize): number {
    const register = this.find(offset);
    if (!this.isClocked) return 0;
    const word = register.read ? register.read(register.value) : register.value;
    return size === 4 ? word >>> 0 : (word >>> ((offset & 3) * 8)) & laneMask(size);
  }

  write(offset: number, size: AccessSize, value: number): void {
    const register = this.find(offset);
    if (!this.isClocked) return;
    const shift = (offset & 3) * 8;
    const lanes = laneMask(size) << shift;
    const written = (value << shift) & lanes;
    if (register.write) return register.write(written);
    const previous = register.value;
    const mask = lanes & register.writable;
    register.value = (previous & ~mask) | (written & mask);
    register.changed?.(register.value, previous);
  }

  isSteady(offset: number): boolean {
    return this.find(offset).isSteady;
  }

  private find(offset: number): Register {
    const register = this.registers[offset >> 2];
    if (register) return register;
    throw new UnmodelledError(`The ${this.name} register at ${hex(this.base + offset)} is not modelled.`);
  }
}

function laneMask(size: AccessSize): number {
  return size === 4 ? ~0 : (1 << (size * 8)) - 1;
}
