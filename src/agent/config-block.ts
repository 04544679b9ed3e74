// The agent's side of this file is firmware/agent/bare-metal/board.h.
import type { Board } from '../board/board.js';
import { ACTION, type BoardSetup, type Plan, refuse, type Wiring } from '../chips/index.js';

const MAX_BAUD_ERROR = 0.025;

export function encodeConfig(
  board: Board & Wiring,
  { uart, fromCrystal, fromInternalOscillator }: BoardSetup,
): Buffer {
  const { baud, coreHz } = fromCrystal ?? fromInternalOscillator;
  if (Math.abs(baud / board.uart.baud - 1) > MAX_BAUD_ERROR) {
    const nearest = `the nearest is ${Math.round(baud)}`;
    refuse(
      ['uart', 'baud'],
      `at ${coreHz / 1e6} MHz ${board.uart.name} cannot run at ${board.uart.baud} baud; ${nearest}`,
    );
  }
  if (board.core.irqLines.includes(uart.irq)) {
    refuse(['irqs'], `line ${uart.irq} belongs to ${board.uart.name}, so it is not spare`);
  }
  const planWords = (plan: Plan | undefined): number[] =>
    plan ? [...plan.steps.flat(), ACTION.done, 0, Number(plan === fromCrystal), Math.round(plan.coreHz)] : [];
  const words = [
    ...[uart.status, uart.receive, uart.transmit, uart.control, uart.canRead, uart.canWrite, uart.writeBurst],
    ...[uart.controlIdle, uart.controlSending, uart.irq],
    ...planWords(fromCrystal),
    ...planWords(fromInternalOscillator),
  ];
  const config = Buffer.alloc(4 * words.length);
  words.forEach((word, index) => config.writeInt32LE(word | 0, 4 * index));
  return config;
}
