export type Parity = 'none' | 'odd' | 'even' | 'mark' | 'space';

/** How one end of a line sends and samples a character. */
export interface Frame {
  /** 0 when the UART has no clock. */
  baud: number;
  dataBits: number;
  parity: Parity;
  stopBits: number;
}

export interface Character {
  value: number;
  framingError: boolean;
  parityError: boolean;
}

/** Within this, sampling in the middle of each bit still hits the right one. */
const BAUD_TOLERANCE = 0.035;

export function secondsPerFrame({ baud, dataBits, parity, stopBits }: Frame): number {
  return (1 + dataBits + (parity === 'none' ? 0 : 1) + stopBits) / baud;
}

export function framesAgree(a: Frame, b: Frame): boolean {
  return (
    a.dataBits === b.dataBits && a.parity === b.parity && Math.abs(a.baud - b.baud) <= a.baud * BAUD_TOLERANCE
  );
}

/** What a receiver makes of one character sent with other settings: none, one or several characters. */
export function resample(value: number, sender: Frame, receiver: Frame): Character[] {
  const levels = waveform(value, sender);
  const bitLength = sender.baud / receiver.baud;
  const received: Character[] = [];
  let busyUntil = 0;
  for (let edge = 0; edge < levels.length; edge++) {
    const isFalling = levels[edge] === 0 && levels[edge - 1] !== 0;
    if (!isFalling || edge < busyUntil) continue;
    const sample = (bit: number): number => levels[Math.floor(edge + (bit + 0.5) * bitLength)] ?? 1;
    if (sample(0) !== 0) continue;
    let bit = 1;
    let data = 0;
    for (; bit <= receiver.dataBits; bit++) data |= sample(bit) << (bit - 1);
    const parityError = receiver.parity !== 'none' && sample(bit++) !== parityBit(data, receiver.parity);
    received.push({ value: data, parityError, framingError: sample(bit) === 0 });
    busyUntil = edge + (bit + 0.5) * bitLength;
  }
  return received;
}

/** The line's level in each of the sender's bit times, up to the stop bit. */
function waveform(value: number, { dataBits, parity }: Frame): number[] {
  const data = Array.from({ length: dataBits }, (_, bit) => (value >> bit) & 1);
  return parity === 'none' ? [0, ...data] : [0, ...data, parityBit(value & ((1 << dataBits) - 1), parity)];
}

function parityBit(data: number, parity: Exclude<Parity, 'none'>): number {
  let even = 0;
  for (let rest = data; rest !== 0; rest >>= 1) even ^= rest & 1;
  return { even, odd: even ^ 1, mark: 1, space: 0 }[parity];
}
