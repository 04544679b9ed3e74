import { type Fitting, KIB } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';
import { F4Flash, ITCM_FLASH } from './f4-flash.js';
import { FLASH_SPEEDS } from './flash-speed.js';
import type { F4Part } from './f4-parts.js';
import { dividersIn, fSeriesRcc, type RccLayout, uartSelectorsIn } from './rcc.js';
import { BLOCK_SIZE, type Stm32Description } from './stm32.js';
import { Stm32WithPorts } from './with-ports.js';

const PLLCFGR = 0x04;
const CFGR = 0x08;
const DCKCFGR2 = 0x90;
const PLLSRC_HSE = 1 << 22;
const SRAM = 0x20000000;

const RCC: RccLayout = {
  ...fSeriesRcc(16e6, 0x74, (read, hsi, hse) => {
    const pllcfgr = read(PLLCFGR);
    const [m, n, p] = [pllcfgr & 0x3f, (pllcfgr >> 6) & 0x1ff, 2 * (((pllcfgr >> 16) & 3) + 1)];
    return ((pllcfgr & PLLSRC_HSE ? hse : hsi) * n) / (m * p);
  }),
  base: 0x40023800,
  cfgr: CFGR,
  buses: {
    ahb: { start: 0x40020000, enable: 0x30, enabledAtReset: 0x00100000, reset: 0x10 },
    apb1: { start: 0x40000000, enable: 0x40, reset: 0x20 },
    apb2: { start: 0x40010000, enable: 0x44, reset: 0x24 },
  },
  // prettier-ignore
  storage: {
    [PLLCFGR]: 0x24003010,
    0x0c: 0, 0x14: 0, 0x18: 0, 0x34: 0, 0x38: 0, // CIR; AHB2 and AHB3 resets and enables
    0x50: 0x7e6791ff, 0x54: 0xf1, 0x58: 1, 0x60: 0x36fec9ff, 0x64: 0x75f33, // Enables during sleep
    0x80: 0, 0x84: 0x20003000, 0x88: 0x04003010, 0x8c: 0, 0x90: 0, 0x94: 0, // Audio and dedicated clocks
  },
  divide: dividersIn(CFGR, 10, 13),
};

// prettier-ignore
const UNMODELLED = {
  RTC: 0x40002800, WWDG: 0x40002c00, SPI2: 0x40003800, SPI3: 0x40003c00, I2C1: 0x40005400, I2C2: 0x40005800,
  I2C3: 0x40005c00, CAN1: 0x40006400, CAN2: 0x40006800, DAC: 0x40007400, ADC: 0x40012000, SDIO: 0x40012c00,
  SPI1: 0x40013000, SPI4: 0x40013400, SPI5: 0x40015000, SAI1: 0x40015800, LTDC: 0x40016800, CRC: 0x40023000,
  BKPSRAM: 0x40024000, DMA1: 0x40026000, DMA2: 0x40026400, ETH: 0x40028000, DMA2D: 0x4002b000, OTG_HS: 0x40040000,
  OTG_FS: 0x50000000, DCMI: 0x50050000, RNG: 0x50060800, FSMC: 0xa0000000, QUADSPI: 0xa0001000,
};

const PWR = { VOS: 1 << 14, VOSRDY: 1 << 14, OVERDRIVE: 0x30000, BRE: 1 << 9, BRR: 1 << 3 };
const SYSTEM_MEMORY = {
  f4: { base: 0x1fff0000, size: 31 * KIB, flashSizeAt: 0x1fff7a22, uniqueIdAt: 0x1fff7a10 },
  f7: { base: 0x1ff00000, size: 62 * KIB, flashSizeAt: 0x1ff0f442, uniqueIdAt: 0x1ff0f420 },
};

function describe({ f7, irqCount, idcode, ramSize }: F4Part): Stm32Description {
  const common = { fpu: true, mpu: true, irqCount, sysTickCalibration: 0x4000493e };
  const cachedRam = f7 ? [{ base: SRAM + f7.dtcmSize, size: ramSize - f7.dtcmSize }] : [];
  return {
    core: f7
      ? {
          ...common,
          model: 'cortex-m7',
          cpuid: f7.cpuid,
          m7: { ...f7, mpuRegions: 8, cachedRam, bootAddress: ITCM_FLASH },
        }
      : { ...common, model: 'cortex-m4', cpuid: 0x410fc241 },
    rcc: f7 ? { ...RCC, uartHertz: uartSelectorsIn(DCKCFGR2, 0) } : RCC,
    idcode,
    hasNewUsarts: f7 !== undefined,
    watchdogFreeze: { offset: 0x8, mask: 1 << 12 },
    dma1: { bus: 'ahb', bit: 21 },
    lsiHertz: 32_000,
    hertzPerWaitState: 30e6,
    flashSpeed: FLASH_SPEEDS[f7 ? 'm7' : 'f4'],
  };
}

/** An STM32F4 or F7. */
export class Stm32F4 extends Stm32WithPorts {
  readonly dpidr: number;
  protected readonly flash: F4Flash;

  constructor(part: F4Part, fitting: Fitting) {
    super(describe(part), fitting);
    const { f7 } = part;
    this.dpidr = f7 ? 0x5ba02477 : 0x2ba01477;
    this.flash = this.add(new F4Flash(this, part.flashSize, f7), BLOCK_SIZE);
    this.addRam({ base: SRAM, size: part.ramSize, isWeak: true });
    if (part.ccmSize) this.addRam({ base: 0x10000000, size: part.ccmSize });
    if (f7) this.addRam({ base: 0, size: 16 * KIB });
    this.addSystemMemory(SYSTEM_MEMORY[f7 ? 'f7' : 'f4'], part.flashSize);

    this.addPorts(part.ports, 0x40020000);
    this.addUsarts(part.usarts);
    this.addTimers(part.timers ?? Array.from({ length: 14 }, (_, index) => index + 1));
    this.addGated(f7 ? createPwr().storage({ 0x8: 0, 0xc: 0 }) : createPwr());
    const syscfg = this.addGated(new Peripheral('SYSCFG', 0x40013800).storageRange(0x04, 0x14));
    // The I/O compensation cell is ready as soon as it is on.
    syscfg.register(0x20, { writable: 1, isSteady: true, read: (cmpcr) => cmpcr | (cmpcr << 8) });
    this.addExti(0x40013c00);
    this.addUnmodelled(UNMODELLED, BLOCK_SIZE);
  }
}

/** The regulator is ready at once, in every mode. */
function createPwr(): Peripheral {
  const pwr = new Peripheral('PWR', 0x40007000);
  const cr = pwr.register(0x0, { reset: PWR.VOS });
  pwr.register(0x4, {
    writable: 0x380,
    read: (csr) => csr | PWR.VOSRDY | (cr.value & PWR.OVERDRIVE) | (csr & PWR.BRE ? PWR.BRR : 0),
  });
  return pwr;
}
