import { BusError, UnmodelledError, hex } from '../errors.js';
import type { Processor } from '../processor.js';
import type { Master } from '../system/private-bus.js';
import type { AccessSize, Device, Memory, MemoryMapping, SystemBus } from '../types.js';
import { bitBandAliases } from './bit-band.js';
import { ARENA_SIZE, PAGE_BITS } from './core-memory.js';

export { PAGE_BITS };
export const PAGE_SIZE = 1 << PAGE_BITS;
const NOWHERE = -1;

interface Region {
  base: number;
  size: number;
  /** Where its bytes lie in the arena. */
  storage: number;
  reads: Device | undefined;
  writes: NonNullable<MemoryMapping['writes']>;
}

/** Who answers at each address. All memories share one arena, so that generated code needs just an offset. */
export class MemoryMap implements SystemBus {
  readonly bytes: Uint8Array;
  readonly halfwords: Uint16Array;
  readonly words: Int32Array;
  /** The first page is scratch space, which leaves offset 0 free to mean "no page". */
  private allocated = PAGE_SIZE;
  /** Smallest first, so that a mapping inside another one wins. */
  private regions: Region[] = [];
  private readonly regionsByPage = new Map<number, Region[]>();
  private lastPage = NOWHERE;
  private lastRegions: Region[] = [];

  constructor(private readonly cpu: Processor) {
    ({ bytes: this.bytes, halfwords: this.halfwords, words: this.words } = cpu.storage.arrays);
    // A Cortex-M7 has no bit-banding.
    for (const [base, size, device] of cpu.options.m7 ? [] : bitBandAliases(this))
      this.regions.push(deviceRegion(base, size, device));
  }

  createMemory(size: number): Memory {
    const start = this.allocated;
    if (start + size > ARENA_SIZE) throw new RangeError('The memories of a core must fit in 64 MiB.');
    this.allocated += Math.ceil(size / PAGE_SIZE) * PAGE_SIZE;
    return {
      bytes: this.bytes.subarray(start, start + size),
      changed: (offset, length) => this.cpu.code.fetcher.storageChanged(start + offset, length),
    };
  }

  mapMemory(base: number, { bytes }: Memory, mapping: MemoryMapping = {}): void {
    const { offset = 0, size = bytes.length - offset, writes = 'store' } = mapping;
    if (offset + size > bytes.length)
      throw new RangeError(`The mapping at ${hex(base)} overruns its memory.`);
    this.replace(base, { base, size, storage: bytes.byteOffset + offset, reads: undefined, writes });
  }

  mapDevice(base: number, size: number, device: Device): void {
    this.replace(base, deviceRegion(base, size, device));
  }

  unmap(base: number): void {
    this.replace(base, undefined);
  }

  /** `address` is aligned to `size`. */
  read(address: number, size: AccessSize, master: Master): number {
    const { ppb, idleLoop } = this.cpu;
    if (ppb.covers(address)) {
      idleLoop.noteSideEffect();
      return ppb.read(address, size, master);
    }
    const region = this.regionAt(address) ?? refuse(address);
    const offset = (address - region.base) | 0;
    if (!region.reads) return this.readStorage(region.storage + offset, size);
    if (idleLoop.isWatching && !region.reads.isSteady?.(offset)) idleLoop.noteSideEffect();
    return truncate(region.reads.read(offset, size), size);
  }

  write(address: number, size: AccessSize, value: number, master: Master): void {
    if (this.cpu.ppb.covers(address)) {
      this.cpu.clock.endSlice();
      this.cpu.ppb.write(address, size, value, master);
      if (master !== 'debugger') this.cpu.pendLatency.noteStore();
      return;
    }
    const { base, storage, writes } = this.regionAt(address) ?? refuse(address);
    const offset = (address - base) | 0;
    if (writes === 'fault') refuse(address);
    if (writes === 'store') return this.writeStorage(storage + offset, size, truncate(value, size));
    this.cpu.idleLoop.noteSideEffect();
    writes.write(offset, size, truncate(value, size) >>> 0);
  }

  /** The arena offset of an instruction, or undefined where fetching gives a bus error. */
  codeStorage(address: number): number | undefined {
    const region = this.regionAt(address);
    if (region?.reads)
      throw new UnmodelledError(`The device at ${hex(address)} holds no code that can be run.`);
    return region && region.storage + ((address - region.base) | 0);
  }

  /** The arena offset of the page that holds `address`, if all of it is plain memory; otherwise 0. */
  pageStorage(address: number, forWriting: boolean): number {
    const region = this.regionsInPage(address >>> PAGE_BITS).at(0);
    if (!region || region.reads || (forWriting && region.writes !== 'store')) return 0;
    const offset = ((address & -PAGE_SIZE) - region.base) | 0;
    const isWhole = offset >= 0 && offset + PAGE_SIZE <= region.size;
    return isWhole && (region.storage + offset) % PAGE_SIZE === 0 ? region.storage + offset : 0;
  }

  private readStorage(offset: number, size: AccessSize): number {
    if (size === 4) return this.words[offset >> 2];
    return size === 2 ? this.halfwords[offset >> 1] : this.bytes[offset];
  }

  private writeStorage(offset: number, size: AccessSize, value: number): void {
    if (this.readStorage(offset, size) === value) return;
    if (this.cpu.idleLoop.isWatching) this.cpu.idleLoop.noteWrite(offset >> 2);
    if (size === 4) this.words[offset >> 2] = value;
    else if (size === 2) this.halfwords[offset >> 1] = value;
    else this.bytes[offset] = value;
    this.cpu.code.fetcher.storageChanged(offset, size);
  }

  private regionAt(address: number): Region | undefined {
    for (const region of this.regionsInPage(address >>> PAGE_BITS)) {
      if ((address - region.base) >>> 0 < region.size) return region;
    }
    return undefined;
  }

  private regionsInPage(page: number): Region[] {
    if (page !== this.lastPage) {
      this.lastPage = page;
      this.lastRegions = this.regionsByPage.get(page) ?? this.indexPage(page);
    }
    return this.lastRegions;
  }

  private indexPage(page: number): Region[] {
    const start = page * PAGE_SIZE;
    const regions = this.regions.filter(({ base, size }) => base < start + PAGE_SIZE && start < base + size);
    if (regions.length > 0) this.regionsByPage.set(page, regions);
    return regions;
  }

  private replace(base: number, region: Region | undefined): void {
    const old = this.regions.find((other) => other.base === base);
    this.regions = this.regions.filter((other) => other !== old);
    if (region) this.regions.unshift(region);
    this.regions.sort((a, b) => a.size - b.size);
    this.regionsByPage.clear();
    this.lastPage = NOWHERE;
    this.cpu.data.forgetPages();
    // A reset maps the flash anew, which must not cost the compiled code.
    if (old && region && old.storage === region.storage && old.size === region.size) return;
    this.cpu.code.fetcher.mappingChanged(base, Math.max(old?.size ?? 0, region?.size ?? 0));
  }
}

function deviceRegion(base: number, size: number, device: Device): Region {
  return { base, size, storage: NOWHERE, reads: device, writes: device };
}

function truncate(value: number, size: AccessSize): number {
  return size === 4 ? value | 0 : value & ((1 << (8 * size)) - 1);
}

function refuse(address: number): never {
  throw new BusError(`Nothing accepts this access at ${hex(address)}.`);
}
