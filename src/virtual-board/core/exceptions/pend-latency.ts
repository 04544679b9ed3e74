import type { Processor } from '../processor.js';
import type { Timer } from '../types.js';
import { DEBUG_MONITOR, HARD_FAULT } from './faults.js';

/** A store takes effect as it ends. */
export const STORE_CYCLES = 1;
/** As recorded on a Cortex-M3: two one-cycle instructions still run after a store that pends an interrupt. */
const CYCLES_TO_NOTICE = 2;

/** The time from when an interrupt can preempt until the core takes it. A DSB and an ISB outlast it. */
export class PendLatency {
  private readonly timer: Timer;

  constructor(private readonly cpu: Processor) {
    // Running out is all that it has to do: that ends the slice.
    this.timer = cpu.clock.createTimer(() => undefined);
  }

  /** The core has written a system register. Mostly nothing is pending, and that must cost next to nothing. */
  noteStore(): void {
    if (this.cpu.nvic.pending.members.length > 0) this.startAt(this.cpu.clock.now + STORE_CYCLES);
  }

  /** Something may have let an interrupt in at this cycle. */
  startAt(cycle: number): void {
    if (!this.timer.active && this.cpu.nvic.hasPreemptingException())
      this.timer.startAt(cycle + CYCLES_TO_NOTICE);
  }

  /** Waking takes longer, so no instruction slips in after a WFI. */
  end(): void {
    this.timer.cancel();
  }

  /** An SVC, a fault or a breakpoint cannot wait, and the interrupt then comes with it as a late arrival. */
  get holdsEntry(): boolean {
    if (!this.timer.active || this.cpu.state !== 'running') return false;
    return !this.cpu.nvic.pending.members.some((number) => number >= HARD_FAULT && number <= DEBUG_MONITOR);
  }
}
