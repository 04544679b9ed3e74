import { type Chip, KIB } from '../chip/chip.js';
import type { FlashTimer } from '../chip/flash-timer.js';
import type { Register } from '../chip/peripheral.js';
import { type AccessSize, UnmodelledError } from '../core/index.js';
import { FLASH_KEYS, FlashController } from './flash-controller.js';

const CR = { LOCK: 1, PG: 2, SER: 4, BER: 8, FW: 0x40, START: 0x80 };
const SR = { BSY: 1, WBNE: 2, QW: 4, EOP: 1 << 16, WRPERR: 1 << 17, PGSERR: 1 << 18, INCERR: 1 << 21 };
const BANK_SIZE = 1024 * KIB;
const SECTOR_SIZE = 128 * KIB;
const FLASH_WORD_BYTES = 32;
/** DS12110's typical times at 64 bits, for a flash word and for a sector. */
const SECONDS = { program: 100e-6, erase: 1 };
const RDP_LEVEL = { 0: 0xaa, 1: 0xbb };

interface Bank {
  start: number;
  cr: Register;
  sr: Register;
  busy: FlashTimer;
  /** The bytes of one flash word that have been written so far, by their offset in the flash. */
  buffer: Map<number, number>;
}

/** Two banks, each with registers of its own, programmed 32 bytes at a time. */
export class H7Flash extends FlashController {
  protected override readonly acr = this.addAcr(0x37);
  protected override readonly aliases = [];
  private readonly banks = [0, 1].map((index) => this.addBank(index));
  private readonly optsr = [0x1c, 0x20].map((offset) => this.register(offset, { writable: 0 }));

  constructor(chip: Chip) {
    super(chip, 0x52002000, 2 * BANK_SIZE, [0xf0, RDP_LEVEL[0], 0xc6, 0x03]);
    this.register(0x18, { reset: 1, writable: 0 });
    this.register(0x08, {
      write: () => {
        throw new UnmodelledError("Changing an STM32H7's option bytes is not modelled.");
      },
    });
  }

  protect(): void {
    this.options.preload([RDP_LEVEL[1]], 1);
  }

  protected loadOptions(): boolean {
    for (const bank of this.banks) bank.buffer.clear();
    for (const register of this.optsr) register.value = this.options.word(0);
    return this.optsr[0].field(8, 8) !== RDP_LEVEL[0];
  }

  protected program(offset: number, size: AccessSize, value: number): void {
    const bank = this.banks[Math.floor(offset / BANK_SIZE)];
    const [first = offset] = bank.buffer.keys();
    if (!bank.cr.has(CR.PG) || bank.cr.has(CR.LOCK)) return void (bank.sr.value |= SR.PGSERR);
    if ((first ^ offset) >= FLASH_WORD_BYTES) {
      bank.sr.value |= SR.INCERR;
      return bank.buffer.clear();
    }
    for (let index = 0; index < size; index++) bank.buffer.set(offset + index, value >>> (8 * index));
    if (bank.buffer.size === FLASH_WORD_BYTES) this.writeBuffer(bank);
  }

  private addBank(index: number): Bank {
    const at = 0x100 * index;
    const sr = this.register(at + 0x10, {
      writable: 0,
      read: (flags) => flags | (bank.buffer.size > 0 ? SR.WBNE : 0),
    });
    const bank: Bank = {
      start: index * BANK_SIZE,
      buffer: new Map(),
      cr: this.register(at + 0x0c, {
        reset: 0x30 | CR.LOCK,
        changed: (_, previous) => (previous & CR.LOCK ? (bank.cr.value = previous) : this.obey(bank)),
      }),
      sr,
      busy: this.busyFlags(sr, SR.BSY | SR.QW),
    };
    this.keyRegister(at + 0x04, FLASH_KEYS, () => (bank.cr.value &= ~CR.LOCK));
    this.register(at + 0x14, { write: (flags) => (sr.value &= ~flags | SR.BSY | SR.QW) });
    // No sector is write-protected.
    for (const offset of [0x38, 0x3c]) this.register(at + offset, { reset: 0xff, writable: 0 });
    return bank;
  }

  private writeBuffer({ buffer, sr, busy }: Bank): void {
    busy.spend(SECONDS.program);
    for (const [offset, byte] of buffer) this.flash.program(offset, 1, byte);
    buffer.clear();
    sr.value |= SR.EOP;
  }

  private obey(bank: Bank): void {
    const { cr, sr, start } = bank;
    const [forcesWrite, starts] = [cr.has(CR.FW), cr.has(CR.START)];
    cr.value &= ~(CR.FW | CR.START);
    if (forcesWrite) this.writeBuffer(bank);
    if (!starts) return;
    sr.value |= this.isLockedOut ? SR.WRPERR : SR.EOP;
    if (this.isLockedOut) return;
    bank.busy.spend(SECONDS.erase * (cr.has(CR.BER) ? BANK_SIZE / SECTOR_SIZE : 1));
    if (cr.has(CR.BER)) this.flash.erase(start, BANK_SIZE);
    else if (cr.has(CR.SER)) this.flash.erase(start + cr.field(8, 3) * SECTOR_SIZE, SECTOR_SIZE);
  }
}
