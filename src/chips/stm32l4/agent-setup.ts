import { type BoardSetup, modify, setBits, waitFor, write } from '../agent-setup.js';
import { allAt, connectPins, stm32Setup, type Stm32Uart } from '../stm32/agent-setup.js';
import { SIX_UARTS, withPins } from '../stm32/uarts.js';
import { findUart, type Wiring } from '../wiring.js';

const { usart1, usart2, usart3, uart4, uart5 } = SIX_UARTS;
const THREE_UARTS = {
  usart1: { ...usart1, base: 0x40013800 },
  usart2,
  usart3: withPins(usart3, { PC4: 7 }, { PC5: 7 }),
};

function uartsOf(name: string): Record<string, Stm32Uart> {
  if (/^stm32l4[1-4]/.test(name)) return THREE_UARTS;
  return /^stm32l4[56]/.test(name) ? { ...THREE_UARTS, uart4 } : { ...THREE_UARTS, uart4, uart5 };
}

const RCC = {
  cr: 0x40021000,
  cfgr: 0x40021008,
  ahb2enr: 0x4002104c,
  ccipr: 0x40021088,
  apb1: { enable: 0x40021058, reset: 0x40021038 },
  apb2: { enable: 0x40021060, reset: 0x40021040 },
};
const CR = { HSION: 1 << 8, HSIRDY: 1 << 10 };
const CFGR = { SW_HSI: 1, SWS: 3 << 2, SWS_HSI: 1 << 2 };
const CCIPR_UARTS = 0x3ff;
const GPIOA = 0x48000000;

/** The agent runs from the 16 MHz HSI, which needs no wait state. */
export function stm32l4Setup(board: Wiring): BoardSetup {
  const uart = findUart(board, uartsOf(board.chip.name));
  const steps = [
    setBits(RCC.cr, CR.HSION),
    waitFor(RCC.cr, CR.HSIRDY, CR.HSIRDY),
    write(RCC.cfgr, CFGR.SW_HSI),
    waitFor(RCC.cfgr, CFGR.SWS, CFGR.SWS_HSI),
    modify(RCC.ccipr, CCIPR_UARTS, 0),
  ];
  return stm32Setup(board, {
    rcc: RCC,
    uart,
    hasNewUsart: true,
    fromInternalOscillator: { steps, clocks: allAt(16e6) },
    pinSteps: connectPins(board, uart, GPIOA, RCC.ahb2enr),
  });
}
