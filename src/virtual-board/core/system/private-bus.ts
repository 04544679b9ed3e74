import { BusError, UnmodelledError, hex } from '../errors.js';
import type { AccessSize } from '../types.js';

export type Master = 'privileged' | 'unprivileged' | 'debugger';

export interface Register {
  read(master: Master): number;
  /** `lanes` has ones in the bytes written; `value` is zero outside them. */
  write(value: number, lanes: number, master: Master): void;
  /** Whether unprivileged code may access it now. By default it may not. */
  isPublic?(): boolean;
}

export function isPrivateAddress(address: number): boolean {
  return address >>> 20 === 0xe00;
}

export function readOnly(read: Register['read']): Register {
  return { read, write: () => undefined };
}

export function writeOnly(write: (value: number) => void): Register {
  return { read: () => 0, write };
}

export function constant(value: number): Register {
  return readOnly(() => value | 0);
}

/** A read-write register, of which only the `writable` bits reach `set`. */
export function field(writable: number, get: () => number, set: (value: number) => void): Register {
  return { read: get, write: (value, lanes) => set(((get() & ~lanes) | value) & writable) };
}

export function writeOneToClear(get: () => number, set: (value: number) => void): Register {
  return { read: get, write: (value) => set(get() & ~value) };
}

const BLOCK_WORDS = 1024;

/** The registers at 0xE0000000 to 0xE00FFFFF, in blocks of 4 KiB. */
export class PrivateBus {
  private readonly blocks = new Array<(Register | undefined)[] | undefined>(256).fill(undefined);
  private readonly powerOnActions: (() => void)[] = [];

  add(address: number, register: Register): void {
    const block = (this.blocks[blockOf(address)] ??= new Array<Register | undefined>(BLOCK_WORDS).fill(
      undefined,
    ));
    block[wordOf(address)] = register;
  }

  /** A debug register that only holds what was written, until the power goes. */
  addStorage(address: number, writable: number, initial = 0): void {
    let stored = initial;
    this.add(
      address,
      field(
        writable,
        () => stored,
        (value) => (stored = value),
      ),
    );
    this.powerOnActions.push(() => (stored = initial));
  }

  powerOn(): void {
    for (const action of this.powerOnActions) action();
  }

  covers(address: number): boolean {
    return isPrivateAddress(address) && this.blocks[blockOf(address)] !== undefined;
  }

  read(address: number, size: AccessSize, master: Master): number {
    const register = this.find(address, master);
    // Debuggers dump whole blocks and probe for the registers of later cores. Silicon gives them zeros.
    if (!register && master === 'debugger') return 0;
    const word = (register ?? unknown(address)).read(master);
    return size === 4 ? word : (word >> (8 * (address & 3))) & ((1 << (8 * size)) - 1);
  }

  write(address: number, size: AccessSize, value: number, master: Master): void {
    const register = this.find(address, master);
    if (!register && master === 'debugger') throw new BusError(`No system register is at ${hex(address)}.`);
    const shift = 8 * (address & 3);
    const lanes = size === 4 ? -1 : ((1 << (8 * size)) - 1) << shift;
    (register ?? unknown(address)).write((value << shift) & lanes, lanes, master);
  }

  private find(address: number, master: Master): Register | undefined {
    const register = this.blocks[blockOf(address)]?.[wordOf(address)];
    if (master === 'unprivileged' && !register?.isPublic?.()) {
      throw new BusError(`Only privileged code may access ${hex(address)}.`);
    }
    return register;
  }
}

function blockOf(address: number): number {
  return (address >>> 12) & 0xff;
}

function wordOf(address: number): number {
  return (address >>> 2) & (BLOCK_WORDS - 1);
}

function unknown(address: number): never {
  throw new UnmodelledError(`The system register at ${hex(address)} is not modelled.`);
}
