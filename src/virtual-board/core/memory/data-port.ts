import { BusError } from '../errors.js';
import { DACCVIOL, Fault, IMPRECISERR, PRECISERR, UNALIGNED } from '../exceptions/faults.js';
import type { Processor } from '../processor.js';
import { EXCLUSIVE } from '../registers.js';
import { isPrivateAddress } from '../system/private-bus.js';
import { ACTLR_DISDEFWBUF, CCR_BFHFNMIGN, CCR_UNALIGN_TRP } from '../system/scb.js';
import type { AccessSize } from '../types.js';
import { PAGE_BITS, PAGE_SIZE } from './memory-map.js';
import { EVERY_CONTEXT } from './mpu.js';

/** The index in `bus.words` through which transfers of many words pass when they cannot go straight to memory. */
export const SCRATCH = 0;

/** What a refused access raises. */
export interface AccessFaults {
  mpu: Fault;
  bus: Fault;
}

/** A Cortex-M7 reaches the Peripheral and System regions through its AHBP port, and the rest through AXI. */
const ABFSR_AHBP = 1 << 2;
const ABFSR_AXIM_DECERR = 0x308;

const DATA: AccessFaults = { mpu: DACCVIOL, bus: PRECISERR };

/**
 * The core's loads and stores, with every check. A page that needs none is entered in a table, and generated
 * code then reaches it without calling here.
 */
export class DataPort {
  /** By page number: the page's offset in the arena, or 0. */
  readonly readPages: Int32Array;
  readonly writePages: Int32Array;
  private readonly knownPages: number[] = [];
  /** The MPU contexts in which all of the tables hold. */
  private contexts = EVERY_CONTEXT;

  constructor(private readonly cpu: Processor) {
    ({ readPages: this.readPages, writePages: this.writePages } = cpu.storage.arrays);
  }

  get exclusive(): boolean {
    return this.cpu.registers.r[EXCLUSIVE] !== 0;
  }

  set exclusive(value: boolean) {
    this.cpu.registers.r[EXCLUSIVE] = Number(value);
  }

  forgetPages(): void {
    for (const page of this.knownPages) this.readPages[page] = this.writePages[page] = 0;
    this.knownPages.length = 0;
    this.contexts = EVERY_CONTEXT;
  }

  enterContext(context: number): void {
    if (!(this.contexts & context)) this.forgetPages();
  }

  load(address: number, size: AccessSize, privileged = this.cpu.registers.privileged): number {
    if ((address & (size - 1)) === 0) return this.read(address, size, privileged, DATA);
    this.checkUnalignedTrap();
    let value = 0;
    for (let i = 0; i < size; i++) value |= this.read((address + i) | 0, 1, privileged, DATA) << (8 * i);
    return value;
  }

  store(address: number, size: AccessSize, value: number, privileged = this.cpu.registers.privileged): void {
    if ((address & (size - 1)) === 0) return this.write(address, size, value, privileged, DATA);
    this.checkUnalignedTrap();
    for (let i = 0; i < size; i++) this.write((address + i) | 0, 1, value >> (8 * i), privileged, DATA);
  }

  loadExclusive(address: number, size: AccessSize): number {
    if (address & (size - 1)) throw UNALIGNED;
    const value = this.load(address, size);
    this.exclusive = true;
    return value;
  }

  /** Returns STREX's status. */
  storeExclusive(address: number, size: AccessSize, value: number): number {
    if (address & (size - 1)) throw UNALIGNED;
    if (!this.exclusive) return 1;
    this.store(address, size, value);
    this.exclusive = false;
    return 0;
  }

  /** Into the scratch words. */
  loadWords(address: number, count: number, privileged = this.cpu.registers.privileged, faults = DATA): void {
    if (address & 3) throw UNALIGNED;
    const { words } = this.cpu.bus;
    for (let i = 0; i < count; i++)
      words[SCRATCH + i] = this.read((address + 4 * i) | 0, 4, privileged, faults);
  }

  /** From the scratch words. */
  storeWords(
    address: number,
    count: number,
    privileged = this.cpu.registers.privileged,
    faults = DATA,
  ): void {
    if (address & 3) throw UNALIGNED;
    const { words } = this.cpu.bus;
    for (let i = 0; i < count; i++)
      this.write((address + 4 * i) | 0, 4, words[SCRATCH + i], privileged, faults);
  }

