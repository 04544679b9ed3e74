import { Chip, type Fitting, KIB, type RamBank, type Signal } from '../chip/chip.js';
import { Peripheral, type Register } from '../chip/peripheral.js';
import type { Memory } from '../core/index.js';
import { BootRom, LOCAL_SRAM_BASE, ROM_BASE, SPIFI_BASES } from './boot-rom.js';
import { CCU1_BRANCHES, CCU2_BRANCHES, CGU, Ccu, Cgu } from './clocks.js';
import { FLASH_BANK_BASES, FLASH_BANK_SIZE } from './iap.js';
import { type Lpc43Part, UNMODELLED, USARTS } from './parts.js';
import { Gpio, Scu } from './pins.js';
import { Rgu } from './rgu.js';
import { RiTimer } from './ritimer.js';
import { createAdc, createCreg, createI2c, createUsb0 } from './settings.js';
import { SPI_NOR_SIZE, SpiNor } from './spi-nor.js';
import { Ssp } from './ssp.js';
import { Usart } from './usart.js';
import { Wwdt } from './wwdt.js';

const BLOCK_SIZE = 4 * KIB;
const USART0_IRQ = 24;
const RESET_LINE = { SCU: 9, GPIO: 28, RITIMER: 36, USART0: 44, SSP0: 50, SSP1: 51 };
/** How long a loop the accelerator's buffers hold is an estimate. Bank B is taken to be set up as bank A. */
const FLASH = {
  ranges: FLASH_BANK_BASES.map((base) => ({ base, size: FLASH_BANK_SIZE })),
  lineBytes: 16,
  bufferedBytes: 64,
};

/** The Cortex-M4 side of an LPC43xx. The Cortex-M0 does not show over SWD, and is left out. */
export class Lpc43 extends Chip {
  readonly dpidr = 0x2ba01477;
  override readonly resetsDebugLogic = true;
  readonly pinSyntax = { pattern: /^P[0-9A-F]_(1?\d|20)$/, example: 'P9_5' };
  private readonly updateClocks = (): void => this.distributeClocks();
  private readonly ccu1 = this.add(new Ccu('CCU1', 0x40051000, CCU1_BRANCHES, this.updateClocks), BLOCK_SIZE);
  private readonly ccu2 = this.add(new Ccu('CCU2', 0x40052000, CCU2_BRANCHES, this.updateClocks), BLOCK_SIZE);
  private readonly cgu = this.add(new Cgu(this.fitting.crystalHertz, this.updateClocks), BLOCK_SIZE);
  private readonly resetLines = new Map<number, Peripheral>();
  private readonly scu = this.addOnLine(RESET_LINE.SCU, new Scu());
  private readonly gpio = this.addOnLine(RESET_LINE.GPIO, new Gpio(), 4 * BLOCK_SIZE);
  /** What M4MEMMAP can show at address 0. */
  private readonly regions: { base: number; memory: Memory; writes: 'store' | 'fault' }[] = [];
  private readonly m4memmap: Register;
  private readonly flashcfga: Register;
  private isProtected = false;
  private isLockedByRom = false;

  constructor(part: Lpc43Part, fitting: Fitting) {
    super(
      {
        model: 'cortex-m4',
        cpuid: 0x410fc241,
        fpu: true,
        mpu: true,
        priorityBits: 3,
        irqCount: 53,
        flash: FLASH,
      },
      fitting,
    );
    const ramBanks: RamBank[] = [
      { base: LOCAL_SRAM_BASE, size: part.localRamSizes[0] },
      { base: 0x10080000, size: part.localRamSizes[1], isWeak: true },
      { base: 0x20000000, size: 64 * KIB },
    ];
    for (const bank of ramBanks)
      this.regions.push({ base: bank.base, memory: this.addRam(bank), writes: 'store' });
    this.addNonvolatileMemories(part);

    USARTS.forEach(({ name, base }, index) => {
      const usart = new Usart(this, name.toUpperCase(), base, USART0_IRQ + index);
      this.uarts.set(name, this.addOnLine(RESET_LINE.USART0 + index, usart));
    });
    const creg = this.add(createCreg(part.chipId), BLOCK_SIZE);
    this.m4memmap = creg.register(0x100, {
      reset: ROM_BASE,
      writable: ~0xfff,
      changed: () => this.mapShadow(),
    });
    this.flashcfga = creg.register(0x120, { reset: 0x8000f03a, changed: () => this.setFlashAccess() });
    this.add(new Peripheral('OTP', 0x40045000), BLOCK_SIZE).register(0, { reset: part.partId, writable: 0 });
    this.addOnLine(RESET_LINE.SSP1, new Ssp('SSP1', 0x400c5000));
    this.addOnLine(RESET_LINE.RITIMER, new RiTimer(this.core));
    this.add(createI2c('I2C0', 0x400a1000), BLOCK_SIZE);
    this.add(createI2c('I2C1', 0x400e0000), BLOCK_SIZE);
    this.add(createAdc('ADC0', 0x400e3000), BLOCK_SIZE);
    this.add(createAdc('ADC1', 0x400e4000), BLOCK_SIZE);
    this.add(createUsb0(), BLOCK_SIZE);
    this.add(new Rgu(this, this.resetLines), BLOCK_SIZE);
    this.add(new Wwdt(this), BLOCK_SIZE);
    this.addUnmodelled(UNMODELLED, BLOCK_SIZE);
  }

