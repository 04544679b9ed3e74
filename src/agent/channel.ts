import { BenchFault } from '../support/errors.js';
import { encodeFrame, FLAG, type Frame, FrameDecoder, GO, KIND, REPLY, SEQUENCE_LIMIT } from './frames.js';
import { lineClosedFault, type SerialLine } from '../serial/serial-line.js';

/** The board was reset, or the agent started again, in the middle of a session. */
export class AgentRestarted extends BenchFault {
  override name = 'AgentRestarted';

  constructor() {
    super('The agent restarted in the middle of the run.', {
      code: 'board-reset',
      advice: "Check the board's power and reset line, and that no watchdog is running.",
    });
  }
}

export interface ChannelOptions {
  nonce: number;
  /** How many bytes may be unanswered. */
  window: number;
  /** The agent is deaf while it runs cases, so it gets one batch at a time. */
  batched: boolean;
}

export interface Request<Subject> {
  kind: number;
  payload: Buffer;
  /** Sent only when all before it are answered, and nothing is sent behind it. */
  alone: boolean;
  subject?: Subject;
}

interface Exchange<Subject> extends Request<Subject> {
  sequence: number;
  frame: Buffer;
  attempts: number;
  /** How many frames had been sent before its latest attempt. */
  sentAt: number;
  reply?: Frame;
  resolve(payload: Buffer): void;
  reject(error: Error): void;
}

const MAX_ATTEMPTS = 10;
const SILENCE_MS = 150;
const MAX_SILENCE_MS = 1000;
const MAX_HEARD = 64 * 1024;
const NSH_PROMPT = 'nsh> ';

/**
 * Numbered requests over a line that loses bytes. The agent answers in order, so a reply proves that everything
 * unanswered before it is lost, and only that is sent again. Silence proves nothing (the core may be halted), so it
 * leads to a sync, whose reply is such a proof.
 */
export class AgentChannel<Subject> {
  /** Every exchange not yet settled, oldest first. Those from `started` on have never been sent. */
  private readonly open: Exchange<Subject>[] = [];
  private started = 0;
  private readonly inFlight: Exchange<Subject>[] = [];
  private readonly lost: Exchange<Subject>[] = [];
  private bytesInFlight = 0;
  private framesSent = 0;
  private nextSequence = 0;
  private readonly decoder: FrameDecoder;
  /** What has come since the last good frame, such as a crash dump. */
  heard = '';
  private silence: NodeJS.Timeout | undefined;
  private isSendDue = false;
  private failure: Error | undefined;
  private readonly stopListening: (() => void)[];

  constructor(
    private readonly line: SerialLine,
    private readonly options: ChannelOptions,
  ) {
    this.decoder = new FrameDecoder(options.nonce);
    this.stopListening = [
      line.onData((bytes) => this.receive(bytes)),
      line.onClose(() => this.close(lineClosedFault())),
    ];
  }

  /** Resolves with the reply's payload, after every earlier request has. */
  request({ kind, payload, alone, subject }: Request<Subject>): Promise<Buffer> {
    if (this.failure) return Promise.reject(this.failure);
    const sequence = this.nextSequence++ % SEQUENCE_LIMIT;
    const frame = encodeFrame({ kind, sequence, payload }, this.options.nonce);
    this.sendSoon();
    return new Promise((resolve, reject) => {
      this.open.push({
        kind,
        payload,
        alone,
        subject,
        sequence,
        frame,
        attempts: 0,
        sentAt: 0,
        resolve,
        reject,
      });
    });
  }

  /** The subject of a request that was sent and has not resolved. It still answers after `close`. */
  subjectOf(sequence: number): Subject | undefined {
    return this.open.slice(0, this.started).find((exchange) => exchange.sequence === sequence)?.subject;
  }

  close(reason: Error): void {
    if (this.failure) return;
    this.failure = reason;
    clearTimeout(this.silence);
    for (const stop of this.stopListening) stop();
    for (const exchange of this.open) exchange.reject(reason);
  }

  /** Waits for the caller's other requests, so that they share one write. */
  private sendSoon(): void {
    if (this.isSendDue) return;
    this.isSendDue = true;
    setImmediate(() => {
      this.isSendDue = false;
      if (!this.failure) this.send();
    });
  }

