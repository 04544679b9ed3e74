import {
  type BoardSetup,
  delay,
  insistOn,
  modify,
  type Plan,
  setBits,
  type SetupStep,
  write,
} from '../agent-setup.js';
import { crystalWithin, findUart, type Wiring } from '../wiring.js';

/** `tx` and `rx` give each pin's function number. */
interface LpcUart {
  base: number;
  irq: number;
  baseClock: number;
  /** In the two clock control units: for its registers, and for its baud rate. */
  branchClocks: number[];
  tx: Record<string, number>;
  rx: Record<string, number>;
}

const UARTS: Record<string, LpcUart> = {
  usart0: {
    base: 0x40081000,
    irq: 24,
    baseClock: 0x4005009c,
    branchClocks: [0x40051508, 0x40052500],
    tx: { P2_0: 1, P6_4: 2, P9_5: 7, PF_10: 1 },
    rx: { P2_1: 1, P6_5: 2, P9_6: 7, PF_11: 1 },
  },
  uart1: {
    base: 0x40082000,
    irq: 25,
    baseClock: 0x400500a0,
    branchClocks: [0x40051510, 0x40052400],
    tx: { P1_13: 1, P3_4: 4, P5_6: 4, PC_13: 2, PE_11: 2 },
    rx: { P1_14: 1, P3_5: 4, P5_7: 4, PC_14: 2, PE_12: 2 },
  },
  usart2: {
    base: 0x400c1000,
    irq: 26,
    baseClock: 0x400500a4,
    branchClocks: [0x40051608, 0x40052300],
    tx: { P1_15: 1, P2_10: 2, P7_1: 6, PA_1: 3 },
    rx: { P1_16: 1, P2_11: 2, P7_2: 6, PA_2: 3 },
  },
  usart3: {
    base: 0x400c2000,
    irq: 27,
    baseClock: 0x400500a8,
    branchClocks: [0x40051610, 0x40052200],
    tx: { P2_3: 2, P4_1: 6, P9_3: 7, PF_2: 1 },
    rx: { P2_4: 2, P4_2: 6, P9_4: 7, PF_3: 1 },
  },
};

const CGU = {
  XTAL_OSC_CTRL: 0x40050018,
  PLL1_STAT: 0x40050040,
  PLL1_CTRL: 0x40050044,
  BASE_M4_CLK: 0x4005006c,
};
const AUTOBLOCK = 1 << 11;
const FROM = { irc: (1 << 24) | AUTOBLOCK, crystal: (6 << 24) | AUTOBLOCK, pll1: (9 << 24) | AUTOBLOCK };
const XTAL = { DISABLE: 1 << 0, BYPASS: 1 << 1, HF: 1 << 2 };
const PLL1 = { LOCK: 1 << 0, PD: 1 << 0, FBSEL: 1 << 6, MSEL_SHIFT: 16 };
const BRANCH_RUN = 1;
const FLASHCFGA = { address: 0x40043120, FLASHTIM: 15 << 12, SAFE_AT_ANY_CLOCK: 9 << 12 };
const SCU = { base: 0x40086000, NO_PULL_UP: 1 << 4, INPUT_BUFFER: 1 << 6 };
const UART = { DATA: 0x00, DLL: 0x00, DLM: 0x04, IER: 0x04, FCR: 0x08, LCR: 0x0c, LSR: 0x14, FDR: 0x28 };
const LCR = { EIGHT_BITS: 3, DLAB: 1 << 7 };
const LSR = { RDR: 1 << 0, THRE: 1 << 5 };
const IER = { RBRIE: 1 << 0, THREIE: 1 << 1 };
const FCR_ENABLE_AND_CLEAR = 7;
const FIFO_BYTES = 16;
const IRC_HZ = 12e6;
/** Above 110 MHz the clock would have to be raised in stages. */
const MAX_CORE_HZ = 108e6;

