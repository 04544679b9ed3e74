import type { Processor } from '../processor.js';
import { SCR_SEVONPEND, SCR_SLEEPONEXIT } from './scb.js';

/** WFI, WFE, sleep-on-exit and the event register. */
export class Sleep {
  private event = false;
  private waitsForEvent = false;

  constructor(private readonly cpu: Processor) {}

  reset(): void {
    this.event = false;
  }

  signalEvent(): void {
    this.event = true;
  }

  notePending(): void {
    if (this.cpu.scb.scr & SCR_SEVONPEND) this.signalEvent();
  }

  waitForInterrupt(): void {
    this.fallAsleep(false);
  }

  waitForEvent(): void {
    this.fallAsleep(true);
  }

  returnToThread(): void {
    if (this.cpu.scb.scr & SCR_SLEEPONEXIT) this.waitForInterrupt();
  }

  /** An exception that is taken wakes the core by itself; this covers the other reasons. */
  wakeIfDue(): void {
    const wakes = this.waitsForEvent ? this.event : this.cpu.nvic.hasPreemptingException(true);
    if (!wakes) return;
    if (this.waitsForEvent) this.event = false;
    this.cpu.state = 'running';
    this.cpu.pendLatency.end();
  }

  private fallAsleep(waitsForEvent: boolean): void {
    this.waitsForEvent = waitsForEvent;
    this.cpu.state = 'sleeping';
    this.cpu.clock.endSlice();
  }
}
