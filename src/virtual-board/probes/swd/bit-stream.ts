import type { SerialWire } from './serial-wire.js';

const REQUEST_BITS = 8;
const ACK_BITS = 3;
const WORD_BITS = 32;
/** The request, the acknowledgement, two turnarounds, and a word with its parity. */
const TRANSFER_BITS = REQUEST_BITS + ACK_BITS + 2 + WORD_BITS + 1;
/** The start, stop and park bits of a request. */
const FRAMING = { mask: 0xc1, value: 0x81 };

function readBits(bytes: Buffer, at: number, count = 1): number {
  let value = 0;
  for (let bit = 0; bit < count; bit++) value |= ((bytes[(at + bit) >> 3] >> ((at + bit) & 7)) & 1) << bit;
  return value >>> 0;
}

function writeBits(bytes: Buffer, at: number, count: number, value: number): void {
  for (let bit = 0; bit < count; bit++)
    if (!((value >>> bit) & 1)) bytes[(at + bit) >> 3] &= ~(1 << ((at + bit) & 7));
}

function parity(word: number): number {
  return [16, 8, 4, 2, 1].reduce((folded, shift) => folded ^ (folded >>> shift), word) & 1;
}

/**
 * What a J-Link does: it clocks `count` bits, driving the line where `driven` has a 1, and gives what it sampled. It
 * samples after the edge, so the acknowledgement starts in the turnaround's place.
 */
export function exchangeBits(wire: SerialWire, count: number, driven: Buffer, sent: Buffer): Buffer {
  const sampled = Buffer.alloc(driven.length, 0xff);
  for (let at = 0; at < count;) {
    const request = readBits(sent, at, REQUEST_BITS);
    const startsTransfer = at + TRANSFER_BITS <= count && readBits(driven, at, REQUEST_BITS + 1) === 0xff;
    if (!startsTransfer) {
      wire.clock(readBits(sent, at++));
      continue;
    }
    const isRead = (request & 4) !== 0;
    const value = readBits(sent, at + TRANSFER_BITS - 1 - WORD_BITS, WORD_BITS);
    const isWellFormed = (request & FRAMING.mask) === FRAMING.value && parity(request & 0x3e) === 0;
    if (isWellFormed && (isRead || parity(value) === readBits(sent, at + TRANSFER_BITS - 1))) {
      const reply = wire.transfer({
        isAp: (request & 2) !== 0,
        isRead,
        address: (request >> 1) & 0xc,
        value,
      });
      writeBits(sampled, at + REQUEST_BITS, ACK_BITS, reply.ack);
      writeBits(sampled, at + REQUEST_BITS + ACK_BITS, WORD_BITS, reply.value);
      writeBits(sampled, at + REQUEST_BITS + ACK_BITS + WORD_BITS, 1, parity(reply.value));
    }
    at += TRANSFER_BITS;
  }
  return sampled;
}

/** Clocks out bits that the probe drives throughout. */
export function sendBits(wire: SerialWire, count: number, sent: Buffer): void {
  for (let at = 0; at < count; at++) wire.clock(readBits(sent, at));
}
