import type { Signal } from '../chip/chip.js';
import { F4GpioPort } from './gpio.js';
import { BLOCK_SIZE, parsePin, Stm32 } from './stm32.js';

export interface UsartWiring {
  base: number;
  irq: number;
  alternate: number;
  /** For the pins that have another. */
  alternates?: Record<string, number>;
  tx: string[];
  rx: string[];
}

/** As on an F407. */
export const USARTS: Record<string, UsartWiring> = {
  usart1: { base: 0x40011000, irq: 37, alternate: 7, tx: ['PA9', 'PB6'], rx: ['PA10', 'PB7'] },
  usart2: { base: 0x40004400, irq: 38, alternate: 7, tx: ['PA2', 'PD5'], rx: ['PA3', 'PD6'] },
  usart3: {
    base: 0x40004800,
    irq: 39,
    alternate: 7,
    tx: ['PB10', 'PC10', 'PD8'],
    rx: ['PB11', 'PC11', 'PD9'],
  },
  uart4: { base: 0x40004c00, irq: 52, alternate: 8, tx: ['PA0', 'PC10'], rx: ['PA1', 'PC11'] },
  uart5: { base: 0x40005000, irq: 53, alternate: 8, tx: ['PC12'], rx: ['PD2'] },
  usart6: { base: 0x40011400, irq: 71, alternate: 8, tx: ['PC6', 'PG14'], rx: ['PC7', 'PG9'] },
};

export const MORE_UARTS: Record<string, UsartWiring> = {
  uart7: { base: 0x40007800, irq: 82, alternate: 8, tx: ['PE8', 'PF7'], rx: ['PE7', 'PF6'] },
  uart8: { base: 0x40007c00, irq: 83, alternate: 8, tx: ['PE1'], rx: ['PE0'] },
};

const SWD_PINS = [13, 14];

/** Any STM32 but the F1: each pin picks its own alternate function. */
export abstract class Stm32WithPorts extends Stm32 {
  private readonly ports = new Map<string, F4GpioPort>();
  private usarts: Record<string, UsartWiring> = {};

  get isSwdEnabled(): boolean {
    return this.flash.allowsDebug && SWD_PINS.every((pin) => this.ports.get('A')?.hasFunction(pin, 0));
  }

  route(uart: string, signal: Signal, pin: string): () => boolean {
    const wiring = this.usarts[uart];
    const { port, index } = parsePin(pin);
    const gpio = this.ports.get(port);
    if (!gpio || !wiring[signal].includes(pin)) return () => false;
    return () => gpio.hasFunction(index, wiring.alternates?.[pin] ?? wiring.alternate);
  }

  protected addPorts(letters: string, gpioA: number, startsAnalogue = false): void {
    for (const letter of letters) {
      const base = gpioA + 'ABCDEFGHIJK'.indexOf(letter) * BLOCK_SIZE;
      this.ports.set(letter, this.addGated(new F4GpioPort(letter, base, startsAnalogue)));
    }
  }

  protected addUsarts(usarts: Record<string, UsartWiring>): void {
    this.usarts = usarts;
    for (const [name, { base, irq }] of Object.entries(usarts)) this.addUsart(name, base, irq);
  }
}