  private send(): void {
    const wasIdle = this.inFlight.length === 0;
    if (this.options.batched && !wasIdle) return;
    const frames: Buffer[] = [];
    for (let next = this.nextToSend(); next && this.hasRoomFor(next); next = this.nextToSend()) {
      if (next.attempts++ === 0) this.started++;
      else this.lost.shift();
      next.sentAt = this.framesSent++;
      this.inFlight.push(next);
      this.bytesInFlight += next.frame.length;
      frames.push(next.frame);
    }
    if (frames.length > 0) this.write(frames, wasIdle);
    if (wasIdle) this.awaitReply(SILENCE_MS);
  }

  private nextToSend(): Exchange<Subject> | undefined {
    return this.lost.at(0) ?? this.open.at(this.started);
  }

  private hasRoomFor({ alone, frame }: Exchange<Subject>): boolean {
    if (this.inFlight.length === 0) return true;
    return !alone && !this.inFlight[0].alone && this.bytesInFlight + frame.length <= this.options.window;
  }

  /** After a pause the agent may hold some noise, which a flag ends. */
  private write(frames: Buffer[], afterPause: boolean): void {
    if (afterPause) frames.unshift(Buffer.of(FLAG));
    if (this.options.batched) frames.push(Buffer.of(GO));
    this.line.write(Buffer.concat(frames)).catch((error: Error) => this.close(error));
  }

  private awaitReply(delayMs: number): void {
    clearTimeout(this.silence);
    if (this.inFlight.length === 0 || this.failure) return;
    this.silence = setTimeout(() => {
      const { nonce } = this.options;
      const payload = Buffer.alloc(4);
      payload.writeUInt32LE(nonce);
      const sequence = this.framesSent % SEQUENCE_LIMIT;
      this.write([encodeFrame({ kind: KIND.sync, sequence, payload }, nonce)], true);
      this.awaitReply(Math.min(1.5 * delayMs, MAX_SILENCE_MS));
    }, delayMs);
  }

  private receive(bytes: Buffer): void {
    const frames = this.decoder.push(bytes).filter(({ kind }) => kind > REPLY + KIND.hello);
    for (const frame of frames) {
      if (frame.kind === REPLY + KIND.sync) this.takeSyncReply(frame);
      else this.takeReply(frame);
    }
    if (frames.length > 0 && !this.failure) {
      this.settle();
      this.awaitReply(SILENCE_MS);
      this.sendSoon();
    }
    if (this.options.batched) this.watchForPrompt(bytes, frames.length > 0 && bytes.at(-1) === FLAG);
  }

  private takeReply(reply: Frame): void {
    const position = this.inFlight.findIndex(({ sequence }) => sequence === reply.sequence);
    if (position < 0) return;
    this.inFlight[position].reply = reply;
    this.land(position + 1);
  }

  private takeSyncReply({ sequence, payload }: Frame): void {
    if (payload.length < 5 || payload.readUInt32LE() !== this.options.nonce) return;
    if (payload[4] === 0) return this.close(new AgentRestarted());
    const sentSince = (this.framesSent - sequence) % SEQUENCE_LIMIT;
    this.land(this.inFlight.filter(({ sentAt }) => sentAt < this.framesSent - sentSince).length);
  }

  /** The oldest `count` frames in flight are no longer on the line. */
  private land(count: number): void {
    for (const exchange of this.inFlight.splice(0, count)) {
      this.bytesInFlight -= exchange.frame.length;
      if (exchange.reply) continue;
      this.lost.push(exchange);
      if (exchange.attempts < MAX_ATTEMPTS) continue;
      const advice =
        'Check the wiring, the ground and the baud rate, and that nothing else has the port open.';
      this.close(
        new BenchFault(`The serial line lost one request ${MAX_ATTEMPTS} times.`, {
          code: 'serial-garbled',
          advice,
        }),
      );
    }
  }

  private settle(): void {
    let count = 0;
    for (const exchange of this.open) {
      const { reply } = exchange;
      if (!reply) break;
      if (reply.kind === REPLY + exchange.kind) exchange.resolve(reply.payload);
      else
        exchange.reject(
          new BenchFault('The agent refused a request as malformed.', { code: 'agent-protocol' }),
        );
      count++;
    }
    this.open.splice(0, count);
    this.started -= count;
  }

  /** NuttX comes back from a reset without the agent, so no sync would be answered. */
  private watchForPrompt(bytes: Buffer, endsFrame: boolean): void {
    const text = this.heard + bytes.toString('latin1');
    this.heard = endsFrame ? text.slice(-NSH_PROMPT.length) : text.slice(-MAX_HEARD);
    if (text.includes(NSH_PROMPT)) this.close(new AgentRestarted());
  }
}
