import { type Chip, KIB } from '../chip/chip.js';
import type { AccessSize } from '../core/index.js';
import { FLASH_KEYS, FlashController } from './flash-controller.js';

const SR = { EOP: 1, WRPERR: 0x10, PGPERR: 0x40, PGSERR: 0x80, BSY: 1 << 16 };
const CR = { PG: 1, SER: 2, MER: 4, MER1: 1 << 15, STRT: 1 << 16, EOPIE: 1 << 24, LOCK: 1 << 31 };
const OPTCR = { OPTLOCK: 1, OPTSTRT: 2, OPTIONS: 0xfffffffc };
const OPTION_KEYS = [0x08192a3b, 0x4c5d6e7f];
const RDP_LEVEL = { 0: 0xaa, 1: 0x55, 2: 0xcc };
/** Offsets in the option bytes. Each pair is followed by its complement, and the whole repeated. */
const OPTION = { USER: 0, RDP: 1, WRP: 8 };
/** DS8626's typical times at 32 bits, by the sector's size in KiB. An F7's other two sizes are scaled from them. */
const ERASE_SECONDS: Record<number, number> = { 16: 0.25, 32: 0.35, 64: 0.55, 128: 1, 256: 2 };
const PROGRAM_SECONDS = 16e-6;
const SECOND_BANK = 16;
export const ITCM_FLASH = 0x00200000;

interface Sector {
  /** As FLASH_CR.SNB names it. */
  number: number;
  start: number;
  size: number;
}

/** A bank has four small sectors, one of four times their size, and then large ones. An F4 of 2 MiB has two banks. */
function sectorsOf(flashSize: number, isF7: boolean): Sector[] {
  const small = (isF7 ? 32 : 16) * KIB;
  const bankSize = isF7 ? flashSize : Math.min(flashSize, 1024 * KIB);
  const sectors: Sector[] = [];
  for (let start = 0, index = 0; start < flashSize; start += sectors[sectors.length - 1].size, index++) {
    if (start === bankSize) index = SECOND_BANK;
    const inBank = index % SECOND_BANK;
    sectors.push({ number: index, start, size: small * (inBank < 4 ? 1 : inBank === 4 ? 4 : 8) });
  }
  return sectors;
}

/** Of the F4 and F7. Write protection covers the first bank only, and an F767's stays one bank. */
export class F4Flash extends FlashController {
  protected override readonly aliases: readonly number[];
  private readonly sectors: Sector[];
  private readonly sr = this.register(0x0c, { write: (flags) => (this.sr.value &= ~flags | SR.BSY) });
  private readonly busy = this.busyFlags(this.sr, SR.BSY);
  private readonly cr = this.register(0x10, {
    reset: CR.LOCK,
    changed: (_, previous) => (previous & CR.LOCK ? (this.cr.value = previous) : this.startErase()),
  });
  private readonly optcr = this.register(0x14, {
    changed: (_, previous) =>
      previous & OPTCR.OPTLOCK ? (this.optcr.value = previous) : this.storeOptions(),
  });

  constructor(chip: Chip, size: number, f7?: { optcr: number }) {
    super(chip, 0x40023c00, size, optionBytes(f7?.optcr ?? 0x0fffaaec));
    this.aliases = [f7 ? ITCM_FLASH : 0];
    this.sectors = sectorsOf(size, f7 !== undefined);
    // OPTCR1: the boot addresses of an F7, or the second bank's write protection.
    if (f7 || size > 1024 * KIB) this.register(0x18, { reset: f7 ? 0x00400080 : 0x0fff0000, writable: 0 });
    chip.core.bus.mapMemory(f7 ? 0x1fff0000 : 0x1fffc000, this.options.memory, { writes: 'fault' });
    this.keyRegister(0x04, FLASH_KEYS, () => (this.cr.value &= ~CR.LOCK));
    this.keyRegister(0x08, OPTION_KEYS, () => (this.optcr.value &= ~OPTCR.OPTLOCK));
  }

  override get allowsDebug(): boolean {
    return !this.isReadProtected || this.options.memory.bytes[OPTION.RDP] !== RDP_LEVEL[2];
  }

  protect(): void {
    this.options.preload([RDP_LEVEL[1]], OPTION.RDP);
  }

  protected loadOptions(): boolean {
    const stored = (this.options.word(OPTION.USER) & 0xffff) | (this.options.word(OPTION.WRP) << 16);
    this.optcr.value = (stored & OPTCR.OPTIONS) | OPTCR.OPTLOCK;
    return this.optcr.field(8, 8) !== RDP_LEVEL[0];
  }

  protected program(offset: number, size: AccessSize, value: number): void {
    if (!this.cr.has(CR.PG) || this.cr.has(CR.LOCK)) this.sr.value |= SR.PGSERR;
    else if (size !== Math.min(4, 1 << this.cr.field(8, 2))) this.sr.value |= SR.PGPERR;
    else if (
      this.permits(
        this.sectors.filter(({ start, size: length }) => offset >= start && offset < start + length),
      )
    ) {
      this.flash.program(offset, size, value);
      this.busy.spend(PROGRAM_SECONDS);
    }
  }

  private startErase(): void {
    if (!this.cr.has(CR.STRT)) return;
    this.cr.value &= ~CR.STRT;
    const { cr } = this;
    const sectors = this.sectors.filter(
      ({ number }) =>
        cr.has(number < SECOND_BANK ? CR.MER : CR.MER1) || (cr.has(CR.SER) && number === cr.field(3, 5)),
    );
    if (!this.permits(sectors)) return;
    for (const { start, size } of sectors) {
      this.flash.erase(start, size);
      this.busy.spend(ERASE_SECONDS[size / KIB]);
    }
  }

  /** Also sets the flag that reports the outcome. */
  private permits(sectors: Sector[]): boolean {
    const unprotected =
      this.options.memory.bytes[OPTION.WRP] | (this.options.memory.bytes[OPTION.WRP + 1] << 8);
    const isOpen = ({ number }: Sector): boolean =>
      number >= SECOND_BANK || (unprotected & (1 << number)) !== 0;
    const isPermitted = !this.isLockedOut && sectors.length > 0 && sectors.every(isOpen);
    if (!isPermitted) this.sr.value |= SR.WRPERR;
    else if (this.cr.has(CR.EOPIE)) this.sr.value |= SR.EOP;
    return isPermitted;
  }

  private storeOptions(): void {
    if (!this.optcr.has(OPTCR.OPTSTRT)) return;
    this.optcr.value &= ~OPTCR.OPTSTRT;
    const level = this.options.memory.bytes[OPTION.RDP];
    if (level === RDP_LEVEL[2]) return;
    if (level !== RDP_LEVEL[0] && this.optcr.field(8, 8) === RDP_LEVEL[0]) this.flash.erase();
    this.options.erase();
    optionBytes(this.optcr.value).forEach((byte, offset) => this.options.program(offset, 1, byte));
  }
}

function optionBytes(optcr: number): number[] {
  return [optcr, optcr >>> 16].flatMap((pair) => {
    const word = [pair, pair >> 8, ~pair, ~pair >> 8].map((byte) => byte & 0xff);
    return [...word, ...word];
  });
}
