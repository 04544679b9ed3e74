import { type BoardSetup, modify, waitFor, write } from '../agent-setup.js';
import { allAt, connectPins, stm32Setup } from '../stm32/agent-setup.js';
import { EIGHT_UARTS, withPins } from '../stm32/uarts.js';
import { findUart, type Wiring } from '../wiring.js';

const { usart1, uart4, uart5, usart6, uart7 } = EIGHT_UARTS;
const UARTS = {
  ...EIGHT_UARTS,
  usart1: withPins(usart1, { PB14: 4 }, { PB15: 4 }),
  uart4: withPins(uart4, { PB9: 8, PD1: 8, PH13: 8 }, { PB8: 8, PD0: 8, PH14: 8 }),
  uart5: withPins(uart5, { PB6: 14, PB13: 14 }, { PB5: 14, PB12: 14 }),
  usart6: withPins(usart6, { PC6: 7, PG14: 7 }, { PC7: 7, PG9: 7 }),
  uart7: withPins(uart7, { PE8: 7, PF7: 7 }, { PE7: 7, PF6: 7 }),
};

export const DBGMCU_CR = { address: 0x5c001004, DBG_SLEEP: 1 << 0 };
const RCC = 0x58024400;
const [CR, CFGR, D1CFGR, D2CFGR] = [0x00, 0x10, 0x18, 0x1c].map((offset) => RCC + offset);
const CR_HSI = { FIELDS: 0x19, ON_UNDIVIDED: 0x01 };
const [SW, SWS] = [7, 7 << 3];
const GPIOA = 0x58020000;

/** The agent runs from the 64 MHz HSI, as the chip does after a reset, and so leaves the power supply's set-up alone. */
export function stm32h7Setup(board: Wiring): BoardSetup {
  const uart = findUart(board, UARTS);
  // The H7A3 and its kin have their enable registers further up.
  const enables = RCC + (/^stm32h7[ab]/.test(board.chip.name) ? 0x140 : 0xe0);
  const steps = [
    modify(CR, CR_HSI.FIELDS, CR_HSI.ON_UNDIVIDED),
    modify(CFGR, SW, 0),
    waitFor(CFGR, SWS, 0),
    write(D1CFGR, 0),
    write(D2CFGR, 0),
  ];
  return stm32Setup(board, {
    rcc: {
      apb1: { enable: enables + 0x08, reset: RCC + 0x90 },
      apb2: { enable: enables + 0x10, reset: RCC + 0x98 },
    },
    uart,
    hasNewUsart: true,
    fromInternalOscillator: { steps, clocks: allAt(64e6) },
    pinSteps: connectPins(board, uart, GPIOA, enables),
    dbgmcuCr: DBGMCU_CR,
  });
}
