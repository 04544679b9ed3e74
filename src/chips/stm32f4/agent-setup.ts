// Also for the F2 and the F7, whose clocks and pins are set up alike.
import { type BoardSetup, modify, waitFor } from '../agent-setup.js';
import { type ClockPlan, connectPins, stm32Setup, type Stm32Uart } from '../stm32/agent-setup.js';
import { clockPlans } from '../stm32/f-clocks.js';
import { EIGHT_UARTS, SIX_UARTS, withPins } from '../stm32/uarts.js';
import { crystalWithin, findUart, type Wiring } from '../wiring.js';

interface Line {
  /** PLLP, from a VCO near 336 MHz. Each part takes the result at the core voltage that it resets to. */
  pllp: 2 | 4;
  uarts: Record<string, Stm32Uart>;
  hzPerWaitState?: number;
}

const { usart1, usart2, usart3, uart5, usart6 } = SIX_UARTS;
const fewUarts = { usart1, usart2, usart6: { ...usart6, tx: { PA11: 8, PC6: 8 }, rx: { PA12: 8, PC7: 8 } } };

/** The first that matches the chip's name counts. */
const LINES: [RegExp, Line][] = [
  [/^stm32f2/, { pllp: 4, uarts: SIX_UARTS }],
  [/^stm32f401/, { pllp: 4, uarts: fewUarts }],
  [/^stm32f41[01]/, { pllp: 4, uarts: { ...fewUarts, usart1: withPins(usart1, { PA15: 7 }, { PB3: 7 }) } }],
  [/^stm32f4(12|13|23)/, { pllp: 4, uarts: { usart1, usart2, usart3, usart6 }, hzPerWaitState: 25e6 }],
  [/^stm32f4[01]/, { pllp: 2, uarts: SIX_UARTS }],
  [
    /^stm32f446/,
    {
      pllp: 2,
      uarts: {
        ...SIX_UARTS,
        usart3: withPins(usart3, {}, { PC5: 7 }),
        uart5: withPins(uart5, { PE8: 8 }, { PE7: 8 }),
      },
    },
  ],
];
const OTHER_LINES: Line = { pllp: 2, uarts: EIGHT_UARTS };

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
const VCO_HZ = 336e6;
const HZ_PER_WAIT_STATE = 30e6; // From 2.7 V up.

export function stm32f4Setup(board: Wiring): BoardSetup {
  const line = LINES.find(([names]) => names.test(board.chip.name))?.[1] ?? OTHER_LINES;
  const uart = findUart(board, line.uarts);
  const crystal = board.clock.bypass ? crystalWithin(board, 2, 50) : crystalWithin(board, 4, 26);
  const isF7 = board.chip.cpu === 'cortex-m7';
  return stm32Setup(board, {
    rcc: RCC,
    uart,
    hasNewUsart: isF7,
    ...clockPlans(
      board,
      RCC,
      16e6,
      crystal > 0 ? pllFrom(crystal, line, isF7 ? 0 : FLASH_ACR.CACHES) : undefined,
    ),
    pinSteps: connectPins(board, uart, GPIOA, RCC.ahb1enr),
  });
}

function pllFrom(
  crystal: number,
  { pllp, hzPerWaitState = HZ_PER_WAIT_STATE }: Line,
  caches: number,
): ClockPlan {
  const pllm = Math.floor(crystal / 1e6);
  const plln = Math.floor((VCO_HZ * pllm) / crystal);
  const core = (crystal * plln) / (pllm * pllp);
  const latency = Math.ceil(core / hzPerWaitState) - 1;
  const steps = [
    modify(
      RCC.pllcfgr,
      PLLCFGR.FIELDS,
      pllm | (plln << 6) | ((pllp / 2 - 1) << 16) | PLLCFGR.PLLSRC_HSE | PLLCFGR.PLLQ_7,
    ),
    modify(FLASH_ACR.address, FLASH_ACR.LATENCY | caches, latency | caches),
    waitFor(FLASH_ACR.address, FLASH_ACR.LATENCY, latency),
    modify(RCC.cfgr, CFGR_PPRE.FIELDS, CFGR_PPRE.APB1_4_APB2_2),
  ];
  return { steps, clocks: { core, apb1: core / 4, apb2: core / 2 } };
}
