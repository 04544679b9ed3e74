import { type Chip, KIB } from '../chip/chip.js';
import { type AccessSize, BusError } from '../core/index.js';
import { FLASH_KEYS, FlashController } from './flash-controller.js';

const SR = { BSY: 1, PGERR: 4, WRPRTERR: 0x10, EOP: 0x20 };
const CR = { PG: 1, PER: 2, MER: 4, OPTPG: 0x10, OPTER: 0x20, STRT: 0x40, LOCK: 0x80, OPTWRE: 0x200 };
const RDPRT = 2;
const RDP_OFF = 0xa5;
const PAGE = KIB;
/** From DS5319: a halfword's typical time, and the middle of the range for a page or for all. */
const SECONDS = { program: 52.5e-6, erase: 0.03 };
/** One bit of WRPR covers this much. */
const PROTECTION_UNIT = 4 * KIB;
/** RDP, USER, Data0, Data1 and WRP0 to WRP3, each followed by its complement. */
const FACTORY_OPTIONS = [RDP_OFF, 0x5a, ...Array.from({ length: 7 }, () => [0xff, 0]).flat()];

export class F1Flash extends FlashController {
  /** The prefetch buffer is on after a reset. */
  protected override readonly acr = this.addAcr(0x30);
  private readonly sr = this.register(0x0c, { write: (flags) => (this.sr.value &= ~flags | SR.BSY) });
  private readonly busy = this.busyFlags(this.sr, SR.BSY);
  private readonly cr = this.register(0x10, {
    reset: CR.LOCK,
    changed: (_, previous) => this.control(previous),
  });
  private readonly ar = this.register(0x14);
  private readonly obr = this.register(0x1c, { writable: 0 });
  private readonly wrpr = this.register(0x20, { writable: 0 });

  constructor(chip: Chip, size: number) {
    super(chip, 0x40022000, size, FACTORY_OPTIONS);
    chip.core.bus.mapMemory(0x1ffff800, this.options.memory, {
      writes: { write: this.programOption.bind(this) },
    });
    this.keyRegister(0x04, FLASH_KEYS, () => (this.cr.value &= ~CR.LOCK));
    this.keyRegister(0x08, FLASH_KEYS, () => (this.cr.value |= this.cr.has(CR.LOCK) ? 0 : CR.OPTWRE));
  }

  protect(): void {
    this.options.preload([0, 0xff]);
  }

  protected loadOptions(): boolean {
    const [rdp, user, data0, data1, ...wrp] = this.options.memory.bytes.filter(
      (_, offset) => offset % 2 === 0,
    );
    this.obr.value = (rdp === RDP_OFF ? 0 : RDPRT) | (user << 2) | (data0 << 10) | (data1 << 18);
    this.wrpr.value = Buffer.from(wrp).readInt32LE();
    return rdp !== RDP_OFF;
  }

  protected program(offset: number, size: AccessSize, value: number): void {
    if (!this.cr.has(CR.PG) || size !== 2)
      throw new BusError('The flash accepts only halfword writes, and only while PG is set.');
    const { bytes } = this.flash.memory;
    if (value !== 0 && (bytes[offset] & bytes[offset + 1]) !== 0xff) this.sr.value |= SR.PGERR;
    else if (this.permits(offset)) this.flash.program(offset, size, value);
    this.busy.spend(SECONDS.program);
  }

  private programOption(offset: number, size: AccessSize, value: number): void {
    if (!this.cr.has(CR.OPTPG) || !this.cr.has(CR.OPTWRE) || size !== 2) {
      throw new BusError('The option bytes accept only halfword writes, and only while OPTPG is set.');
    }
    const byte = value & 0xff;
    if (offset === 0 && byte === RDP_OFF && this.isReadProtected) this.flash.erase();
    this.options.program(offset, size, byte | (~byte << 8));
    this.sr.value |= SR.EOP;
  }

  private control(previous: number): void {
    const { cr } = this;
    // Only the keys set OPTWRE.
    cr.value = previous & CR.LOCK ? previous : cr.value & (previous | ~CR.OPTWRE);
    if (!cr.has(CR.STRT)) return;
    cr.value &= ~CR.STRT;
    this.busy.spend(SECONDS.erase);
    const page = this.ar.value & (this.flash.size - 1) & -PAGE;
    if (cr.has(CR.PER) && this.permits(page)) this.flash.erase(page, PAGE);
    if (cr.has(CR.MER)) this.flash.erase();
    if (cr.has(CR.OPTER) && cr.has(CR.OPTWRE)) this.options.erase();
    if (!cr.has(CR.PER)) this.sr.value |= SR.EOP;
  }

  /** Also sets the flag that reports the outcome. Read protection write-protects the first unit. */
  private permits(offset: number): boolean {
    const unit = Math.floor(offset / PROTECTION_UNIT);
    const isPermitted =
      !this.isLockedOut && this.wrpr.has(1 << unit) && !(this.isReadProtected && unit === 0);
    this.sr.value |= isPermitted ? SR.EOP : SR.WRPRTERR;
    return isPermitted;
  }
}
