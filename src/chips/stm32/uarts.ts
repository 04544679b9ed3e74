// The UARTs as the F407 has them. Most later chips keep these addresses, lines and pins, and add to them.
import type { Stm32Uart } from './agent-setup.js';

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

const uart7 = { base: 0x40007800, irq: 82, tx: { PE8: 8, PF7: 8 }, rx: { PE7: 8, PF6: 8 } };
const uart8 = { base: 0x40007c00, irq: 83, tx: { PE1: 8 }, rx: { PE0: 8 } };

export const SIX_UARTS = { usart1, usart2, usart3, uart4, uart5, usart6 };
export const EIGHT_UARTS = { ...SIX_UARTS, uart7, uart8 };

export function withPins(uart: Stm32Uart, tx: Stm32Uart['tx'], rx: Stm32Uart['rx']): Stm32Uart {
  return { ...uart, tx: { ...uart.tx, ...tx }, rx: { ...uart.rx, ...rx } };
}
