// The agent's side of this file is firmware/agent/core/link.c.

/** The newest that this host speaks. Each version only adds to the one before, so it speaks all of them. */
export const PROTOCOL_VERSION = 2;

/** A reply has its request's kind plus `REPLY`, and its sequence number. */
export const KIND = {
  hello: 0,
  sync: 1,
  ping: 2,
  run: 3,
  race: 4,
  measure: 5,
  quit: 6,
  refused: 7,
} as const;
export const REPLY = 8;
export const SEQUENCE_LIMIT = 0x1000;

/** Ends a frame. */
export const FLAG = 0x7e;
const ESCAPE = 0x7d;
/** Ends a batch: an agent that cannot listen while it runs cases waits for this. */
export const GO = 0x7c;
const ESCAPE_BIT = 0x20;

const HEADER_BYTES = 2;
const CHECKSUM_BYTES = 4;
/** What CRC-32 leaves after a frame and its checksum. */
const RESIDUE = 0xdebb20e3 | 0;
const MAX_FRAME_BYTES = 4096;

export interface Frame {
  kind: number;
  sequence: number;
  payload: Buffer;
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

/** CRC-32 that starts from the nonce, so that a frame of another run is no frame at all. */
function checksum(bytes: Uint8Array, nonce: number): number {
  // Hello and sync must get through to an agent that does not know the nonce.
  let crc = ((bytes[0] >> 4) & ~REPLY) <= KIND.sync ? ~0 : ~nonce;
  for (const byte of bytes) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff];
  return crc;
}

export function encodeFrame({ kind, sequence, payload }: Frame, nonce: number): Buffer {
  const end = HEADER_BYTES + payload.length;
  const plain = Buffer.allocUnsafe(end + CHECKSUM_BYTES);
  plain.writeUInt16BE(kind * SEQUENCE_LIMIT + sequence);
  plain.set(payload, HEADER_BYTES);
  plain.writeInt32LE(~checksum(plain.subarray(0, end), nonce), end);

  const escaped: number[] = [];
  for (const byte of plain) {
    if (byte >= GO && byte <= FLAG) escaped.push(ESCAPE, byte ^ ESCAPE_BIT);
    else escaped.push(byte);
  }
  escaped.push(FLAG);
  return Buffer.from(escaped);
}

/** Finds the sound frames in a stream that may be cut anywhere, and drops all else. */
export class FrameDecoder {
  private readonly plain = Buffer.alloc(MAX_FRAME_BYTES);
  private length = 0;
  private isEscaped = false;

  constructor(private readonly nonce: number) {}

  push(bytes: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    for (const byte of bytes) {
      if (byte === FLAG) {
        const frame = this.finish();
        if (frame) frames.push(frame);
      } else if (byte !== ESCAPE && byte !== GO && this.length < MAX_FRAME_BYTES) {
        this.plain[this.length++] = this.isEscaped ? byte ^ ESCAPE_BIT : byte;
      }
      this.isEscaped = byte === ESCAPE;
    }
    return frames;
  }

  private finish(): Frame | undefined {
    const plain = this.plain.subarray(0, this.length);
    this.length = 0;
    if (plain.length < HEADER_BYTES + CHECKSUM_BYTES || checksum(plain, this.nonce) !== RESIDUE)
      return undefined;
    return {
      kind: plain[0] >> 4,
      sequence: plain.readUInt16BE() % SEQUENCE_LIMIT,
      payload: Buffer.from(plain.subarray(HEADER_BYTES, -CHECKSUM_BYTES)),
    };
  }
}
