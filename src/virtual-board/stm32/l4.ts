import { type Fitting, KIB } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';
import { UnmodelledError } from '../core/index.js';
import { L4Flash } from './l4-flash.js';
import { FLASH_SPEEDS } from './flash-speed.js';
import {
  CSR_RESET_FLAGS,
  dividersIn,
  HSE,
  type RccLayout,
  type ReadRegister,
  uartSelectorsIn,
} from './rcc.js';
import { Rng } from './rng.js';
import { Rtc } from './rtc.js';
import { BLOCK_SIZE, type Stm32Description } from './stm32.js';
import { Stm32WithPorts, USARTS } from './with-ports.js';

const [CR, CFGR, PLLCFGR, CCIPR, CSR] = [0x00, 0x08, 0x0c, 0x88, 0x94];
const MSIRGSEL = 1 << 3;
const MSI_KHZ = [100, 200, 400, 800, 1000, 2000, 4000, 8000, 16000, 24000, 32000, 48000];
const FLASH_SIZE = 1024 * KIB;

const msiHertz = (read: ReadRegister): number =>
  1000 * MSI_KHZ[(read(CR) & MSIRGSEL ? read(CR) >> 4 : read(CSR) >> 8) & 15];

function pllHertz(read: ReadRegister, oscillators: readonly number[]): number {
  const pllcfgr = read(PLLCFGR);
  const [m, n, r] = [((pllcfgr >> 4) & 7) + 1, (pllcfgr >> 8) & 0x7f, 2 * (((pllcfgr >> 25) & 3) + 1)];
  return ([0, ...oscillators][pllcfgr & 3] * n) / (m * r);
}

const RCC: RccLayout = {
  base: 0x40021000,
  crAtReset: 0x61,
  sources: [
    { on: 0, ready: 1, hertz: msiHertz },
    { on: 8, ready: 10, hertz: () => 16e6 },
    HSE,
    { on: 24, ready: 25, hertz: pllHertz },
  ],
  otherOscillators: { 26: 27, 28: 29 },
  cfgr: CFGR,
  switchBits: 2,
  bdcr: 0x90,
  csr: CSR,
  csrAtReset: 0x600,
  resetFlags: { offset: CSR, remove: 1 << 23, byCause: CSR_RESET_FLAGS },
  buses: {
    ahb1: { start: 0x40020000, enable: 0x48, enabledAtReset: 0x100, reset: 0x28 },
    ahb2: { start: 0x48000000, enable: 0x4c, reset: 0x2c },
    apb1: { start: 0x40000000, enable: 0x58, reset: 0x38 },
    apb2: { start: 0x40010000, enable: 0x60, reset: 0x40 },
  },
  // prettier-ignore
  storage: {
    0x04: 0x10000000, [PLLCFGR]: 0x1000, 0x10: 0x1000, 0x14: 0x1000, [CCIPR]: 0,
    0x18: 0, 0x1c: 0, 0x20: 0, 0x30: 0, 0x3c: 0, 0x50: 0, 0x5c: 0, // Interrupts; further resets and enables
    0x68: 0x11303, 0x6c: 0x532ff, 0x70: 0x101, 0x78: 0xf2feca3f, 0x7c: 0x25, 0x80: 0x1677c01, // Enables during sleep
  },
  divide: dividersIn(CFGR, 8, 11),
  uartHertz: uartSelectorsIn(CCIPR, 1),
};

const DESCRIPTION: Stm32Description = {
  core: {
    model: 'cortex-m4',
    cpuid: 0x410fc241,
    fpu: true,
    mpu: true,
    irqCount: 82,
    sysTickCalibration: 0x4000270f,
  },
  rcc: RCC,
  idcode: 0x10076415,
  hasNewUsarts: true,
  watchdogFreeze: { offset: 0x8, mask: 1 << 12 },
  dma1: { bus: 'ahb1', bit: 0 },
  lsiHertz: 32_000,
  hertzPerWaitState: 16e6,
  flashSpeed: FLASH_SPEEDS.l4,
};

// prettier-ignore
const UNMODELLED = {
  LCD: 0x40002400, WWDG: 0x40002c00, SPI2: 0x40003800, SPI3: 0x40003c00, I2C1: 0x40005400, I2C2: 0x40005800,
  I2C3: 0x40005c00, CAN1: 0x40006400, DAC: 0x40007400, OPAMP: 0x40007800, LPTIM1: 0x40007c00, LPUART1: 0x40008000,
  SWPMI1: 0x40008800, LPTIM2: 0x40009400, SDMMC1: 0x40012800, SPI1: 0x40013000, SAI1: 0x40015400, SAI2: 0x40015800,
  DFSDM1: 0x40016000, CRC: 0x40023000, TSC: 0x40024000, OTG_FS: 0x50000000, ADC: 0x50040000, FMC: 0xa0000000,
  QUADSPI: 0xa0001000,
};

/** An STM32L476. */
export class Stm32L4 extends Stm32WithPorts {
  readonly dpidr = 0x2ba01477;
  protected readonly flash = this.add(new L4Flash(this, FLASH_SIZE), BLOCK_SIZE);

  constructor(fitting: Fitting) {
    super(DESCRIPTION, fitting);
    this.addRam({ base: 0x20000000, size: 96 * KIB, isWeak: true });
    this.addRam({ base: 0x10000000, size: 32 * KIB });
    this.addSystemMemory(
      { base: 0x1fff0000, size: 30 * KIB, flashSizeAt: 0x1fff75e0, uniqueIdAt: 0x1fff7590 },
      FLASH_SIZE,
    );

    this.addPorts('ABCDEFGH', 0x48000000, true);
    const { usart1, usart2, usart3, uart4, uart5 } = USARTS;
    this.addUsarts({
      usart1: { ...usart1, base: 0x40013800 },
      usart2,
      usart3: { ...usart3, tx: [...usart3.tx, 'PC4'], rx: [...usart3.rx, 'PC5'] },
      uart4,
      uart5,
    });
    this.addTimers([1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 17], {
      1: { base: 0x40012c00 },
      8: { base: 0x40013400 },
    });
    // The regulator is ready at once, so the status registers stay 0.
    this.addGated(
      new Peripheral('PWR', 0x40007000).storageRange(0x04, 0x5c).storage({ 0x00: 0x200, 0x08: 0x8000 }),
    );
    this.addGated(new Peripheral('SYSCFG', 0x40010000).storageRange(0x04, 0x24));
    this.addExti(0x40010400, [0x00, 0x04, 0x08, 0x0c, 0x20, 0x24, 0x28, 0x2c], [0x14, 0x34]);
    this.add(new Rtc(this, 0x40002800), BLOCK_SIZE);
    this.addGated(new Rng(this, 0x50060800, 80), { bus: 'ahb2', bit: 18 });
    for (const index of [0, 1]) this.addGated(idleDma(index));
    this.addUnmodelled(UNMODELLED, BLOCK_SIZE);
  }
}

/** Its seven channels can be set up, but not started. */
function idleDma(index: number): Peripheral {
  const dma = new Peripheral(`DMA${index + 1}`, 0x40020000 + index * BLOCK_SIZE).storageRange(0x08, 0xa8);
  for (const offset of [0x00, 0x04]) dma.register(offset, { writable: 0 });
  const changed = (ccr: number): void => {
    if (ccr & 1) throw new UnmodelledError(`Transfers by ${dma.name} are not modelled.`);
  };
  for (let channel = 0; channel < 7; channel++) dma.register(0x08 + 20 * channel, { changed });
  return dma;
}
