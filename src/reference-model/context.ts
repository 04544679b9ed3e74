import type { Owner } from '../sequence/programs.js';
import type { Step } from '../sequence/step.js';

/** A thread, or one activation of a handler. */
export class Context {
  /** The step under way: -1 before the first. */
  index = -1;
  onPsp = false;
  misaligned = false;
  /** CONTROL.FPCA. */
  hasFpContext = false;
  /** The index of the step that has made this handler's EXC_RETURN a reserved value. */
  spoiltReturnAt: number | undefined;
  /** The kernel's work as this handler returns. */
  onReturn: (() => void) | undefined;
  /** What each open critical section will put back. */
  readonly savedMasks: number[] = [];

  constructor(
    readonly owner: Owner,
    readonly steps: readonly Step[],
    /** What it interrupted; a thread has none. */
    readonly outer?: Context,
  ) {}

  /** The EXC_RETURN of an exception that interrupts it. */
  get excReturn(): number {
    const basicFrame = this.hasFpContext ? 0 : 0x10;
    const threadMode = this.outer ? 0 : 0x8;
    const processStack = this.onPsp ? 0x4 : 0;
    return 0xffffffe1 + basicFrame + threadMode + processStack;
  }

  get interruptsFpContext(): boolean {
    return this.outer !== undefined && (this.outer.hasFpContext || this.outer.interruptsFpContext);
  }
}
