import { type Core, type CoreOptions, type Device, type Memory, createCore } from '../core/index.js';
import { FlashTimer } from './flash-timer.js';
import { Nonvolatile } from './nonvolatile.js';
import { Peripheral } from './peripheral.js';
import { Timebase } from './timebase.js';
import type { Uart } from './uart.js';

export const KIB = 1024;

export type ResetCause = 'power-on' | 'pin' | 'software' | 'watchdog';
export type Signal = 'tx' | 'rx';

/** What the circuit board gives the chip, and the flaws it has. */
export interface Fitting {
  crystalHertz: number;
  coreDefects: readonly string[];
  hasBadRam: boolean;
  hasNoId: boolean;
  /** Erasing and programming take the data sheet's time. */
  hasSlowFlash: boolean;
}

export interface RamBank {
  base: number;
  size: number;
  /** This bank has the stuck bit of `bad-ram`. It is not the one where flash loaders run, or is far into it. */
  isWeak?: boolean;
}

const STUCK_BIT = { pageFraction: 3 / 4, offset: 0x124, mask: 0x20 };

/** A microcontroller: a core, memories and peripherals behind pins. */
export abstract class Chip {
  readonly core: Core;
  readonly time: Timebase;
  readonly uarts = new Map<string, Uart>();
  /** What the debugger reaches past the core, by the number of its access port. Offsets there are whole addresses. */
  readonly debugPorts = new Map<number, Device>();
  /** Everything that outlasts the power. */
  readonly nonvolatile: Nonvolatile[] = [];
  /** After every reset of the core, VECTRESET included. */
  onReset: (() => void) | undefined;
  onDebugReset: (() => void) | undefined;
  /** A system reset also resets the debug port and the core's debug unit. */
  readonly resetsDebugLogic: boolean = false;
  abstract readonly dpidr: number;
  /** How the chip's manual spells a pin. */
  abstract readonly pinSyntax: { pattern: RegExp; example: string };

  private readonly peripherals: Peripheral[] = [];
  private readonly irqSources = new Map<number, Set<Peripheral>>();
  private readonly flashTimers: FlashTimer[] = [];
  private readonly rams: Memory[] = [];
  private readonly stallReasons = new Set<string>();

  constructor(
    core: CoreOptions,
    protected readonly fitting: Fitting,
  ) {
    this.core = createCore({
      ...core,
      defects: fitting.coreDefects,
      onSystemResetRequest: () => this.reset('software'),
      onReset: () => this.onReset?.(),
    });
    this.time = new Timebase(this.core.clock);
  }

  abstract get isSwdEnabled(): boolean;
  /** Gives a test of whether, at that moment, the pin carries the UART's signal. */
  abstract route(uart: string, signal: Signal, pin: string): () => boolean;
  /** Turns on the chip's protection against reading its flash. */
  abstract protect(): void;
  /** The core sleeps, and the bus behind the debug port has no clock. */
  get isBusAsleep(): boolean {
    return false;
  }

  /** The debugger is about to use the bus. */
  noticeDebugger(): void {}

  reset(cause: ResetCause): void {
    if (cause === 'power-on') for (const ram of this.rams) scramble(ram);
    this.resetSystem(cause);
    if (this.resetsDebugLogic) this.onDebugReset?.();
    this.core.reset(cause === 'power-on' || this.resetsDebugLogic ? 'power-on' : 'system');
  }

  holdInReset(): void {
    this.resetSystem('pin');
    this.core.holdInReset();
  }

  setStalled(reason: string, isStalled: boolean): void {
    if (isStalled) this.stallReasons.add(reason);
    else this.stallReasons.delete(reason);
    this.core.stalled = this.stallReasons.size > 0;
  }

  /** For a line that several peripherals share. */
  requestIrq(line: number, source: Peripheral, level: boolean): void {
    const sources = this.irqSources.get(line) ?? new Set();
    if (sources.has(source) === level) return;
    if (level) sources.add(source);
    else sources.delete(source);
    this.irqSources.set(line, sources);
    this.core.setIrq(line, sources.size > 0);
  }

  addFlash(size: number): Nonvolatile {
    const flash = new Nonvolatile(this.core.bus, size);
    this.nonvolatile.push(flash);
    return flash;
  }

  /** `onChange` is called as the flash becomes busy, and when it is done. */
  addFlashTimer(onChange: (isBusy: boolean) => void): FlashTimer {
    const timer = new FlashTimer(this.time, this.fitting.hasSlowFlash, onChange);
    this.flashTimers.push(timer);
    return timer;
  }

  protected abstract resetSystem(cause: ResetCause): void;

  protected resetPeripherals(): void {
    for (const timer of this.flashTimers) timer.finish();
    for (const peripheral of this.peripherals) peripheral.reset();
  }

  protected add<P extends Peripheral>(peripheral: P, size: number): P {
    this.peripherals.push(peripheral);
    this.core.bus.mapDevice(peripheral.base, size, peripheral);
    return peripheral;
  }

  /** Peripherals that the silicon has and this model lacks, by base address. Using one is a loud error. */
  protected addUnmodelled(bases: Record<string, number>, size: number): void {
    for (const [name, base] of Object.entries(bases)) this.add(new Peripheral(name, base), size);
  }

  protected addRam({ base, size, isWeak }: RamBank): Memory {
    const ram = this.core.bus.createMemory(size);
    this.rams.push(ram);
    if (isWeak && this.fitting.hasBadRam) this.mapWithStuckBit(base, ram);
    else this.core.bus.mapMemory(base, ram);
    return ram;
  }

  private mapWithStuckBit(base: number, ram: Memory): void {
    const { bus } = this.core;
    const page = Math.floor((ram.bytes.length * STUCK_BIT.pageFraction) / KIB) * KIB;
    const write = (offset: number, size: number, value: number): void => {
      for (let index = 0; index < size; index++) ram.bytes[page + offset + index] = value >>> (index * 8);
      ram.bytes[page + STUCK_BIT.offset] &= ~STUCK_BIT.mask;
      ram.changed(page + offset, size);
    };
    bus.mapMemory(base, ram, { size: page });
    bus.mapMemory(base + page, ram, { offset: page, size: KIB, writes: { write } });
    bus.mapMemory(base + page + KIB, ram, { offset: page + KIB, size: ram.bytes.length - page - KIB });
  }
}

/** SRAM does not wake up zeroed, and firmware must not count on it. The pattern repeats from run to run. */
function scramble(ram: Memory): void {
  const { bytes } = ram;
  const period = Uint8Array.from({ length: 251 }, (_, index) => Math.imul(index + 1, 0x9e3779b1) >>> 19);
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).fill(period);
  ram.changed(0, bytes.length);
}
