import type { Chip } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';
import type { Alarm } from '../chip/timebase.js';

const KEY = { START: 0xcccc, RELOAD: 0xaaaa, UNLOCK: 0x5555 };

/** The independent watchdog. Once started, only a reset stops it. */
export class Iwdg extends Peripheral {
  private readonly pr = this.register(0x4, {
    write: (value) => this.isUnlocked && (this.pr.value = value & 7),
  });
  private readonly rlr = this.register(0x8, {
    reset: 0xfff,
    write: (value) => this.isUnlocked && (this.rlr.value = value & 0xfff),
  });
  private readonly timeout: Alarm;
  private isUnlocked = false;

  constructor(
    chip: Chip,
    base: number,
    private readonly lsiHertz: number,
    isFrozen: () => boolean,
  ) {
    super('IWDG', base);
    this.timeout = chip.time.createAlarm(() =>
      isFrozen() ? this.countFrom(this.rlr.value) : chip.reset('watchdog'),
    );
    this.register(0x0, { write: (key) => this.takeKey(key & 0xffff) });
    this.register(0xc, { writable: 0 });
  }

  override reset(): void {
    super.reset();
    this.timeout.cancel();
    this.isUnlocked = false;
  }

  private takeKey(key: number): void {
    this.isUnlocked = key === KEY.UNLOCK;
    if (key === KEY.START && !this.timeout.isActive) this.countFrom(this.rlr.value);
    if (key === KEY.RELOAD && this.timeout.isActive) this.countFrom(this.rlr.value);
  }

  private countFrom(count: number): void {
    this.timeout.startIn(((count + 1) * Math.min(256, 4 << this.pr.value)) / this.lsiHertz);
  }
}