  /** As `loadWords`, but returns the fault. */
  loadFrame(address: number, count: number, privileged: boolean, faults: AccessFaults): Fault | undefined {
    const start = this.directFrame(this.readPages, address, count, privileged);
    if (start === 0) return faultOf(() => this.loadWords(address, count, privileged, faults));
    const { words } = this.cpu.bus;
    for (let i = 0; i < count; i++) words[SCRATCH + i] = words[start + i];
    return undefined;
  }

  storeFrame(address: number, count: number, privileged: boolean, faults: AccessFaults): Fault | undefined {
    const start = this.directFrame(this.writePages, address, count, privileged);
    if (start === 0) return faultOf(() => this.storeWords(address, count, privileged, faults));
    const { words } = this.cpu.bus;
    for (let i = 0; i < count; i++) words[start + i] = words[SCRATCH + i];
    return undefined;
  }

  /** The index in `bus.words` of a frame that needs no check, or 0. It may not share the running code's context. */
  private directFrame(pages: Int32Array, address: number, count: number, privileged: boolean): number {
    const page = pages[address >>> PAGE_BITS];
    const offset = address & (PAGE_SIZE - 1);
    const isDirect =
      page !== 0 && offset + 4 * count <= PAGE_SIZE && this.contexts & this.cpu.mpu.contextOf(privileged);
    return isDirect ? (page + offset) >> 2 : 0;
  }

  private read(address: number, size: AccessSize, privileged: boolean, faults: AccessFaults): number {
    this.admit(address, size, false, privileged, faults);
    try {
      return this.cpu.bus.read(address, size, privileged ? 'privileged' : 'unprivileged');
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      this.busFault(address, faults.bus);
      return 0;
    }
  }

  private write(
    address: number,
    size: AccessSize,
    value: number,
    privileged: boolean,
    faults: AccessFaults,
  ): void {
    this.admit(address, size, true, privileged, faults);
    try {
      this.cpu.bus.write(address, size, value, privileged ? 'privileged' : 'unprivileged');
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      const isBuffered =
        faults === DATA && !isPrivateAddress(address) && !(this.cpu.scb.actlr & ACTLR_DISDEFWBUF);
      this.busFault(address, isBuffered ? IMPRECISERR : faults.bus);
    }
  }

  private admit(
    address: number,
    size: number,
    isWrite: boolean,
    privileged: boolean,
    faults: AccessFaults,
  ): void {
    const { mpu, dwt, scb, idleLoop } = this.cpu;
    if (mpu.enabled && !mpu.permits(address, isWrite ? 'write' : 'read', privileged)) {
      if (faults === DATA) scb.mmfar = address;
      throw faults.mpu;
    }
    if (dwt.isWatching) dwt.observe(address, size, isWrite);
    else if (!isPrivateAddress(address) && !(isWrite && idleLoop.isWatching))
      this.learnPage(address, isWrite);
  }

  private learnPage(address: number, isWrite: boolean): void {
    const { bus, mpu, code } = this.cpu;
    const pages = isWrite ? this.writePages : this.readPages;
    const page = address >>> PAGE_BITS;
    const storage = pages[page] === 0 ? bus.pageStorage(address, isWrite) : 0;
    if (storage === 0 || (isWrite && code.fetcher.hasReadPage(storage))) return;
    const start = address & -PAGE_SIZE;
    const contexts = mpu.contextsAllowingRange(start, start + PAGE_SIZE, isWrite ? 'write' : 'read');
    if (!(contexts & mpu.context)) return;
    this.contexts &= contexts;
    pages[page] = storage;
    this.knownPages.push(page);
  }

  private busFault(address: number, fault: Fault): void {
    const { scb, nvic, exceptions } = this.cpu;
    if (fault === IMPRECISERR) {
      scb.abfsr |= address >>> 29 === 2 || address >>> 29 === 7 ? ABFSR_AHBP : ABFSR_AXIM_DECERR;
      return exceptions.pendFault(fault);
    }
    if (fault !== PRECISERR) throw fault;
    scb.bfar = address;
    if (!(scb.ccr & CCR_BFHFNMIGN) || nvic.executionPriority() >= 0) throw fault;
    scb.cfsr |= fault.cfsr;
  }

  private checkUnalignedTrap(): void {
    if (this.cpu.scb.ccr & CCR_UNALIGN_TRP) throw UNALIGNED;
  }
}

function faultOf(access: () => void): Fault | undefined {
  try {
    access();
    return undefined;
  } catch (error) {
    if (error instanceof Fault) return error;
    throw error;
  }
}
