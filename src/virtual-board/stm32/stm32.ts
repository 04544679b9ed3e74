import { Chip, type Fitting, KIB, type ResetCause } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';
import { type CoreOptions, UnmodelledError } from '../core/index.js';
import type { FlashController } from './flash-controller.js';
import { accessOf, type FlashSpeed } from './flash-speed.js';
import { Iwdg } from './iwdg.js';
import { type Clocks, Rcc, type RccLayout } from './rcc.js';
import { Timer, TIMERS } from './timer.js';
import { NewUsart, OldUsart } from './usart.js';

export const BLOCK_SIZE = KIB;

export interface Stm32Description {
  core: Omit<CoreOptions, 'priorityBits'>;
  rcc: RccLayout;
  /** DBGMCU_IDCODE. */
  idcode: number;
  /** Where they are not at their usual addresses. */
  bases?: { dbgmcu: number; iwdg: number };
  /** Its USARTs have ISR, RDR and TDR in place of SR and DR. */
  hasNewUsarts?: boolean;
  /** Where DBG_IWDG_STOP is in the DBGMCU. */
  watchdogFreeze: { offset: number; mask: number };
  /** DMA1's enable bit, where its clock keeps the bus going while the core sleeps. */
  dma1?: { bus: string; bit: number };
  lsiHertz: number;
  /** How much AHB clock each wait state of the flash allows, at 3.3 V. */
  hertzPerWaitState: number;
  flashSpeed: FlashSpeed;
}

export interface SystemMemory {
  base: number;
  size: number;
  flashSizeAt: number;
  uniqueIdAt: number;
}

const DBGMCU_CR = { offset: 4, DBG_SLEEP: 1 << 0, DBG_STOP: 1 << 1 };
const SCR = { address: 0xe000ed10, SLEEPDEEP: 1 << 2 };
const UNIQUE_ID = 'VIRTUALBOARD';

/** What the STM32 families share. */
export abstract class Stm32 extends Chip {
  readonly pinSyntax = { pattern: /^P[A-K](\d|1[0-5])$/, example: 'PA2' };
  protected abstract readonly flash: FlashController;
  private readonly rcc: Rcc;
  /** Only a power-on reset reaches it. */
  protected readonly dbgmcu: Peripheral;
  private readonly timers: Timer[] = [];
  /** An H7's core can run faster than the bus whose cycles the wait states count. */
  private coreCyclesPerWaitState = 1;

  constructor(
    private readonly description: Stm32Description,
    fitting: Fitting,
  ) {
    super(
      { ...description.core, flash: description.flashSpeed, priorityBits: 4, sysTickReferenceDivider: 8 },
      fitting,
    );
    const rcc = new Rcc(description.rcc, fitting.crystalHertz, (clocks) => this.distribute(clocks));
    this.rcc = this.add(rcc, BLOCK_SIZE);

    const { dbgmcu, iwdg } = description.bases ?? { dbgmcu: 0xe0042000, iwdg: 0x40003000 };
    this.dbgmcu = new Peripheral('DBGMCU', dbgmcu).storageRange(0x4, 0x58);
    this.dbgmcu.register(0, { reset: fitting.hasNoId ? 0 : description.idcode, writable: 0 });
    this.core.bus.mapDevice(this.dbgmcu.base, BLOCK_SIZE, this.dbgmcu);
    const { offset, mask } = description.watchdogFreeze;
    const isFrozen = (): boolean =>
      this.core.state === 'halted' && (this.dbgmcu.read(offset, 4) & mask) !== 0;
    this.add(new Iwdg(this, iwdg, description.lsiHertz, isFrozen), BLOCK_SIZE);
  }

  protect(): void {
    this.flash.protect();
  }

  override get isBusAsleep(): boolean {
    if (this.core.state !== 'sleeping') return false;
    const control = this.dbgmcu.read(DBGMCU_CR.offset, 4);
    if (this.core.debugRead(SCR.address, 4) & SCR.SLEEPDEEP) return !(control & DBGMCU_CR.DBG_STOP);
    const { dma1 } = this.description;
    return !(control & DBGMCU_CR.DBG_SLEEP) && !(dma1 && this.rcc.isEnabled(dma1));
  }

