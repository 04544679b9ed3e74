import { type Fitting, KIB } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';
import { BusError, type Device, hex, UnmodelledError } from '../core/index.js';
import { H7Flash } from './h7-flash.js';
import { FLASH_SPEEDS } from './flash-speed.js';
import { ahbDivider, apbDivider, HSE, type RccLayout, type ReadRegister } from './rcc.js';
import { BLOCK_SIZE, type Stm32Description } from './stm32.js';
import { MORE_UARTS, Stm32WithPorts, USARTS, type UsartWiring } from './with-ports.js';

const [CR, D1CFGR, D2CFGR, PLLCKSELR, PLLCFGR, PLL1DIVR, PLL1FRACR, D2CCIP2R] = [
  0, 0x18, 0x1c, 0x28, 0x2c, 0x30, 0x34, 0x54,
];

function pllHertz(read: ReadRegister, oscillators: readonly number[]): number {
  const [select, dividers] = [read(PLLCKSELR), read(PLL1DIVR)];
  const fraction = read(PLLCFGR) & 1 ? ((read(PLL1FRACR) >> 3) & 0x1fff) / 0x2000 : 0;
  const [m, n, p] = [(select >> 4) & 0x3f, (dividers & 0x1ff) + 1 + fraction, ((dividers >> 9) & 0x7f) + 1];
  return ((oscillators[select & 3] ?? 0) * n) / (m * p);
}

const zeros = (...offsets: number[]): Record<number, number> =>
  Object.fromEntries(offsets.map((offset) => [offset, 0]));

const RCC: RccLayout = {
  base: 0x58024400,
  // HSION, and the flags that say that the HSI's divider and both domains' clocks are ready.
  crAtReset: 0xc021,
  sources: [
    { on: 0, ready: 2, hertz: (read) => 64e6 / 2 ** ((read(CR) >> 3) & 3) },
    { on: 7, ready: 8, hertz: () => 4e6 },
    HSE,
    { on: 24, ready: 25, hertz: pllHertz },
  ],
  otherOscillators: { 12: 13, 26: 27, 28: 29 },
  cfgr: 0x10,
  switchBits: 3,
  bdcr: 0x70,
  csr: 0x74,
  resetFlags: {
    offset: 0xd0,
    remove: 1 << 16,
    byCause: { 'power-on': 0x00fa0000, pin: 0x00420000, software: 0x01420000, watchdog: 0x04420000 },
  },
  buses: {
    apb1: { start: 0x40000000, enable: 0xe8, reset: 0x90 },
    apb2: { start: 0x40010000, enable: 0xf0, reset: 0x98 },
    apb4: { start: 0x58000000, enable: 0xf4, enabledAtReset: 0x10000, reset: 0x9c },
    ahb4: { start: 0x58020000, enable: 0xe0, reset: 0x88 },
  },
  storage: {
    ...zeros(0x04, 0x08, 0x0c, D1CFGR, D2CFGR, 0x20, PLL1FRACR, 0x3c, 0x44), // Trimming, dividers and fractions
    ...zeros(0x4c, 0x50, D2CCIP2R, 0x58, 0x60, 0x64, 0x68), // Kernel clocks and interrupts
    ...zeros(0x7c, 0x80, 0x84, 0x8c, 0x94, 0xa0, 0xa8, 0xd4, 0xd8, 0xdc, 0xe4, 0xec), // Further resets and enables
    ...zeros(0xfc, 0x100, 0x104, 0x108, 0x10c, 0x110, 0x114, 0x118, 0x11c), // Enables during sleep
    [PLLCKSELR]: 0x02020200,
    [PLLCFGR]: 0x01ff0000,
    [PLL1DIVR]: 0x01010280,
    0x38: 0x01010280,
    0x40: 0x01010280,
  },
  divide(read, system) {
    const core = system / ahbDivider(read(D1CFGR) >> 8);
    const ahb = core / ahbDivider(read(D1CFGR));
    return {
      system,
      core,
      ahb,
      apb1: ahb / apbDivider(read(D2CFGR) >> 4),
      apb2: ahb / apbDivider(read(D2CFGR) >> 8),
    };
  },
  uartHertz(read, uart, _, [hsi, csi]) {
    const choice = (read(D2CCIP2R) >> (uart === 1 || uart === 6 ? 3 : 0)) & 7;
    if (choice === 1 || choice === 2)
      throw new UnmodelledError('A UART clock from PLL2 or PLL3 is not modelled.');
    return [undefined, 0, 0, hsi, csi, 32_768][choice];
  },
};

const CACHED_RAM = [
  { base: 0x24000000, size: 512 * KIB },
  { base: 0x30000000, size: 288 * KIB },
  { base: 0x38000000, size: 64 * KIB },
];

const DESCRIPTION: Stm32Description = {
  core: {
    model: 'cortex-m7',
    cpuid: 0x411fc271,
    fpu: true,
    mpu: true,
    irqCount: 150,
    sysTickCalibration: 0x400003e8,
    m7: {
      doublePrecision: true,
      mpuRegions: 16,
      cacheKib: 16,
      cachedRam: CACHED_RAM,
      bootAddress: 0x08000000,
    },
  },
  rcc: RCC,
  idcode: 0x20036450,
  bases: { dbgmcu: 0x5c001000, iwdg: 0x58004800 },
  hasNewUsarts: true,
  watchdogFreeze: { offset: 0x54, mask: 1 << 18 },
  lsiHertz: 32_000,
  hertzPerWaitState: 70e6,
  flashSpeed: FLASH_SPEEDS.m7,
};

