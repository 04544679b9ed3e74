import type { Chip } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';
import type { Alarm } from '../chip/timebase.js';
import { IRC_HERTZ } from './clocks.js';

const MOD = { WDEN: 1, WDRESET: 2, WDTOF: 4 };
const FEED_SEQUENCE = 0xaa55;
const COUNT_HERTZ = IRC_HERTZ / 4;
const LEAST_COUNT = 0xff;

/** The watchdog's time-out. Its window has no effect, and its warning interrupt is not modelled. */
export class Wwdt extends Peripheral {
  /** Software cannot clear WDEN or WDRESET. */
  private readonly mod = this.register(0x0, {
    writable: 7,
    changed: (_, previous) => (this.mod.value |= previous & (MOD.WDEN | MOD.WDRESET)),
  });
  private readonly tc = this.register(0x4, { reset: LEAST_COUNT, writable: 0xffffff });
  private readonly timeout: Alarm;
  private lastFed = 0;

  constructor(private readonly chip: Chip) {
    super('WWDT', 0x40080000);
    this.timeout = chip.time.createAlarm(() => this.expire());
    this.register(0x8, { write: (value) => this.feed(value & 0xff) });
    this.register(0x18, { reset: 0xffffff, writable: 0xffffff });
    this.register(0xc, {
      writable: 0,
      read: () => (this.timeout.isActive ? this.timeout.remaining * COUNT_HERTZ : LEAST_COUNT),
    });
  }

  override reset(): void {
    super.reset();
    this.timeout.cancel();
  }

  private feed(byte: number): void {
    this.lastFed = ((this.lastFed << 8) | byte) & 0xffff;
    if (this.lastFed !== FEED_SEQUENCE || !this.mod.has(MOD.WDEN)) return;
    this.timeout.startIn(Math.max(LEAST_COUNT, this.tc.value) / COUNT_HERTZ);
  }

  private expire(): void {
    if (this.mod.has(MOD.WDRESET)) this.chip.reset('watchdog');
    this.mod.value |= MOD.WDTOF;
  }
}
