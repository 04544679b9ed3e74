import { type Chip, KIB } from '../chip/chip.js';
import { type AccessSize, UnmodelledError } from '../core/index.js';
import { FLASH_KEYS, FlashController } from './flash-controller.js';

const SR = { PROGERR: 0x8, WRPERR: 0x10, PGAERR: 0x20, SIZERR: 0x40, PGSERR: 0x80, BSY: 1 << 16 };
const CR = { PG: 1, PER: 2, MER1: 4, MER2: 1 << 15, STRT: 1 << 16, OPTLOCK: 1 << 30, LOCK: 1 << 31 };
const PAGE_SIZE = 2 * KIB;
/** Typical of a double word, and of a page or a bank. */
const SECONDS = { program: 81.7e-6, erase: 0.022 };
const RDP_LEVEL = { 0: 0xaa, 1: 0xbb };
const NO_PROTECTED_AREA = 0xff00ffff;

/** Two banks of pages, programmed a double word at a time and only once between erases. */
export class L4Flash extends FlashController {
  private readonly sr = this.register(0x10, { write: (flags) => (this.sr.value &= ~flags | SR.BSY) });
  private readonly busy = this.busyFlags(this.sr, SR.BSY);
  private readonly cr = this.register(0x14, {
    reset: CR.LOCK | CR.OPTLOCK,
    writable: ~CR.OPTLOCK,
    changed: (_, previous) => (previous & CR.LOCK ? (this.cr.value = previous) : this.startErase()),
  });
  private readonly optr = this.register(0x20, { writable: 0 });
  private firstWord: { offset: number; value: number } | undefined;

  constructor(chip: Chip, size: number) {
    super(chip, 0x40022000, size, [RDP_LEVEL[0], 0xf8, 0xef, 0xff]);
    this.keyRegister(0x08, FLASH_KEYS, () => (this.cr.value &= ~CR.LOCK));
    this.register(0x0c, {
      write: () => {
        throw new UnmodelledError("Changing an STM32L4's option bytes is not modelled.");
      },
    });
    this.storage({ 0x18: 0 });
    for (const offset of [0x2c, 0x30, 0x4c, 0x50])
      this.register(offset, { reset: NO_PROTECTED_AREA, writable: 0 });
  }

  protect(): void {
    this.options.preload([RDP_LEVEL[1]]);
  }

  protected loadOptions(): boolean {
    this.firstWord = undefined;
    this.optr.value = this.options.word(0);
    return this.optr.field(0, 8) !== RDP_LEVEL[0];
  }

  protected program(offset: number, size: AccessSize, value: number): void {
    const first = this.firstWord;
    this.firstWord = undefined;
    if (!this.cr.has(CR.PG) || this.cr.has(CR.LOCK)) this.sr.value |= SR.PGSERR;
    else if (size !== 4) this.sr.value |= SR.SIZERR;
    else if (first ? offset !== first.offset + 4 : offset % 8 !== 0) this.sr.value |= SR.PGAERR;
    else if (!first) this.firstWord = { offset, value };
    else if (~(this.flash.word(first.offset) & this.flash.word(offset)) && (first.value | value) !== 0) {
      this.sr.value |= SR.PROGERR;
    } else {
      this.flash.program(first.offset, 4, first.value);
      this.flash.program(offset, 4, value);
      this.busy.spend(SECONDS.program);
    }
  }

  private startErase(): void {
    const { cr, flash } = this;
    if (!cr.has(CR.STRT)) return;
    cr.value &= ~CR.STRT;
    if (this.isLockedOut) return void (this.sr.value |= SR.WRPERR);
    this.busy.spend(SECONDS.erase);
    // BKER lies just above the page's number.
    if (cr.has(CR.PER)) flash.erase(cr.field(3, 9) * PAGE_SIZE, PAGE_SIZE);
    if (cr.has(CR.MER1)) flash.erase(0, flash.size / 2);
    if (cr.has(CR.MER2)) flash.erase(flash.size / 2, flash.size / 2);
  }
}