  override noticeDebugger(): void {
    this.flash.setDebuggerSeen(true);
  }

  protected resetSystem(cause: ResetCause): void {
    if (cause === 'power-on') {
      this.dbgmcu.reset();
      this.flash.setDebuggerSeen(false);
      this.flash.onAccessChange = () => this.setFlashAccess();
    }
    this.resetPeripherals();
    this.rcc.recordReset(cause);
  }

  protected addGated<P extends Peripheral>(peripheral: P, place?: { bus: string; bit: number }): P {
    this.rcc.gate(peripheral, place);
    return this.add(peripheral, BLOCK_SIZE);
  }

  protected addUsart(name: string, base: number, irq: number): void {
    const Usart = this.description.hasNewUsarts ? NewUsart : OldUsart;
    this.uarts.set(name, this.addGated(new Usart(this, name.toUpperCase(), base, irq)));
  }

  /** Takes the timers' numbers, and whatever differs from an F4. */
  protected addTimers(
    numbers: readonly number[],
    changes: Record<number, Partial<(typeof TIMERS)[number]>> = {},
  ): void {
    for (const number of numbers) {
      this.timers.push(
        this.addGated(new Timer(this, `TIM${number}`, { ...TIMERS[number], ...changes[number] })),
      );
    }
  }

  /** No pin changes by itself here, so no line of the EXTI ever fires. */
  protected addExti(base: number, settings = [0x00, 0x04, 0x08, 0x0c], pending = [0x14]): void {
    const exti = new Peripheral('EXTI', base);
    for (const offset of settings) exti.register(offset);
    for (const offset of pending) exti.register(offset, { writable: 0 });
    this.add(exti, BLOCK_SIZE);
  }

  /** The factory's data. ST's boot loader is not there. */
  protected addSystemMemory({ base, size, flashSizeAt, uniqueIdAt }: SystemMemory, flashSize: number): void {
    const rom = this.core.bus.createMemory(size);
    const bytes = Buffer.from(rom.bytes.buffer, rom.bytes.byteOffset, size).fill(0xff);
    bytes.writeUInt16LE(flashSize / KIB, flashSizeAt - base);
    bytes.write(UNIQUE_ID, uniqueIdAt - base, 'ascii');
    this.core.bus.mapMemory(base, rom, { writes: 'fault' });
  }

  private setFlashAccess(): void {
    const { accessControl, waitStates } = this.flash;
    const cycles = Math.round(waitStates * this.coreCyclesPerWaitState);
    this.core.setFlashAccess(accessOf(this.description.flashSpeed, accessControl, cycles));
  }

  private distribute(clocks: Clocks): void {
    this.time.hertz = clocks.core;
    this.coreCyclesPerWaitState = clocks.core / clocks.ahb;
    this.setFlashAccess();
    for (const uart of this.uarts.values())
      uart.setClock(uart.isClocked ? this.rcc.uartHertz(uart, clocks) : 0);
    for (const timer of this.timers) {
      // Behind a bus that is slower than the AHB, a timer runs at twice the bus's clock.
      timer.setClock(timer.isClocked ? Math.min(clocks.ahb, 2 * clocks[this.rcc.apbOf(timer)]) : 0);
    }
    const needed = Math.ceil(clocks.ahb / this.description.hertzPerWaitState) - 1;
    if (this.flash.waitStates >= needed) return;
    throw new UnmodelledError(
      `At ${clocks.ahb / 1e6} MHz the flash needs ${needed} wait states, and FLASH_ACR gives it ` +
        `${this.flash.waitStates}. Silicon would fetch garbage.`,
    );
  }
}

/** Splits a name such as PA2. */
export function parsePin(pin: string): { port: string; index: number } {
  return { port: pin[1], index: Number(pin.slice(2)) };
}
