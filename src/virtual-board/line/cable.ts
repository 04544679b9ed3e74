import type { Alarm, Timebase } from '../chip/timebase.js';
import type { Uart } from '../chip/uart.js';
import { ByteQueue } from './byte-queue.js';
import { type Frame, framesAgree, resample, secondsPerFrame } from './frame.js';

export type Direction = 'to-board' | 'to-host';

/** Where the cable meets the chip. The pins reach the UART only while firmware has them configured so. */
export interface Connector {
  uart: Uart;
  isTxRouted: () => boolean;
  isRxRouted: () => boolean;
}

/** Stands between the two ends: returns the byte that arrives, or undefined when it is lost. */
export type Interference = (direction: Direction, byte: number) => number | undefined;

const NEWLINE = 0x0a;

/** A USB-serial adapter at 8N1 and its wires. It has no flow control: bytes arrive whether or not anyone reads. */
export class Cable {
  interference: Interference | undefined;
  /** In virtual seconds, while the last thing the board sent is the end of a line. */
  lineEndedAt: number | undefined;
  private readonly toBoard = new ByteQueue();
  private readonly toHost = new ByteQueue();
  private readonly frame: Frame;
  private readonly secondsPerByte: number;
  private readonly arrival: Alarm;
  private onTheWire: number | undefined;

  constructor(
    private readonly time: Timebase,
    private readonly connector: Connector,
    baud: number,
  ) {
    this.frame = { baud, dataBits: 8, parity: 'none', stopBits: 1 };
    this.secondsPerByte = secondsPerFrame(this.frame);
    this.arrival = time.createAlarm(() => this.finishByte());
    connector.uart.onTransmit = (value) => this.hear(value);
  }

  get isBusy(): boolean {
    return this.onTheWire !== undefined || this.connector.uart.isSending;
  }

  send(direction: Direction, bytes: ArrayLike<number>): void {
    if (direction === 'to-host') return this.toHost.pushAll(bytes);
    this.toBoard.pushAll(bytes);
    if (this.onTheWire === undefined && this.toBoard.length > 0) this.startByte();
  }

  /** What has reached the host's end since the last call. */
  collect(): Buffer | undefined {
    return this.toHost.length > 0 ? this.toHost.shiftAll() : undefined;
  }

  /** The adapter lost power, and its buffers with it. */
  discard(): void {
    this.toBoard.clear();
    this.toHost.clear();
  }

  private startByte(): void {
    this.onTheWire = this.toBoard.length > 0 ? this.toBoard.shift() : undefined;
    this.arrival.startIn(this.secondsPerByte);
  }

  private finishByte(): void {
    const { uart, isRxRouted } = this.connector;
    const sent = this.onTheWire;
    if (sent === undefined) return uart.noticeIdleLine();
    this.startByte();
    const byte = this.interference ? this.interference('to-board', sent) : sent;
    if (byte === undefined || !uart.isListening || !isRxRouted()) return;
    if (framesAgree(this.frame, uart.frame)) return uart.receive(byte, false, false);
    for (const { value, framingError, parityError } of resample(byte, this.frame, uart.frame)) {
      uart.receive(value, framingError, parityError);
    }
  }

  private hear(sent: number): void {
    const { uart, isTxRouted } = this.connector;
    if (!isTxRouted()) return;
    this.lineEndedAt = sent === NEWLINE ? this.time.now : undefined;
    const byte = this.interference ? this.interference('to-host', sent) : sent;
    if (byte === undefined) return;
    if (framesAgree(this.frame, uart.frame)) this.toHost.push(byte);
    else for (const { value } of resample(byte, uart.frame, this.frame)) this.toHost.push(value);
  }
}
