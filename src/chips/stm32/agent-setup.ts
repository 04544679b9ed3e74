import {
  type BoardSetup,
  insistOn,
  modify,
  type Plan,
  setBits,
  type SetupStep,
  waitFor,
  write,
} from '../agent-setup.js';
import { type Wiring } from '../wiring.js';
import { DBGMCU_CR } from './common.js';

/** `tx` and `rx` give, for each pin, its alternate function on an F4 and its AFIO_MAPR bits on an F1. */
export interface Stm32Uart {
  base: number;
  irq: number;
  tx: Record<string, number>;
  rx: Record<string, number>;
}

export interface Clocks {
  core: number;
  apb1: number;
  apb2: number;
}

/** What differs between the F1 and the F4. */
export interface Stm32Circuit {
  rcc: { cr: number; cfgr: number } & Record<'apb1' | 'apb2', { enable: number; reset: number }>;
  hsiHz: number;
  uart: Stm32Uart;
  /** With a crystal: the steps that set the PLL, the flash wait states and the bus dividers, and what they give. */
  pll?: { steps: SetupStep[]; clocks: Clocks };
  pinSteps: SetupStep[];
}

const CR = {
  HSION: 1 << 0,
  HSEON: 1 << 16,
  HSERDY: 1 << 17,
  HSEBYP: 1 << 18,
  CSSON: 1 << 19,
  PLLON: 1 << 24,
  PLLRDY: 1 << 25,
};
const CFGR = { SW: 3, SW_PLL: 2, SWS: 3 << 2, SWS_PLL: 2 << 2 };
const USART = { SR: 0x00, DR: 0x04, BRR: 0x08, CR1: 0x0c };
const SR = { ORE: 1 << 3, RXNE: 1 << 5, TXE: 1 << 7 };
const CR1 = { RE: 1 << 2, TE: 1 << 3, RXNEIE: 1 << 5, TXEIE: 1 << 7, UE: 1 << 13 };
const APB2_BASE = 0x40010000;
const PERIPHERAL_SIZE = 0x400;

/** `gpio` is the address of the pin's port, given that of port A. */
export function locatePin(pin: string, gpioA: number): { port: number; index: number; gpio: number } {
  const port = pin.charCodeAt(1) - 'A'.charCodeAt(0);
  return { port, index: Number(pin.slice(2)), gpio: gpioA + port * PERIPHERAL_SIZE };
}

/** Sets one pin's field in a GPIO register, or in a pair of them, that has `width` bits for each pin. */
export function pinField(address: number, index: number, width: number, value: number): SetupStep {
  const shift = (index * width) % 32;
  return modify(address + 4 * ((index * width) >> 5), (2 ** width - 1) << shift, value << shift);
}

export function stm32Setup(board: Wiring, circuit: Stm32Circuit): BoardSetup {
  const { rcc, hsiHz, uart, pll } = circuit;
  const backToHsi = [
    setBits(rcc.cr, CR.HSION),
    modify(rcc.cfgr, CFGR.SW, 0), // The switch itself waits for HSI to be ready.
    waitFor(rcc.cfgr, CFGR.SWS, 0),
    modify(rcc.cr, CR.PLLON | CR.CSSON, 0),
    modify(rcc.cr, CR.HSEON, 0),
    waitFor(rcc.cr, CR.PLLRDY | CR.HSERDY, 0),
    write(rcc.cfgr, 0),
  ];
  const toPll = (settings: SetupStep[]): SetupStep[] => [
    ...backToHsi,
    modify(rcc.cr, CR.HSEBYP, board.clock.bypass ? CR.HSEBYP : 0),
    setBits(rcc.cr, CR.HSEON),
    insistOn(rcc.cr, CR.HSERDY, CR.HSERDY),
    ...settings,
    setBits(rcc.cr, CR.PLLON),
    insistOn(rcc.cr, CR.PLLRDY, CR.PLLRDY),
    modify(rcc.cfgr, CFGR.SW, CFGR.SW_PLL),
    insistOn(rcc.cfgr, CFGR.SWS, CFGR.SWS_PLL),
  ];
  const enabled = CR1.UE | CR1.TE | CR1.RE;
  const withUart = (clockSteps: SetupStep[], clocks: Clocks): Plan => {
    const bus = uart.base < APB2_BASE ? 'apb1' : 'apb2';
    // A peripheral's place on its bus is also its bit in that bus's RCC registers.
    const bit = 1 << ((uart.base % 0x10000) / PERIPHERAL_SIZE);
    const divider = Math.min(Math.max(Math.round(clocks[bus] / board.uart.baud), 16), 0xffff);
    const steps = [
      setBits(DBGMCU_CR.address, DBGMCU_CR.DBG_SLEEP), // Or after a power cycle its WFI would lock probes out.
      ...clockSteps,
      setBits(rcc[bus].enable, bit),
      setBits(rcc[bus].reset, bit),
      modify(rcc[bus].reset, bit, 0),
      write(uart.base + USART.BRR, divider),
      write(uart.base + USART.CR1, enabled),
      ...circuit.pinSteps,
    ];
    return { steps, coreHz: clocks.core, baud: clocks[bus] / divider };
  };
  return {
    uart: {
      status: uart.base + USART.SR,
      data: uart.base + USART.DR,
      control: uart.base + USART.CR1,
      canRead: SR.RXNE | SR.ORE, // An overrun keeps the interrupt raised until DR is read.
      canWrite: SR.TXE,
      writeBurst: 1,
      controlIdle: enabled | CR1.RXNEIE,
      controlSending: enabled | CR1.RXNEIE | CR1.TXEIE,
      irq: uart.irq,
    },
    fromCrystal: pll && withUart(toPll(pll.steps), pll.clocks),
    fromInternalOscillator: withUart(backToHsi, { core: hsiHz, apb1: hsiHz, apb2: hsiHz }),
  };
}
