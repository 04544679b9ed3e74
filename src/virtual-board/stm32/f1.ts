import { type Fitting, KIB, type Signal } from '../chip/chip.js';
import { Peripheral, type Register } from '../chip/peripheral.js';
import { F1Flash } from './f1-flash.js';
import { FLASH_SPEEDS } from './flash-speed.js';
import { F1GpioPort } from './gpio.js';
import { dividersIn, fSeriesRcc, type RccLayout } from './rcc.js';
import { BLOCK_SIZE, Stm32, type Stm32Description, parsePin } from './stm32.js';

/** The pins are listed by the value of the USART's field in AFIO_MAPR. */
const USARTS: Record<
  string,
  { base: number; irq: number; remap: [number, number]; tx: string[]; rx: string[] }
> = {
  usart1: { base: 0x40013800, irq: 37, remap: [2, 1], tx: ['PA9', 'PB6'], rx: ['PA10', 'PB7'] },
  usart2: { base: 0x40004400, irq: 38, remap: [3, 1], tx: ['PA2', 'PD5'], rx: ['PA3', 'PD6'] },
  usart3: {
    base: 0x40004800,
    irq: 39,
    remap: [4, 2],
    tx: ['PB10', 'PC10', '', 'PD8'],
    rx: ['PB11', 'PC11', '', 'PD9'],
  },
};

const CFGR = 0x04;
const PLLSRC_HSE = 1 << 16;
const PLLXTPRE = 1 << 17;

const RCC: RccLayout = {
  ...fSeriesRcc(8e6, 0x24, (read, hsi, hse) => {
    const cfgr = read(CFGR);
    const input = cfgr & PLLSRC_HSE ? hse / (cfgr & PLLXTPRE ? 2 : 1) : hsi / 2;
    return input * Math.min(16, ((cfgr >> 18) & 0xf) + 2);
  }),
  base: 0x40021000,
  cfgr: CFGR,
  buses: {
    ahb: { start: 0x40020000, enable: 0x14, enabledAtReset: 0x14 },
    apb1: { start: 0x40000000, enable: 0x1c, reset: 0x10 },
    apb2: { start: 0x40010000, enable: 0x18, reset: 0x0c },
  },
  storage: { 0x08: 0 },
  divide: dividersIn(CFGR, 8, 11),
};

const DESCRIPTION: Stm32Description = {
  core: {
    model: 'cortex-m3',
    cpuid: 0x411fc231,
    fpu: false,
    mpu: false,
    irqCount: 43,
    sysTickCalibration: 9000,
  },
  rcc: RCC,
  idcode: 0x20036410,
  watchdogFreeze: { offset: 0x4, mask: 1 << 8 },
  dma1: { bus: 'ahb', bit: 0 },
  lsiHertz: 40_000,
  hertzPerWaitState: 24e6,
  flashSpeed: FLASH_SPEEDS.f1,
};

// prettier-ignore
const UNMODELLED = {
  RTC: 0x40002800, WWDG: 0x40002c00,
  SPI2: 0x40003800, I2C1: 0x40005400, I2C2: 0x40005800, USB: 0x40005c00, CAN: 0x40006400,
  BKP: 0x40006c00, ADC1: 0x40012400, ADC2: 0x40012800, SPI1: 0x40013000,
  DMA1: 0x40020000, CRC: 0x40023000,
};

const FLASH_SIZE = 128 * KIB;
const SWJ_CFG = { MASK: 0x07000000, ALL_OFF: 0x04000000 };

/** A medium-density STM32F103. */
export class Stm32F1 extends Stm32 {
  readonly dpidr = 0x1ba01477;
  protected readonly flash = this.add(new F1Flash(this, FLASH_SIZE), BLOCK_SIZE);
  private readonly ports = new Map<string, F1GpioPort>();
  private readonly mapr: Register;

  constructor(fitting: Fitting) {
    super(DESCRIPTION, fitting);
    this.addRam({ base: 0x20000000, size: 20 * KIB, isWeak: true });
    const systemMemory = { base: 0x1ffff000, size: 2 * KIB, flashSizeAt: 0x1ffff7e0, uniqueIdAt: 0x1ffff7e8 };
    this.addSystemMemory(systemMemory, FLASH_SIZE);

    [...'ABCDE'].forEach((letter, index) => {
      this.ports.set(letter, this.addGated(new F1GpioPort(letter, 0x40010800 + index * BLOCK_SIZE)));
    });
    const afio = new Peripheral('AFIO', 0x40010000).storage({ 0: 0, 8: 0, 12: 0, 16: 0, 20: 0, 28: 0 });
    this.mapr = this.addGated(afio).register(0x4, { read: (value) => value & ~SWJ_CFG.MASK });
    for (const [name, { base, irq }] of Object.entries(USARTS)) this.addUsart(name, base, irq);
    this.addGated(new Peripheral('PWR', 0x40007000).storage({ 0: 0, 4: 0 }));
    this.addTimers([1, 2, 3, 4], { 1: { base: 0x40012c00 }, 2: { is32Bit: false } });
    this.addExti(0x40010400);
    this.addUnmodelled(UNMODELLED, BLOCK_SIZE);
  }

  get isSwdEnabled(): boolean {
    return (this.mapr.value & SWJ_CFG.MASK) !== SWJ_CFG.ALL_OFF;
  }

  route(uart: string, signal: Signal, pin: string): () => boolean {
    const [shift, width] = USARTS[uart].remap;
    const mapping = USARTS[uart][signal].indexOf(pin);
    const { port, index } = parsePin(pin);
    const gpio = this.ports.get(port);
    if (!gpio) return () => false;
    const isConfigured = (): boolean =>
      signal === 'tx' ? gpio.isAlternateOutput(index) : gpio.isDigitalInput(index);
    return () => this.mapr.field(shift, width) === mapping && isConfigured();
  }
}
