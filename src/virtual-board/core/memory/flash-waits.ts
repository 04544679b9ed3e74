import type { Processor } from '../processor.js';
import { JUMP_WAIT, LINE_WAIT, LITERAL_WAIT } from '../registers.js';
import type { Emitter } from '../thumb/emitter.js';
import type { FlashAccess, FlashLayout } from '../types.js';

const AT_FULL_SPEED: FlashAccess = { waitStates: 0, prefetches: false, cachesCode: false, cachesData: false };

/**
 * What code in flash loses to wait states. A cache always hits, and a prefetch is always in time. Without them the
 * core waits at each taken branch, each literal and each new line of flash.
 */
export class FlashWaits {
  private access = AT_FULL_SPEED;
  private coreCaches = { code: false, data: false };
  /** Until some code in flash has had to wait, none is compiled to look whether it must. */
  private isCharging = false;

  constructor(
    private readonly cpu: Processor,
    private readonly layout: FlashLayout | undefined,
  ) {}

  setAccess(access: FlashAccess): void {
    this.access = access;
    this.update();
  }

  /** A Cortex-M7's own. */
  setCoreCaches(code: boolean, data: boolean): void {
    this.coreCaches = { code, data };
    this.update();
  }

  /** Adds the waits to an instruction that was just decoded. */
  charge(instruction: Emitter): Emitter {
    const { layout } = this;
    const { address, next, flow, readsLiteral } = instruction;
    if (!layout?.ranges.some(({ base, size }) => (address - base) >>> 0 < size)) return instruction;
    this.isCharging ||= this.mustWait;
    if (!this.isCharging || flow.kind === 'gone') return instruction;

    const isShortLoop = flow.kind === 'branch' && (address - flow.target) >>> 0 < (layout.bufferedBytes ?? 0);
    if (readsLiteral) instruction.emit(`n -= r[${LITERAL_WAIT}];`);
    if (flow.kind !== 'next') instruction.emit(isShortLoop ? '' : `n -= r[${JUMP_WAIT}];`);
    else if ((address ^ next) & -layout.lineBytes) instruction.emit(`n -= r[${LINE_WAIT}];`);
    return instruction;
  }

  private get mustWait(): boolean {
    const { r } = this.cpu.registers;
    return r[JUMP_WAIT] + r[LITERAL_WAIT] > 0;
  }

  private update(): void {
    const { r } = this.cpu.registers;
    const { waitStates, prefetches, cachesCode, cachesData } = this.access;
    const hadToWait = this.mustWait;
    r[JUMP_WAIT] = cachesCode || this.coreCaches.code ? 0 : waitStates;
    r[LINE_WAIT] = prefetches ? 0 : r[JUMP_WAIT];
    r[LITERAL_WAIT] = cachesData || this.coreCaches.data ? 0 : waitStates;
    if (this.mustWait && !hadToWait && !this.isCharging) this.cpu.code.flush();
  }
}