export function lpc43xxSetup(board: Wiring): BoardSetup {
  const uart = findUart(board, UARTS);
  const crystal = crystalWithin(board, 1, 25);
  const backToIrc = [write(CGU.BASE_M4_CLK, FROM.irc)];
  const multiplier = Math.floor(MAX_CORE_HZ / crystal);
  const plan = (clockSteps: SetupStep[], source: number, coreHz: number): Plan => {
    const divisors = findDivisors(coreHz, board.uart.baud);
    const steps = [...clockSteps, write(uart.baseClock, source), ...startUart(board, uart, divisors)];
    return { steps, coreHz, baud: divisors.baud };
  };
  return {
    uart: {
      status: uart.base + UART.LSR,
      receive: uart.base + UART.DATA,
      transmit: uart.base + UART.DATA,
      control: uart.base + UART.IER,
      canRead: LSR.RDR,
      canWrite: LSR.THRE,
      writeBurst: FIFO_BYTES,
      controlIdle: IER.RBRIE,
      controlSending: IER.RBRIE | IER.THREIE,
      irq: uart.irq,
    },
    fromCrystal:
      crystal > 0
        ? plan([...backToIrc, ...toPll(board, multiplier)], FROM.pll1, crystal * multiplier)
        : undefined,
    fromInternalOscillator: plan(backToIrc, FROM.irc, IRC_HZ),
  };
}

function toPll({ chip, clock }: Wiring, multiplier: number): SetupStep[] {
  const oscillator = (clock.bypass ? XTAL.BYPASS : 0) | (clock.crystal > 15e6 ? XTAL.HF : 0);
  const hasFlash = chip.memory[0].kind === 'flash';
  return [
    ...(hasFlash ? [modify(FLASHCFGA.address, FLASHCFGA.FLASHTIM, FLASHCFGA.SAFE_AT_ANY_CLOCK)] : []),
    setBits(CGU.PLL1_CTRL, PLL1.PD), // Or its lock on the boot ROM's setting could pass for ours.
    // BYPASS and the enable must not change in one write.
    modify(CGU.XTAL_OSC_CTRL, XTAL.BYPASS | XTAL.HF, oscillator),
    modify(CGU.XTAL_OSC_CTRL, XTAL.DISABLE, 0),
    delay(IRC_HZ / 200), // The oscillator has no ready flag.
    write(CGU.PLL1_CTRL, FROM.crystal | PLL1.FBSEL | ((multiplier - 1) << PLL1.MSEL_SHIFT)),
    insistOn(CGU.PLL1_STAT, PLL1.LOCK, PLL1.LOCK),
    write(CGU.BASE_M4_CLK, FROM.pll1),
  ];
}

interface Divisors {
  latch: number;
  divAddVal: number;
  mulVal: number;
  baud: number;
}

function findDivisors(clockHz: number, wanted: number): Divisors {
  const candidates: Divisors[] = [];
  for (let mulVal = 1; mulVal <= 15; mulVal++) {
    for (let divAddVal = 0; divAddVal < mulVal; divAddVal++) {
      const undivided = clockHz / (16 * (1 + divAddVal / mulVal));
      const latch = Math.max(Math.round(undivided / wanted), divAddVal > 0 ? 3 : 1);
      candidates.push({ latch, divAddVal, mulVal, baud: undivided / latch });
    }
  }
  return candidates.reduce((best, next) =>
    Math.abs(next.baud - wanted) < Math.abs(best.baud - wanted) ? next : best,
  );
}

/** Sets every register that matters: VECTRESET resets none of them. */
function startUart(board: Wiring, uart: LpcUart, { latch, divAddVal, mulVal }: Divisors): SetupStep[] {
  const { tx, rx } = board.uart;
  return [
    ...uart.branchClocks.map((branch) => write(branch, BRANCH_RUN)),
    write(uart.base + UART.LCR, LCR.EIGHT_BITS | LCR.DLAB),
    write(uart.base + UART.DLL, latch & 0xff),
    write(uart.base + UART.DLM, latch >> 8),
    write(uart.base + UART.LCR, LCR.EIGHT_BITS),
    write(uart.base + UART.FDR, divAddVal | (mulVal << 4)),
    write(uart.base + UART.FCR, FCR_ENABLE_AND_CLEAR),
    write(pinRegister(tx), uart.tx[tx] | SCU.NO_PULL_UP),
    write(pinRegister(rx), uart.rx[rx] | SCU.INPUT_BUFFER),
  ];
}

function pinRegister(pin: string): number {
  return SCU.base + 0x80 * parseInt(pin[1], 16) + 4 * Number(pin.slice(3));
}
