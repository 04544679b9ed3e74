import { KIB } from '../chip/chip.js';
import type { FlashTimer } from '../chip/flash-timer.js';
import type { Nonvolatile } from '../chip/nonvolatile.js';
import { type Core, type NativeCall, UnmodelledError } from '../core/index.js';

export const FLASH_BANK_BASES = [0x1a000000, 0x1b000000];
export const FLASH_BANK_SIZE = 512 * KIB;

// prettier-ignore
const STATUS = {
  SUCCESS: 0, SRC_ADDR_ERROR: 2, DST_ADDR_ERROR: 3, DST_ADDR_NOT_MAPPED: 5, COUNT_ERROR: 6,
  INVALID_SECTOR: 7, SECTOR_NOT_BLANK: 8, SECTOR_NOT_PREPARED: 9, INVALID_FLASH_UNIT: 20,
};
/** Eight sectors of 8 KiB, then seven of 64. */
const SECTOR_STARTS = Array.from(
  { length: 16 },
  (_, sector) => (sector < 8 ? 8 * sector : 64 * (sector - 7)) * KIB,
);
const PAGE = 512;
const COPY_SIZES = [512, 1024, 4096];
/** Nominal times: one erase, of any number of sectors, and one page. */
const SECONDS = { erase: 0.1, program: 0.001 };
const PARAMETER_COUNT = 4;

/** The boot ROM's in-application programming calls. Each gives a status, then its results. */
export class Iap {
  /** A bit for each sector that may be written once. */
  private prepared = [0, 0];

  constructor(
    private readonly core: Core,
    private readonly banks: readonly Nonvolatile[],
    private readonly partId: number,
    /** The core stands while this runs, as the ROM's routine waits for the flash. */
    private readonly busy: FlashTimer,
  ) {}

  /** R0 points at the command and its parameters, R1 at room for the results. */
  call(call: NativeCall): void {
    const word = (index: number): number => this.core.debugRead(call.register(0) + 4 * index, 4);
    const command = this.commands[word(0)];
    if (!command) throw new UnmodelledError(`IAP command ${word(0)} is not modelled.`);
    const results = command(Array.from({ length: PARAMETER_COUNT }, (_, index) => word(index + 1)));
    results.forEach((result, index) => this.core.debugWrite(call.register(1) + 4 * index, 4, result));
  }

  private readonly commands: Partial<Record<number, (parameters: number[]) => number[]>> = {
    49: () => [STATUS.SUCCESS],
    50: ([first, last, bank]) => [this.checkRange(bank, first, last) || this.prepare(bank, first, last)],
    51: ([destination, source, count]) => [this.copyToFlash(destination, source, count)],
    52: ([first, last, , bank]) => [this.checkRange(bank, first, last) || this.erase(bank, first, last)],
    53: ([first, last, bank]) => {
      const status = this.checkRange(bank, first, last);
      return status === STATUS.SUCCESS ? this.checkBlank(bank, first, last) : [status];
    },
    54: () => [STATUS.SUCCESS, this.partId, 0],
  };

  private checkRange(bank: number, first: number, last: number): number {
    if (bank >= this.banks.length) return STATUS.INVALID_FLASH_UNIT;
    return first <= last && last < SECTOR_STARTS.length - 1 ? STATUS.SUCCESS : STATUS.INVALID_SECTOR;
  }

  private prepare(bank: number, first: number, last: number): number {
    this.prepared[bank] |= sectorMask(first, last);
    return STATUS.SUCCESS;
  }

  private usePreparation(bank: number, first: number, last: number): boolean {
    const isPrepared = (sectorMask(first, last) & ~this.prepared[bank]) === 0;
    this.prepared = [0, 0];
    return isPrepared;
  }

  private erase(bank: number, first: number, last: number): number {
    if (!this.usePreparation(bank, first, last)) return STATUS.SECTOR_NOT_PREPARED;
    this.banks[bank].erase(SECTOR_STARTS[first], SECTOR_STARTS[last + 1] - SECTOR_STARTS[first]);
    this.busy.spend(SECONDS.erase);
    return STATUS.SUCCESS;
  }

  private copyToFlash(destination: number, source: number, count: number): number {
    if (destination % PAGE !== 0) return STATUS.DST_ADDR_ERROR;
    if (source % 4 !== 0) return STATUS.SRC_ADDR_ERROR;
    if (!COPY_SIZES.includes(count)) return STATUS.COUNT_ERROR;
    const bank = FLASH_BANK_BASES.findIndex(
      (base) => destination >= base && destination + count <= base + FLASH_BANK_SIZE,
    );
    if (bank < 0) return STATUS.DST_ADDR_NOT_MAPPED;
    const start = destination - FLASH_BANK_BASES[bank];
    if (!this.usePreparation(bank, sectorAt(start), sectorAt(start + count - 1)))
      return STATUS.SECTOR_NOT_PREPARED;
    for (let offset = 0; offset < count; offset += 4) {
      this.banks[bank].program(start + offset, 4, this.core.debugRead(source + offset, 4));
    }
    this.busy.spend((SECONDS.program * count) / PAGE);
    return STATUS.SUCCESS;
  }

  private checkBlank(bank: number, first: number, last: number): number[] {
    const start = SECTOR_STARTS[first];
    const bytes = this.banks[bank].memory.bytes.subarray(start, SECTOR_STARTS[last + 1]);
    const used = bytes.findIndex((byte) => byte !== 0xff);
    if (used < 0) return [STATUS.SUCCESS];
    return [STATUS.SECTOR_NOT_BLANK, used & ~3, this.banks[bank].word(start + (used & ~3))];
  }
}

function sectorAt(offset: number): number {
  return SECTOR_STARTS.findLastIndex((start) => start <= offset);
}

function sectorMask(first: number, last: number): number {
  return (2 << last) - (1 << first);
}
