import type { Alarm, Timebase } from './timebase.js';

/** How long a flash stays busy. Its cells change at once; with `isSlow` unset it is never busy. */
export class FlashTimer {
  private readonly alarm: Alarm;

  constructor(
    time: Timebase,
    private readonly isSlow: boolean,
    private readonly onChange: (isBusy: boolean) => void,
  ) {
    this.alarm = time.createAlarm(() => onChange(false));
  }

  /** An operation that comes while another is under way follows it. */
  spend(seconds: number): void {
    if (!this.isSlow) return;
    this.alarm.startIn(seconds + (this.alarm.isActive ? this.alarm.remaining : 0));
    this.onChange(true);
  }

  finish(): void {
    this.alarm.cancel();
    this.onChange(false);
  }
}
