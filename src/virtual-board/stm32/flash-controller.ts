import type { Chip } from '../chip/chip.js';
import type { FlashTimer } from '../chip/flash-timer.js';
import type { Nonvolatile } from '../chip/nonvolatile.js';
import { Peripheral, type Register } from '../chip/peripheral.js';
import type { AccessSize } from '../core/index.js';

const FLASH_BASE = 0x08000000;
export const FLASH_KEYS = [0x45670123, 0xcdef89ab] as const;

/** What the STM32s' flash interfaces share. */
export abstract class FlashController extends Peripheral {
  protected readonly flash: Nonvolatile;
  protected readonly options: Nonvolatile;
  protected readonly acr: Register = this.addAcr(0);
  /** After FLASH_ACR was written or reset. */
  onAccessChange: (() => void) | undefined;
  /** Where the flash shows besides. BOOT0 is low, so on most chips that is address 0. */
  protected readonly aliases: readonly number[] = [0];
  /** As the option bytes stood at the last reset. */
  protected isReadProtected = false;
  /** Read protection hides the flash once a debugger has been seen, until the power goes. */
  private hasSeenDebugger = false;

  constructor(
    protected readonly chip: Chip,
    base: number,
    size: number,
    factoryOptions: number[],
  ) {
    super('FLASH', base);
    this.flash = chip.addFlash(size);
    this.options = chip.addFlash(factoryOptions.length);
    this.options.preload(factoryOptions);
  }

  get waitStates(): number {
    return this.acr.field(0, 4);
  }

  get accessControl(): number {
    return this.acr.value;
  }

  /** Read protection at level 2 turns the debug port off for good. */
  get allowsDebug(): boolean {
    return true;
  }

  abstract protect(): void;

  override reset(): void {
    super.reset();
    this.isReadProtected = this.loadOptions();
    this.map();
    this.onAccessChange?.();
  }

  setDebuggerSeen(isSeen: boolean): void {
    if (isSeen === this.hasSeenDebugger) return;
    this.hasSeenDebugger = isSeen;
    this.map();
  }

  /** Copies the option bytes into the registers, and returns whether they ask for read protection. */
  protected abstract loadOptions(): boolean;
  /** A write to the flash's own addresses. */
  protected abstract program(offset: number, size: AccessSize, value: number): void;

  protected get isLockedOut(): boolean {
    return this.isReadProtected && this.hasSeenDebugger;
  }

  /** A status register's flags that show while the flash works. */
  protected busyFlags(sr: Register, flags: number): FlashTimer {
    return this.chip.addFlashTimer((isBusy) => (sr.value = isBusy ? sr.value | flags : sr.value & ~flags));
  }

  protected addAcr(reset: number): Register {
    return this.register(0x00, { reset, changed: () => this.onAccessChange?.() });
  }

  /** A register that takes two keys in a row. */
  protected keyRegister(offset: number, [first, second]: readonly number[], unlock: () => void): void {
    let previous = 0;
    this.register(offset, {
      write: (key) => {
        if (previous === first && key >>> 0 === second) unlock();
        previous = key >>> 0;
      },
    });
  }

  private map(): void {
    const { bus } = this.chip.core;
    const writes = { write: this.program.bind(this) };
    for (const base of [FLASH_BASE, ...this.aliases]) {
      if (this.isLockedOut) bus.unmap(base);
      else bus.mapMemory(base, this.flash.memory, { writes });
    }
  }
}
