import type { Chip } from '../chip/chip.js';
import { Peripheral, type Register } from '../chip/peripheral.js';
import { UnmodelledError } from '../core/index.js';

const ISR = { WRITABLE_FLAGS: 0x7, INITS: 0x10, RSF: 0x20, INITF: 0x40, INIT: 0x80 };
const CR_ALARMS_AND_WAKE_UP = 0x700;
const FIRST_YEAR = 2000;

const toBcd = (value: number): number => (Math.floor(value / 10) << 4) | (value % 10);
const fromBcd = (bcd: number): number => 10 * (bcd >> 4) + (bcd & 15);

/** The calendar of the real-time clock, in 24-hour format and at one second a second. Any reset clears it. */
export class Rtc extends Peripheral {
  private readonly tr: Register;
  private readonly dr: Register;
  private readonly isr: Register;
  /** When, in virtual seconds, it read what TR and DR hold. */
  private startedAt = 0;

  constructor(
    private readonly chip: Chip,
    base: number,
  ) {
    super('RTC', base);
    this.tr = this.register(0x00, { read: () => this.calendar().tr });
    this.dr = this.register(0x04, { reset: 0x2101, read: () => this.calendar().dr });
    this.register(0x08, {
      changed: (cr) => {
        if (cr & CR_ALARMS_AND_WAKE_UP)
          throw new UnmodelledError("The RTC's alarms and wake-up timer are not modelled.");
      },
    });
    this.isr = this.register(0x0c, {
      read: (isr) =>
        isr |
        ISR.WRITABLE_FLAGS |
        (isr & ISR.INIT ? ISR.INITF : ISR.RSF) |
        (this.dr.field(16, 8) ? ISR.INITS : 0),
      write: (isr) => this.setInitialising(isr & ISR.INIT),
    });
    this.storage({ 0x10: 0x007f00ff, 0x14: 0xffff }).storageRange(0x1c, 0xcc);
  }

  override reset(): void {
    super.reset();
    this.startedAt = this.chip.time.now;
  }

  private setInitialising(init: number): void {
    if (init === this.isr.value) return;
    ({ tr: this.tr.value, dr: this.dr.value } = this.calendar());
    this.startedAt = this.chip.time.now;
    this.isr.value = init;
  }

  private calendar(): { tr: number; dr: number } {
    const { tr, dr } = this;
    if (this.isr.has(ISR.INIT)) return { tr: tr.value, dr: dr.value };
    const [year, month, day] = [dr.field(16, 8), dr.field(8, 5), dr.field(0, 6)].map(fromBcd);
    const [hours, minutes, seconds] = [tr.field(16, 6), tr.field(8, 7), tr.field(0, 7)].map(fromBcd);
    const elapsed = Math.floor(this.chip.time.now - this.startedAt);
    const now = new Date(Date.UTC(FIRST_YEAR + year, month - 1, day, hours, minutes, seconds + elapsed));
    const pack = (...fields: number[]): number =>
      fields.reduce((word, field) => (word << 8) | toBcd(field), 0);
    return {
      tr: pack(now.getUTCHours(), now.getUTCMinutes(), now.getUTCSeconds()),
      dr:
        pack(now.getUTCFullYear() % 100, now.getUTCMonth() + 1, now.getUTCDate()) |
        ((now.getUTCDay() || 7) << 13),
    };
  }
}
