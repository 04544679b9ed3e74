import type { Chip } from '../chip/chip.js';
import { Peripheral, type Register } from '../chip/peripheral.js';
import type { Alarm } from '../chip/timebase.js';
import { UnmodelledError } from '../core/index.js';

interface TimerWiring {
  base: number;
  irq: number;
  channels: number;
  /** An advanced timer has a line of its own for its channels. */
  compareIrq?: number;
  is32Bit?: boolean;
  hasRepetition?: boolean;
}

/** As an F4 has them, and from TIM15 on an L4 or H7. */
export const TIMERS: Record<number, TimerWiring> = {
  1: { base: 0x40010000, irq: 25, compareIrq: 27, channels: 4, hasRepetition: true },
  2: { base: 0x40000000, irq: 28, channels: 4, is32Bit: true },
  3: { base: 0x40000400, irq: 29, channels: 4 },
  4: { base: 0x40000800, irq: 30, channels: 4 },
  5: { base: 0x40000c00, irq: 50, channels: 4, is32Bit: true },
  6: { base: 0x40001000, irq: 54, channels: 0 },
  7: { base: 0x40001400, irq: 55, channels: 0 },
  8: { base: 0x40010400, irq: 44, compareIrq: 46, channels: 4, hasRepetition: true },
  9: { base: 0x40014000, irq: 24, channels: 2 },
  10: { base: 0x40014400, irq: 25, channels: 1 },
  11: { base: 0x40014800, irq: 26, channels: 1 },
  12: { base: 0x40001800, irq: 43, channels: 2 },
  13: { base: 0x40001c00, irq: 44, channels: 1 },
  14: { base: 0x40002000, irq: 45, channels: 1 },
  15: { base: 0x40014000, irq: 24, channels: 2, hasRepetition: true },
  16: { base: 0x40014400, irq: 25, channels: 1, hasRepetition: true },
  17: { base: 0x40014800, irq: 26, channels: 1, hasRepetition: true },
};

const CR1 = { CEN: 1, UDIS: 2, URS: 4, OPM: 8, DIR: 0x10, CMS: 0x60, ARPE: 0x80 };
const UPDATE = 1;
const COMPARES = 0x1e;
const DIER_DMA = 0x7f00;
const SMCR_SLAVE_OR_EXTERNAL = 0x14007;

/**
 * A basic, general-purpose or advanced timer on its internal clock: counting up, down or both ways, with its update and
 * compare flags and their interrupts. Nothing is attached to its pins, so it captures nothing and its outputs go nowhere.
 */
export class Timer extends Peripheral {
  private readonly cr1: Register;
  private readonly dier: Register;
  private readonly sr: Register;
  private readonly cnt: Register;
  private readonly psc: Register;
  private readonly arr: Register;
  private readonly rcr: Register;
  private readonly ccmr: Register[];
  private readonly ccr: Register[];
  private readonly alarm: Alarm;
  /** The prescaler, the reload value and the repetitions that are in force. An update event loads them. */
  private active = { divider: 1, top: 0, repetitions: 0 };
  private clockHertz = 0;
  /** When, in virtual seconds, CNT last changed. */
  private countedAt = 0;

  constructor(
    private readonly chip: Chip,
    name: string,
    private readonly wiring: TimerWiring,
  ) {
    super(name, wiring.base);
    const counterBits = wiring.is32Bit ? ~0 : 0xffff;
    const refuse = (bits: number, what: string) => (value: number) => {
      if (value & bits) throw new UnmodelledError(`${what} of ${name} is not modelled.`);
    };
    this.alarm = chip.time.createAlarm(() => this.whileUpToDate(() => undefined));
    this.cr1 = this.register(0x00, { writable: 0xbff });
    this.register(0x08, { changed: refuse(SMCR_SLAVE_OR_EXTERNAL, 'The slave mode or external clock') });
    this.dier = this.register(0x0c, { changed: refuse(DIER_DMA, 'The DMA') });
    this.sr = this.register(0x10, { isSteady: false, write: (kept) => (this.sr.value &= kept) });
    this.register(0x14, { write: (events) => this.generate(events) });
    this.ccmr = [0x18, 0x1c].map((offset) => this.register(offset));
    this.cnt = this.register(0x24, { writable: counterBits, isSteady: false });
    this.psc = this.register(0x28, { writable: 0xffff });
    this.arr = this.register(0x2c, { reset: counterBits, writable: counterBits });
    this.rcr = this.register(0x30, { writable: wiring.hasRepetition ? 0xffff : 0 });
    this.ccr = [0x34, 0x38, 0x3c, 0x40].map((offset) => this.register(offset, { writable: counterBits }));
    // CR2 and CCER; BDTR, and the options and further channels of later families.
    this.storage({ 0x04: 0, 0x20: 0 }).storageRange(0x44, 0x68);
  }

  setClock(hertz: number): void {
    if (hertz !== this.clockHertz) this.whileUpToDate(() => (this.clockHertz = hertz));
  }

  override reset(): void {
    super.reset();
    this.loadSettings();
    this.schedule();
  }

  override read(...access: Parameters<Peripheral['read']>): number {
    return this.whileUpToDate(() => super.read(...access));
  }

  override write(...access: Parameters<Peripheral['write']>): void {
    this.whileUpToDate(() => super.write(...access));
  }