  get isSwdEnabled(): boolean {
    return !this.isProtected && !this.isLockedByRom;
  }

  /** Code read protection leaves no way in over SWD. */
  protect(): void {
    this.isProtected = true;
  }

  route(uart: string, signal: Signal, pin: string): () => boolean {
    const wiring = USARTS.find(({ name }) => name === uart);
    return this.scu.route(pin, wiring?.[signal][pin], signal === 'tx' ? 'output' : 'input');
  }

  protected resetSystem(): void {
    this.resetPeripherals();
    for (const base of SPIFI_BASES) this.core.bus.unmap(base);
    this.mapShadow();
    this.setFlashAccess();
  }

  private setFlashAccess(): void {
    const waitStates = this.flashcfga.field(12, 4);
    this.core.setFlashAccess({ waitStates, prefetches: true, cachesCode: false, cachesData: false });
  }

  private addOnLine<P extends Peripheral>(line: number, peripheral: P, size = BLOCK_SIZE): P {
    this.resetLines.set(line, peripheral);
    return this.add(peripheral, size);
  }

  private addNonvolatileMemories({ hasFlash, partId }: Lpc43Part): void {
    const banks = hasFlash ? FLASH_BANK_BASES.map(() => this.addFlash(FLASH_BANK_SIZE)) : [];
    const flashTimer = this.addFlashTimer((isBusy) => this.setStalled('flash', isBusy));
    const nor = hasFlash ? undefined : new SpiNor(this.addFlash(SPI_NOR_SIZE), flashTimer);
    const rom = new BootRom({
      core: this.core,
      cgu: this.cgu,
      banks,
      spifi: nor?.cells,
      partId,
      flashTimer,
      shadow: (address) => {
        this.m4memmap.value = address | 0;
        this.mapShadow();
      },
      lockDebug: (isLocked) => (this.isLockedByRom = isLocked),
    });
    const readOnly = banks.map(({ memory }, bank) => ({ base: FLASH_BANK_BASES[bank], memory }));
    for (const { base, memory } of [...readOnly, { base: ROM_BASE, memory: rom.memory }]) {
      this.core.bus.mapMemory(base, memory, { writes: 'fault' });
      this.regions.push({ base, memory, writes: 'fault' });
    }
    if (nor) this.attachSerialFlash(nor);
    else this.addOnLine(RESET_LINE.SSP0, new Ssp('SSP0', 0x40083000));
  }

  /** Flash drivers borrow the SPIFI's pins for SSP0, and select the flash through GPIO5[11]. */
  private attachSerialFlash(nor: SpiNor): void {
    for (const base of SPIFI_BASES) this.regions.push({ base, memory: nor.cells.memory, writes: 'fault' });
    const isClockRouted = this.scu.route('P3_3', 2, 'output');
    const isSelectRouted = this.scu.route('P3_8', 4, 'output');
    this.gpio.onChange = () => nor.select(isSelectRouted() && !this.gpio.isHigh(5, 11));
    const exchange = (frame: number): number => (isClockRouted() ? nor.exchange(frame & 0xff) : 0xff);
    this.addOnLine(RESET_LINE.SSP0, new Ssp('SSP0', 0x40083000, exchange));
  }

  private mapShadow(): void {
    const address = this.m4memmap.value >>> 0;
    const region = this.regions.find(
      ({ base, memory }) => address >= base && address < base + memory.bytes.length,
    );
    if (!region) return this.core.bus.unmap(0);
    const offset = address - region.base;
    this.core.bus.mapMemory(0, region.memory, {
      offset,
      size: region.memory.bytes.length - offset,
      writes: region.writes,
    });
  }

  private distributeClocks(): void {
    const coreHertz = this.cgu.hertzAt(CGU.BASE_M4_CLK);
    this.setStalled('no clock', coreHertz === 0);
    if (coreHertz > 0) this.time.hertz = coreHertz;
    [...this.uarts.values()].forEach((uart, index) => {
      const [registers, baudRate] = USARTS[index].branches;
      uart.isClocked = this.ccu1.isRunning(registers);
      uart.setClock(this.ccu2.isRunning(baudRate) ? this.cgu.hertzAt(CGU.BASE_UART0_CLK + 4 * index) : 0);
    });
  }
}
