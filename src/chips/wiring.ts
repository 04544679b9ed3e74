import type { Chip } from './chip.js';

/** What a board connects to its chip. */
export interface Wiring {
  chip: Chip;
  /** `crystal` is in Hz, or 0 for none; `bypass` means that it is a clock signal, not a crystal. */
  clock: { crystal: number; bypass: boolean };
  /** The name is in lower case (usart2), the pins in upper case (PA2, P9_5). */
  uart: { name: string; tx: string; rx: string; baud: number };
}

/** The chip cannot be wired so. `path` leads to the key of the board file that is at fault. */
export class WiringError extends Error {
  constructor(
    readonly path: readonly string[],
    reason: string,
  ) {
    super(`${path.at(-1)}: ${reason}`);
  }
}

export function refuse(path: readonly string[], reason: string): never {
  throw new WiringError(path, reason);
}

/** The board's UART among the chip's, which each list the pins that they can use. */
export function findUart<Uart extends { tx: object; rx: object }>(
  board: Wiring,
  uarts: Record<string, Uart>,
): Uart {
  const { name } = board.uart;
  if (!Object.hasOwn(uarts, name)) {
    const choices = Object.keys(uarts).join(', ');
    refuse(['uart', 'name'], `the ${board.chip.name} has no ${name}. Choose from: ${choices}.`);
  }
  for (const signal of ['tx', 'rx'] as const) {
    const pins = Object.keys(uarts[name][signal]);
    if (pins.includes(board.uart[signal])) continue;
    const problem = `${name} of the ${board.chip.name} cannot use ${board.uart[signal]} for ${signal}`;
    refuse(['uart', signal], `${problem}. Choose from: ${pins.join(', ')}.`);
  }
  return uarts[name];
}

/** The board's crystal in Hz, or 0 for none, after checking it against the range that the chip accepts. */
export function crystalWithin(board: Wiring, lowestMhz: number, highestMhz: number): number {
  const { crystal } = board.clock;
  if (crystal !== 0 && (crystal < lowestMhz * 1e6 || crystal > highestMhz * 1e6)) {
    const range = `${lowestMhz} to ${highestMhz} MHz, given in Hz, or 0 for none`;
    refuse(['clock', 'crystal'], `the ${board.chip.name} needs ${range}; found ${crystal}`);
  }
  return crystal;
}