  private whileUpToDate<Result>(action: () => Result): Result {
    this.catchUp();
    const result = action();
    if (!this.cr1.has(CR1.ARPE)) this.active.top = this.arr.value >>> 0;
    this.schedule();
    return result;
  }

  private get isCounting(): boolean {
    return this.cr1.has(CR1.CEN) && this.clockHertz > 0 && this.active.top > 0;
  }

  private get tickSeconds(): number {
    return this.active.divider / this.clockHertz;
  }

  private catchUp(): void {
    const { now, hertz } = this.chip.time;
    while (this.isCounting) {
      // An alarm comes at the nearest core cycle, which may be just before the tick.
      const due = Math.floor((now + 0.5 / hertz - this.countedAt) / this.tickSeconds);
      if (due <= 0) return;
      const toTurn = this.ticksToTurn();
      const ticks = Math.min(due, toTurn);
      this.countedAt += ticks * this.tickSeconds;
      const flagsBefore = this.sr.value;
      this.count(ticks, ticks === toTurn);
      if (ticks > this.active.top - 1 && this.sr.value === flagsBefore) this.skipPeriods(due - ticks);
    }
    this.countedAt = now;
  }

  /** Once a whole period has set no new flag, further ones change nothing. */
  private skipPeriods(ticks: number): void {
    const { top, divider } = this.active;
    const isSettled = divider === this.psc.value + 1 && top === this.arr.value >>> 0 && this.sr.has(UPDATE);
    const period = (this.cr1.has(CR1.CMS) ? 2 * top : top + 1) * (this.rcr.value + 1);
    if (isSettled && !this.cr1.has(CR1.OPM)) this.countedAt += (ticks - (ticks % period)) * this.tickSeconds;
  }

  /** Until the counter reloads, or when it counts both ways, turns round. */
  private ticksToTurn(): number {
    const count = this.cnt.value >>> 0;
    const pastTheEnd = this.cr1.has(CR1.CMS) ? 0 : 1;
    if (this.cr1.has(CR1.DIR)) return Math.max(1, count + pastTheEnd);
    const top = count > this.active.top ? this.arr.resetValue >>> 0 : this.active.top;
    return Math.max(1, top - count + pastTheEnd);
  }

  /** For each channel that compares, the ticks until it matches if the counter goes straight on. */
  private ticksToMatches(): number[] {
    const direction = this.cr1.has(CR1.DIR) ? -1 : 1;
    return this.ccr.slice(0, this.wiring.channels).map(({ value }, channel) => {
      const isInput = this.ccmr[channel >> 1].field(8 * (channel & 1), 2) !== 0;
      return isInput ? -1 : direction * ((value >>> 0) - (this.cnt.value >>> 0));
    });
  }

  private count(ticks: number, turns: boolean): void {
    const { cr1, cnt } = this;
    const reloads = turns && !cr1.has(CR1.CMS);
    this.flagMatches((distance) => distance > 0 && distance <= ticks - Number(reloads));
    cnt.value = (cnt.value + (cr1.has(CR1.DIR) ? -ticks : ticks)) | 0;
    if (!turns) return;
    if (!cr1.has(CR1.UDIS) && this.active.repetitions-- === 0) {
      this.loadSettings();
      this.sr.value |= UPDATE;
      if (cr1.has(CR1.OPM)) cr1.value &= ~CR1.CEN;
    }
    if (!reloads) return void (cr1.value ^= CR1.DIR);
    cnt.value = cr1.has(CR1.DIR) ? this.active.top | 0 : 0;
    this.flagMatches((distance) => distance === 0);
  }

  private flagMatches(isMatch: (distance: number) => boolean): void {
    this.ticksToMatches().forEach(
      (distance, channel) => (this.sr.value |= isMatch(distance) ? 2 << channel : 0),
    );
  }

  /** EGR. */
  private generate(events: number): void {
    const { cr1 } = this;
    this.sr.value |= events & COMPARES;
    if (!(events & UPDATE)) return;
    if (!cr1.has(CR1.UDIS)) this.loadSettings();
    if (!cr1.has(CR1.UDIS | CR1.URS)) this.sr.value |= UPDATE;
    if (cr1.has(CR1.CMS)) cr1.value &= ~CR1.DIR;
    this.cnt.value = cr1.has(CR1.DIR) ? this.active.top | 0 : 0;
    this.countedAt = this.chip.time.now;
  }

  private loadSettings(): void {
    this.active = { divider: this.psc.value + 1, top: this.arr.value >>> 0, repetitions: this.rcr.value };
  }

  private schedule(): void {
    const { irq, compareIrq = irq } = this.wiring;
    const requests = this.sr.value & this.dier.value;
    this.chip.requestIrq(irq, this, (requests & (compareIrq === irq ? UPDATE | COMPARES : UPDATE)) !== 0);
    if (compareIrq !== irq) this.chip.requestIrq(compareIrq, this, (requests & COMPARES) !== 0);

    if (!this.isCounting || !(this.dier.value & ~this.sr.value & (UPDATE | COMPARES)))
      return this.alarm.cancel();
    const ticks = Math.min(this.ticksToTurn(), ...this.ticksToMatches().filter((distance) => distance > 0));
    const { now, hertz } = this.chip.time;
    this.alarm.startIn(Math.max(1 / hertz, this.countedAt + ticks * this.tickSeconds - now));
  }
}
