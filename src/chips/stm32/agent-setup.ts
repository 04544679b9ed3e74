import { type BoardSetup, modify, type Plan, setBits, type SetupStep, write } from '../agent-setup.js';
import { type Wiring } from '../wiring.js';
import { DBGMCU_CR } from './common.js';

/** `tx` and `rx` give, for each pin, its alternate function, or on an F1 its AFIO_MAPR bits. */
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

/** Steps that start clocks, and what they give. */
export interface ClockPlan {
  steps: SetupStep[];
  clocks: Clocks;
}

/** What differs from family to family. */
export interface Stm32Circuit {
  rcc: Record<'apb1' | 'apb2', { enable: number; reset: number }>;
  uart: Stm32Uart;
  /** Its USARTs have ISR, RDR and TDR in place of SR and DR. */
  hasNewUsart?: boolean;
  fromCrystal?: ClockPlan;
  fromInternalOscillator: ClockPlan;
  pinSteps: SetupStep[];
  dbgmcuCr?: typeof DBGMCU_CR;
}

const OLD_USART = { status: 0x00, receive: 0x04, transmit: 0x04, brr: 0x08, cr1: 0x0c, UE: 1 << 13 };
const NEW_USART = { status: 0x1c, receive: 0x24, transmit: 0x28, brr: 0x0c, cr1: 0x00, UE: 1 << 0 };
/** The new USART's overrun flag would outlast a read of the data, so it is turned off. */
const CR3 = { offset: 0x08, OVRDIS: 1 << 12 };
const SR = { ORE: 1 << 3, RXNE: 1 << 5, TXE: 1 << 7 };
const CR1 = { RE: 1 << 2, TE: 1 << 3, RXNEIE: 1 << 5, TXEIE: 1 << 7 };
const GPIO = { MODER: 0x00, OTYPER: 0x04, PUPDR: 0x0c, AFRL: 0x20 };
const [PUSH_PULL, PULL_UP, ALTERNATE] = [0, 1, 2];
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

/** Gives the board's two pins to the UART, on any STM32 but an F1. `enables` is the RCC's register for the ports. */
export function connectPins(board: Wiring, uart: Stm32Uart, gpioA: number, enables: number): SetupStep[] {
  return (['tx', 'rx'] as const).flatMap((signal) => {
    const pin = board.uart[signal];
    const { port, index, gpio } = locatePin(pin, gpioA);
    return [
      setBits(enables, 1 << port),
      pinField(gpio + GPIO.AFRL, index, 4, uart[signal][pin]),
      pinField(gpio + GPIO.OTYPER, index, 1, PUSH_PULL),
      pinField(gpio + GPIO.PUPDR, index, 2, PULL_UP),
      pinField(gpio + GPIO.MODER, index, 2, ALTERNATE),
    ];
  });
}

export function allAt(hz: number): Clocks {
  return { core: hz, apb1: hz, apb2: hz };
}

export function stm32Setup(board: Wiring, circuit: Stm32Circuit): BoardSetup {
  const { rcc, uart, hasNewUsart, fromCrystal, dbgmcuCr = DBGMCU_CR } = circuit;
  const usart = hasNewUsart ? NEW_USART : OLD_USART;
  const enabled = usart.UE | CR1.TE | CR1.RE;
  const withUart = ({ steps: clockSteps, clocks }: ClockPlan): Plan => {
    const bus = uart.base < APB2_BASE ? 'apb1' : 'apb2';
    // A peripheral's place on its bus is also its bit in that bus's RCC registers.
    const bit = 1 << ((uart.base % 0x10000) / PERIPHERAL_SIZE);
    const divider = Math.min(Math.max(Math.round(clocks[bus] / board.uart.baud), 16), 0xffff);
    const steps = [
      setBits(dbgmcuCr.address, dbgmcuCr.DBG_SLEEP), // Or after a power cycle its WFI would lock probes out.
      ...clockSteps,
      setBits(rcc[bus].enable, bit),
      setBits(rcc[bus].reset, bit),
      modify(rcc[bus].reset, bit, 0),
      write(uart.base + usart.brr, divider),
      ...(hasNewUsart ? [write(uart.base + CR3.offset, CR3.OVRDIS)] : []),
      write(uart.base + usart.cr1, enabled),
      ...circuit.pinSteps,
    ];
    return { steps, coreHz: clocks.core, baud: clocks[bus] / divider };
  };
  return {
    uart: {
      status: uart.base + usart.status,
      receive: uart.base + usart.receive,
      transmit: uart.base + usart.transmit,
      control: uart.base + usart.cr1,
      canRead: SR.RXNE | SR.ORE, // An overrun keeps the interrupt raised until DR is read.
      canWrite: SR.TXE,
      writeBurst: 1,
      controlIdle: enabled | CR1.RXNEIE,
      controlSending: enabled | CR1.RXNEIE | CR1.TXEIE,
      irq: uart.irq,
    },
    fromCrystal: fromCrystal && withUart(fromCrystal),
    fromInternalOscillator: withUart(circuit.fromInternalOscillator),
  };
}
