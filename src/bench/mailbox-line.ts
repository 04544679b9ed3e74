// The SWD link. The agent's side of this file is firmware/agent/bare-metal/mailbox.c.
import { VTOR } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import type { Access, Probe } from '../probe/index.js';
import type { SerialLine } from '../serial/serial-line.js';
import { symbolOf } from '../agent/image.js';

const HEADER_BYTES = 16;
/** The host writes whole words, so it stays a word short of what the agent has yet to read. */
const GAP_BYTES = 4;
const LONGEST_PAUSE_MS = 20;

/** A piece of a ring that does not wrap. */
interface Span {
  from: number;
  to: number;
}

/** A byte stream through two rings in the agent's RAM. It touches the chip only while somebody listens. */
export class MailboxLine implements SerialLine {
  private readonly address: number;
  private readonly ringBytes: number;
  /** While VTOR holds neither of these, other firmware has the chip, and its RAM must not be written. */
  private readonly vectorTables: number[];
  /** What was last put in the agent's ring, to fill the first word of a write with. */
  private readonly sent: Buffer;
  private readonly listeners = new Set<(bytes: Buffer) => void>();
  private unsent = Buffer.alloc(0);
  private isPumping = false;
  private wake: (() => void) | undefined;
  private failure: Error | undefined;

  constructor(
    private readonly probe: Pick<Probe, 'tryTransfer'>,
    image: Image,
  ) {
    const { address, size } = symbolOf(image, 'vectorcatch_mailbox');
    this.address = address;
    this.ringBytes = (size - HEADER_BYTES) / 2;
    this.sent = Buffer.alloc(this.ringBytes);
    this.vectorTables = ['vc_boot_vectors', 'vector_table'].map((name) => symbolOf(image, name).address);
  }

  /** Once the probe has failed, this rejects with the probe's own fault. */
  write(bytes: Uint8Array): Promise<void> {
    if (this.failure) return Promise.reject(this.failure);
    this.unsent = Buffer.concat([this.unsent, bytes]);
    this.wake?.();
    return Promise.resolve();
  }

  onData(listener: (bytes: Buffer) => void): () => void {
    this.listeners.add(listener);
    if (!this.isPumping) void this.pump();
    return () => this.listeners.delete(listener);
  }

  /** There is no port that could close. */
  onClose(): () => void {
    return () => undefined;
  }

  close(): Promise<void> {
    this.listeners.clear();
    this.wake?.();
    return Promise.resolve();
  }

  private async pump(): Promise<void> {
    this.isPumping = true;
    try {
      for (let pauseMs = 0; this.listeners.size > 0;) {
        const waiting = this.unsent.length;
        const hasMoved = await this.exchange();
        pauseMs = hasMoved || this.unsent.length > waiting ? 0 : Math.min(pauseMs + 1, LONGEST_PAUSE_MS);
        if (pauseMs > 0) await this.pause(pauseMs);
      }
    } catch (error) {
      this.failure = error as Error;
    }
    this.isPumping = false;
  }

  private pause(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.wake = () => resolve(clearTimeout(timer));
    });
  }

  /** One look at the rings, and one transfer both ways. If that fails, as around a reset, its bytes count as lost. */
  private async exchange(): Promise<boolean> {
    const { address, ringBytes, probe } = this;
    const header = await probe.tryTransfer([{ address: VTOR.address }, { address, count: HEADER_BYTES / 4 }]);
    if (!header || !this.vectorTables.includes(header[0]) || this.listeners.size === 0) return false;
    const [inWritten, outRead, inRead, outWritten] = header.slice(1).map((index) => index % ringBytes);
    const distance = (from: number, to: number): number => (to - from + ringBytes) % ringBytes;
    const room = Math.max(0, ringBytes - GAP_BYTES - distance(inRead, inWritten));
    const [toSend, toReceive] = [Math.min(room, this.unsent.length), distance(outRead, outWritten)];
    if (toSend + toReceive === 0) return false;

    const words = await probe.tryTransfer([
      ...this.spans(inWritten, toSend).map((span) => this.takeUnsent(span)),
      ...this.spans(outRead, toReceive)
        .map(wholeWords)
        .map(({ from, to }) => ({
          address: address + HEADER_BYTES + ringBytes + from,
          count: (to - from) / 4,
        })),
      { address, values: [(inWritten + toSend) % ringBytes, outWritten] },
    ]);
    if (words?.length) {
      const bytes = Buffer.alloc(4 * words.length);
      words.forEach((word, index) => bytes.writeUInt32LE(word, 4 * index));
      // Two spans meet at the ring's end, which is a word's end too.
      const received = bytes.subarray(outRead % 4, (outRead % 4) + toReceive);
      for (const listener of [...this.listeners]) listener(received);
    }
    return words !== undefined;
  }

  /** Gives the write that puts the next unsent bytes in this span of the agent's ring. */
  private takeUnsent(span: Span): Access {
    const { sent, unsent } = this;
    this.unsent = unsent.subarray(unsent.copy(sent, span.from, 0, span.to - span.from));
    const { from, to } = wholeWords(span);
    const values = Array.from({ length: (to - from) / 4 }, (_, word) => sent.readUInt32LE(from + 4 * word));
    return { address: this.address + HEADER_BYTES + from, values };
  }

  private spans(from: number, length: number): Span[] {
    const to = Math.min(from + length, this.ringBytes);
    return [
      { from, to },
      { from: 0, to: from + length - to },
    ].filter((span) => span.to > span.from);
  }
}

function wholeWords({ from, to }: Span): Span {
  return { from: from - (from % 4), to: Math.ceil(to / 4) * 4 };
}
