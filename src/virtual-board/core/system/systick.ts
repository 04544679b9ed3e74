import { SYSTICK } from '../exceptions/faults.js';
import { STORE_CYCLES } from '../exceptions/pend-latency.js';
import type { Processor } from '../processor.js';
import type { Timer } from '../types.js';
import { type Master, constant, field } from './private-bus.js';

const SYST_CSR = 0xe000e010;
const SYST_RVR = 0xe000e014;
const SYST_CVR = 0xe000e018;
const SYST_CALIB = 0xe000e01c;

const ENABLE = 1 << 0;
const TICKINT = 1 << 1;
const CLKSOURCE = 1 << 2;
const COUNTFLAG = 1 << 16;
const NOREF = 1 << 31;

/** As recorded on a Cortex-M3. A store that stops the counter in between does not call the pend back. */
const CYCLES_FROM_ZERO_TO_PEND = 1;

/** The counter is worked out when someone looks; a timer marks each time it reaches zero. */
export class SysTick {
  private control = 0;
  private reload = 0;
  private countFlag = false;
  private frozen = false;
  /** The counter's value at cycle `since`. */
  private value = 0;
  private since = 0;
  /** When it next reaches zero, while `timer` is active. */
  private zeroAt = -0;
  private readonly timer: Timer;
  /** For a zero that came just before a change to the set-up. */
  private readonly latePend: Timer;
  private readonly forcedControl: number;

  constructor(private readonly cpu: Processor) {
    const { ppb, options, clock } = cpu;
    this.forcedControl = options.sysTickReferenceDivider ? 0 : CLKSOURCE;
    this.timer = clock.createTimer(() => this.reachZero());
    this.latePend = clock.createTimer(() => this.pend(clock.now));
    ppb.add(SYST_CSR, {
      read: (master) => this.readControl(master),
      write: (value, lanes) => {
        if (lanes & 1) this.change(() => (this.control = (value & 7) | this.forcedControl));
      },
    });
    ppb.add(
      SYST_RVR,
      field(
        0xffffff,
        () => this.reload,
        (value) => this.change(() => (this.reload = value)),
      ),
    );
    ppb.add(SYST_CVR, { read: () => this.catchUp(clock.now + STORE_CYCLES), write: () => this.clear() });
    ppb.add(SYST_CALIB, constant(options.sysTickCalibration ?? (this.forcedControl ? NOREF : 0)));
  }

  reset(): void {
    this.control = this.forcedControl;
    this.reload = 0;
    this.frozen = false;
    this.clear();
    this.latePend.cancel();
  }

  /** It does not count in Debug state. */
  freeze(frozen: boolean): void {
    this.change(() => (this.frozen = frozen));
  }

  private get isCounting(): boolean {
    return (this.control & ENABLE) !== 0 && !this.frozen;
  }

  private get cyclesPerTick(): number {
    return this.control & CLKSOURCE ? 1 : (this.cpu.options.sysTickReferenceDivider ?? 1);
  }

  private readControl(master: Master): number {
    // A load sees the counter as late as a store reaches it.
    this.change(() => undefined);
    const csr = this.control | (this.countFlag ? COUNTFLAG : 0);
    if (master !== 'debugger') this.countFlag = false;
    return csr;
  }

  private clear(): void {
    this.change(() => (this.value = 0));
    this.countFlag = false;
  }

  private reachZero(): void {
    this.countFlag = true;
    if (this.control & TICKINT) this.pend(this.zeroAt + CYCLES_FROM_ZERO_TO_PEND);
    this.catchUp(this.cpu.clock.now - CYCLES_FROM_ZERO_TO_PEND);
    this.schedule();
  }

  private pend(cycle: number): void {
    const { nvic, pendLatency } = this.cpu;
    if (nvic.pending.has(SYSTICK)) return;
    nvic.pend(SYSTICK);
    pendLatency.startAt(cycle);
  }

  /** The counter runs on as it was until the store ends. */
  private change(update: () => void): void {
    const landing = this.cpu.clock.now + STORE_CYCLES;
    if (this.timer.active && this.zeroAt <= landing) {
      this.countFlag = true;
      if (this.control & TICKINT) this.latePend.startAt(this.zeroAt + CYCLES_FROM_ZERO_TO_PEND);
    }
    this.catchUp(landing);
    update();
    this.schedule();
  }

  private catchUp(cycle: number): number {
    const now = Math.max(cycle, this.since);
    const ticks = this.isCounting ? Math.floor((now - this.since) / this.cyclesPerTick) : 0;
    this.since = this.isCounting ? this.since + ticks * this.cyclesPerTick : now;
    const pastZero = ticks - this.value;
    this.value = (pastZero <= 0 ? -pastZero : this.reload - ((pastZero - 1) % (this.reload + 1))) | 0;
    return this.value;
  }

  private schedule(): void {
    const ticks = this.value || (this.reload && this.reload + 1);
    this.zeroAt = this.since + ticks * this.cyclesPerTick;
    if (this.isCounting && ticks > 0) this.timer.startAt(this.zeroAt + CYCLES_FROM_ZERO_TO_PEND);
    else this.timer.cancel();
  }
}
