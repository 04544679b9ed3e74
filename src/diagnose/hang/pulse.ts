import { DHCSR, ICSR, NVIC_ISER, NVIC_ISPR, SYST_CSR } from '../../demcr/index.js';
import { regionAt } from '../../image/index.js';
import type { SchedulerState, schedulerReader } from '../../nuttx/index.js';
import type { Probe } from '../../probe/index.js';

export const PENDSV = 14;
export const SYSTICK = 15;
const FIRST_IRQ = 16;

/** What SWD shows of a running core without halting it. Exceptions are given by their numbers. */
export interface Pulse extends SchedulerState {
  /** The exception that is being handled, or 0. */
  active: number;
  /** Pending and enabled. */
  pending: number[];
  /** Pending, but disabled in the NVIC. */
  shutOut: number[];
  isAsleep: boolean;
  hasExecuted: boolean;
  sysTick: { isCounting: boolean; interrupts: boolean; reload: number; value: number };
}

export async function takePulse(
  probe: Probe,
  readScheduler?: ReturnType<typeof schedulerReader>,
): Promise<Pulse> {
  const { irqCount, memory } = probe.board.chip;
  const { icsr, dhcsr } = await probe.systemRegisters();
  const [control, reload, value] = await probe.readWords(SYST_CSR.address, 3);
  const raised = linesIn(await probe.readWords(NVIC_ISPR, Math.ceil(irqCount / 32)));
  const enabled =
    raised.length > 0 ? linesIn(await probe.readWords(NVIC_ISER, Math.ceil(irqCount / 32))) : [];
  const word = async (address: number): Promise<number | undefined> =>
    address % 4 === 0 && regionAt(memory, address) ? probe.readWord(address) : undefined;
  return {
    ...(await readScheduler?.(word)),
    active: ICSR.get(icsr, 'VECTACTIVE'),
    pending: [
      ...(icsr & ICSR.mask.PENDSVSET ? [PENDSV] : []),
      ...(icsr & ICSR.mask.PENDSTSET ? [SYSTICK] : []),
      ...raised.filter((line) => enabled.includes(line)),
    ],
    shutOut: raised.filter((line) => !enabled.includes(line)),
    isAsleep: (dhcsr & DHCSR.mask.S_SLEEP) !== 0,
    hasExecuted: (dhcsr & DHCSR.mask.S_RETIRE_ST) !== 0,
    sysTick: {
      isCounting: (control & SYST_CSR.mask.ENABLE) !== 0,
      interrupts: (control & SYST_CSR.mask.TICKINT) !== 0,
      reload,
      value,
    },
  };
}

function linesIn(words: readonly number[]): number[] {
  const lines = Array.from({ length: 32 * words.length }, (_, line) => line);
  return lines.filter((line) => (words[line >> 5] >>> (line & 31)) & 1).map((line) => FIRST_IRQ + line);
}
