import { type BoardSetup, modify, setBits, type SetupStep, waitFor } from '../agent-setup.js';
import { crystalWithin, findUart, type Wiring } from '../wiring.js';
import { locatePin, pinField, type Stm32Circuit, stm32Setup, type Stm32Uart } from '../stm32/agent-setup.js';

const usart1 = { base: 0x40011000, irq: 37, tx: { PA9: 7, PB6: 7 }, rx: { PA10: 7, PB7: 7 } };
const usart2 = { base: 0x40004400, irq: 38, tx: { PA2: 7, PD5: 7 }, rx: { PA3: 7, PD6: 7 } };
const usart3 = {
  base: 0x40004800,
  irq: 39,
  tx: { PB10: 7, PC10: 7, PD8: 7 },
  rx: { PB11: 7, PC11: 7, PD9: 7 },
};
const uart4 = { base: 0x40004c00, irq: 52, tx: { PA0: 8, PC10: 8 }, rx: { PA1: 8, PC11: 8 } };
const uart5 = { base: 0x40005000, irq: 53, tx: { PC12: 8 }, rx: { PD2: 8 } };
const usart6 = { base: 0x40011400, irq: 71, tx: { PC6: 8, PG14: 8 }, rx: { PC7: 8, PG9: 8 } };

interface Part {
  /** PLLP, from a VCO near 336 MHz. Each part takes the result at the core voltage that it resets to. */
  pllp: 2 | 4;
  uarts: Record<string, Stm32Uart>;
}

const PARTS: Record<string, Part> = {
  stm32f401: {
    pllp: 4,
    uarts: { usart1, usart2, usart6: { ...usart6, tx: { PA11: 8, PC6: 8 }, rx: { PA12: 8, PC7: 8 } } },
  },
  stm32f407: { pllp: 2, uarts: { usart1, usart2, usart3, uart4, uart5, usart6 } },
  stm32f446: {
    pllp: 2,
    uarts: {
      usart1,
      usart2,
      usart3: { ...usart3, rx: { ...usart3.rx, PC5: 7 } },
      uart4,
      uart5: { ...uart5, tx: { PC12: 8, PE8: 8 }, rx: { PD2: 8, PE7: 8 } },
      usart6,
    },
  },
};

const RCC = {
  cr: 0x40023800,
  pllcfgr: 0x40023804,
  cfgr: 0x40023808,
  ahb1enr: 0x40023830,
  apb1: { enable: 0x40023840, reset: 0x40023820 },
  apb2: { enable: 0x40023844, reset: 0x40023824 },
};
const PLLCFGR = { FIELDS: 0x0f437fff, PLLSRC_HSE: 1 << 22, PLLQ_7: 7 << 24 };
const CFGR_PPRE = { FIELDS: 0x3f << 10, APB1_4_APB2_2: (5 << 10) | (4 << 13) };
const FLASH_ACR = { address: 0x40023c00, LATENCY: 0xf, CACHES: 3 << 9 };
const GPIOA = 0x40020000;
const GPIO = { MODER: 0x00, OTYPER: 0x04, PUPDR: 0x0c, AFRL: 0x20 };
const [PUSH_PULL, PULL_UP, ALTERNATE] = [0, 1, 2];
const VCO_HZ = 336e6;
const HZ_PER_WAIT_STATE = 30e6; // From 2.7 V up.

export function stm32f4Setup(board: Wiring): BoardSetup {
  const { pllp, uarts } = PARTS[board.chip.name];
  const uart = findUart(board, uarts);
  const crystal = board.clock.bypass ? crystalWithin(board, 2, 50) : crystalWithin(board, 4, 26);
  return stm32Setup(board, {
    rcc: RCC,
    hsiHz: 16e6,
    uart,
    pll: crystal > 0 ? pllFrom(crystal, pllp) : undefined,
    pinSteps: (['tx', 'rx'] as const).flatMap((signal) =>
      connectPin(board.uart[signal], uart[signal][board.uart[signal]]),
    ),
  });
}

function pllFrom(crystal: number, pllp: number): Stm32Circuit['pll'] {
  const pllm = Math.floor(crystal / 1e6);
  const plln = Math.floor((VCO_HZ * pllm) / crystal);
  const core = (crystal * plln) / (pllm * pllp);
  const latency = Math.ceil(core / HZ_PER_WAIT_STATE) - 1;
  const steps = [
    modify(
      RCC.pllcfgr,
      PLLCFGR.FIELDS,
      pllm | (plln << 6) | ((pllp / 2 - 1) << 16) | PLLCFGR.PLLSRC_HSE | PLLCFGR.PLLQ_7,
    ),
    modify(FLASH_ACR.address, FLASH_ACR.LATENCY | FLASH_ACR.CACHES, latency | FLASH_ACR.CACHES),
    waitFor(FLASH_ACR.address, FLASH_ACR.LATENCY, latency),
    modify(RCC.cfgr, CFGR_PPRE.FIELDS, CFGR_PPRE.APB1_4_APB2_2),
  ];
  return { steps, clocks: { core, apb1: core / 4, apb2: core / 2 } };
}

function connectPin(pin: string, alternateFunction: number): SetupStep[] {
  const { port, index, gpio } = locatePin(pin, GPIOA);
  return [
    setBits(RCC.ahb1enr, 1 << port),
    pinField(gpio + GPIO.AFRL, index, 4, alternateFunction),
    pinField(gpio + GPIO.OTYPER, index, 1, PUSH_PULL),
    pinField(gpio + GPIO.PUPDR, index, 2, PULL_UP),
    pinField(gpio + GPIO.MODER, index, 2, ALTERNATE),
  ];
}