function withPins(uart: UsartWiring, alternate: number, tx: string[], rx: string[]): UsartWiring {
  const alternates = Object.fromEntries([...tx, ...rx].map((pin) => [pin, alternate]));
  return { ...uart, alternates, tx: [...uart.tx, ...tx], rx: [...uart.rx, ...rx] };
}

const UARTS = {
  ...USARTS,
  ...MORE_UARTS,
  usart1: withPins(USARTS.usart1, 4, ['PB14'], ['PB15']),
  uart4: withPins(USARTS.uart4, 8, ['PB9', 'PD1', 'PH13'], ['PB8', 'PD0', 'PH14']),
  uart5: withPins(USARTS.uart5, 14, ['PB6', 'PB13'], ['PB5', 'PB12']),
  usart6: { ...USARTS.usart6, alternate: 7 },
  uart7: { ...MORE_UARTS.uart7, alternate: 7 },
};

// prettier-ignore
const UNMODELLED = {
  LPTIM1: 0x40002400, SPI2: 0x40003800, SPI3: 0x40003c00, I2C1: 0x40005400, I2C2: 0x40005800, I2C3: 0x40005c00,
  DAC: 0x40007400, CRS: 0x40008400, FDCAN1: 0x4000a000, FDCAN2: 0x4000a400, SPI1: 0x40013000, SPI4: 0x40013400,
  SPI5: 0x40015000, SAI1: 0x40015800, HRTIM: 0x40017400, DMA1: 0x40020000, DMA2: 0x40020400, DMAMUX1: 0x40020800,
  ADC12: 0x40022000, ETH: 0x40028000, DCMI: 0x48020000, RNG: 0x48021800, SDMMC2: 0x48022400, LTDC: 0x50001000,
  WWDG: 0x50003000, MDMA: 0x52000000, DMA2D: 0x52001000, QUADSPI: 0x52005000, SDMMC1: 0x52007000,
  LPUART1: 0x58000c00, SPI6: 0x58001400, I2C4: 0x58001c00, RTC: 0x58004000, CRC: 0x58024c00, BDMA: 0x58025400,
  ADC3: 0x58026000, HSEM: 0x58026400,
};

const VOSRDY = 1 << 13;
const DEBUG_BUS = { port: 2, dbgmcu: 0xe00e1000, traceFunnel: 0xe00e4000 };

/** An STM32H743, revision V. */
export class Stm32H7 extends Stm32WithPorts {
  readonly dpidr = 0x6ba02477;
  protected readonly flash = this.add(new H7Flash(this), BLOCK_SIZE);

  constructor(fitting: Fitting) {
    super(DESCRIPTION, fitting);
    this.addRam({ base: 0, size: 64 * KIB });
    this.addRam({ base: 0x20000000, size: 128 * KIB, isWeak: true });
    for (const bank of CACHED_RAM) this.addRam(bank);
    this.addSystemMemory(
      { base: 0x1ff00000, size: 128 * KIB, flashSizeAt: 0x1ff1e880, uniqueIdAt: 0x1ff1e800 },
      2048 * KIB,
    );

    this.addPorts('ABCDEFGHIJK', 0x58020000, true);
    this.addUsarts(UARTS);
    this.addTimers([1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 15, 16, 17], {
      15: { irq: 116 },
      16: { irq: 117 },
      17: { irq: 118 },
    });
    this.add(createPwr(), BLOCK_SIZE);
    const syscfg = this.addGated(new Peripheral('SYSCFG', 0x58000400).storageRange(0x04, 0x2c));
    // The I/O compensation cell is ready as soon as it is on.
    syscfg.register(0x20, { isSteady: true, read: (cccsr) => cccsr | ((cccsr & 1) << 8) });
    this.addExti(
      0x58000000,
      [0x00, 0x04, 0x20, 0x24, 0x40, 0x44, 0x80, 0x84, 0x90, 0x94, 0xa0, 0xa4],
      [0x88, 0x98, 0xa8],
    );
    // The settings of the AXI interconnect and of the memory controller, which start-up code adjusts.
    this.add(new Peripheral('AXI', 0x51008000).storage({ 0x108: 0 }), BLOCK_SIZE);
    this.add(new Peripheral('FMC', 0x52004000).storage({ 0: 0x30db }), BLOCK_SIZE);
    this.addUnmodelled(UNMODELLED, BLOCK_SIZE);
    this.debugPorts.set(DEBUG_BUS.port, this.debugBus());
  }

  /** The debug components as the APB-AP shows them, which stays awake when the core's domain does not. */
  private debugBus(): Device {
    const funnel = new Peripheral('SWO funnel', DEBUG_BUS.traceFunnel).storage({ 0: 0x300 });
    const find = (address: number): Peripheral => {
      const page = (address & ~0xfff) >>> 0;
      if (page === DEBUG_BUS.dbgmcu) return this.dbgmcu;
      if (page === DEBUG_BUS.traceFunnel) return funnel;
      throw new BusError(`Nothing on the debug bus answers at ${hex(address)}.`);
    };
    return {
      read: (address, size) => find(address).read(address & 0xfff, size),
      write: (address, size, value) => find(address).write(address & 0xfff, size, value),
    };
  }
}

/** The regulator is ready at once, in every mode. */
function createPwr(): Peripheral {
  const pwr = new Peripheral('PWR', 0x58024800)
    .storageRange(0x08, 0x28)
    .storage({ 0x00: 0xf000c000, 0x0c: 0x6 });
  const d3cr = pwr.register(0x18, { reset: 0x4000, isSteady: true, read: (value) => value | VOSRDY });
  pwr.register(0x04, { writable: 0, isSteady: true, read: () => d3cr.value | VOSRDY });
  return pwr;
}
