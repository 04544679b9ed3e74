import { type BoardSetup, modify, setBits, type SetupStep, write } from '../agent-setup.js';
import { crystalWithin, findUart, refuse, type Wiring } from '../wiring.js';
import { locatePin, pinField, type ClockPlan, stm32Setup, type Stm32Uart } from '../stm32/agent-setup.js';
import { clockPlans } from '../stm32/f-clocks.js';

const UARTS: Record<string, Stm32Uart> = {
  usart1: { base: 0x40013800, irq: 37, tx: { PA9: 0, PB6: 0x04 }, rx: { PA10: 0, PB7: 0x04 } },
  usart2: { base: 0x40004400, irq: 38, tx: { PA2: 0, PD5: 0x08 }, rx: { PA3: 0, PD6: 0x08 } },
  usart3: {
    base: 0x40004800,
    irq: 39,
    tx: { PB10: 0, PC10: 0x10, PD8: 0x30 },
    rx: { PB11: 0, PC11: 0x10, PD9: 0x30 },
  },
};

const RCC = {
  cr: 0x40021000,
  cfgr: 0x40021004,
  apb1: { enable: 0x4002101c, reset: 0x40021010 },
  apb2: { enable: 0x40021018, reset: 0x4002100c },
};
const CFGR = { PPRE1_2: 4 << 8, PLLSRC_HSE: 1 << 16, PLLMUL_SHIFT: 18 };
const APB2ENR = { AFIOEN: 1 << 0, IOPAEN: 1 << 2 };
const FLASH_ACR = { address: 0x40022000, LATENCY: 7 };
const AFIO_MAPR = 0x40010004;
const GPIOA = 0x40010800;
const GPIO = { CRL: 0x00, BSRR: 0x10 };
const PIN_MODE = { alternateOutput: 0xb, pulledInput: 0x8 };
const MAX_CORE_HZ = 72e6;
const HZ_PER_WAIT_STATE = 24e6;

export function stm32f1Setup(board: Wiring): BoardSetup {
  const uart = findUart(board, UARTS);
  const { name, tx, rx } = board.uart;
  const remap = uart.tx[tx];
  if (uart.rx[rx] !== remap) {
    const partner = Object.keys(uart.rx).find((pin) => uart.rx[pin] === remap);
    refuse(['uart', 'rx'], `${name} moves its pins as a pair, so ${tx} goes with ${partner}, not ${rx}`);
  }
  const crystal = crystalWithin(board, 4, board.clock.bypass ? 25 : 16);
  // The other lines have a lower limit, or another PLL.
  const pll = crystal > 0 && board.chip.name === 'stm32f103' ? pllFrom(crystal) : undefined;
  return stm32Setup(board, {
    rcc: RCC,
    uart,
    ...clockPlans(board, RCC, 8e6, pll),
    pinSteps: [
      setBits(RCC.apb2.enable, APB2ENR.AFIOEN),
      write(AFIO_MAPR, remap), // Its SWJ_CFG field cannot be read, and 0 keeps SWD on.
      ...connectPin(tx, PIN_MODE.alternateOutput),
      ...connectPin(rx, PIN_MODE.pulledInput),
    ],
  });
}

function pllFrom(crystal: number): ClockPlan {
  const multiplier = Math.min(Math.floor(MAX_CORE_HZ / crystal), 16);
  const core = crystal * multiplier;
  const steps = [
    modify(FLASH_ACR.address, FLASH_ACR.LATENCY, Math.ceil(core / HZ_PER_WAIT_STATE) - 1),
    write(RCC.cfgr, CFGR.PPRE1_2 | CFGR.PLLSRC_HSE | ((multiplier - 2) << CFGR.PLLMUL_SHIFT)),
  ];
  return { steps, clocks: { core, apb1: core / 2, apb2: core } };
}

function connectPin(pin: string, mode: number): SetupStep[] {
  const { port, index, gpio } = locatePin(pin, GPIOA);
  return [
    setBits(RCC.apb2.enable, APB2ENR.IOPAEN << port),
    pinField(gpio + GPIO.CRL, index, 4, mode),
    write(gpio + GPIO.BSRR, 1 << index), // For an input, this makes the pull a pull-up.
  ];
}
