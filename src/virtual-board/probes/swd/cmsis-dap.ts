import { DP, type SwdTarget } from '../debug-port.js';
import { sendBits } from './bit-stream.js';
import { ACK, type SerialWire } from './serial-wire.js';

export const PACKET_BYTES = 64;

// prettier-ignore
const COMMAND = {
  INFO: 0x00, HOST_STATUS: 0x01, CONNECT: 0x02, DISCONNECT: 0x03, TRANSFER_CONFIGURE: 0x04, TRANSFER: 0x05,
  TRANSFER_BLOCK: 0x06, SWJ_PINS: 0x10, SWJ_CLOCK: 0x11, SWJ_SEQUENCE: 0x12, SWD_CONFIGURE: 0x13, UNKNOWN: 0xff,
};
const ONLY_SUCCEED = [
  COMMAND.HOST_STATUS,
  COMMAND.DISCONNECT,
  COMMAND.TRANSFER_CONFIGURE,
  COMMAND.SWJ_CLOCK,
  COMMAND.SWD_CONFIGURE,
];
const OK = 0;
const SWD = 1;
const NRST_PIN = 1 << 7;
const READS = 1 << 1;
/** The protocol's version, the capabilities, and the number and size of its packets. */
const INFO: Partial<Record<number, number[]>> = {
  0x04: [...Buffer.from('1.10\0')],
  0xf0: [SWD],
  0xfe: [1],
  0xff: [PACKET_BYTES, 0],
};

/** A CMSIS-DAP probe's firmware, for SWD alone: one packet in, one packet out. */
export class CmsisDap {
  private pins = NRST_PIN;

  constructor(
    private readonly target: SwdTarget,
    private readonly wire: SerialWire,
  ) {}

  execute(request: Buffer): Buffer {
    const packet = Buffer.concat([request], PACKET_BYTES);
    const reply = this.replyTo(packet);
    return Buffer.concat([Buffer.from(reply ? [packet[0], ...reply] : [COMMAND.UNKNOWN])], PACKET_BYTES);
  }

  private replyTo(packet: Buffer): number[] | undefined {
    switch (packet[0]) {
      case COMMAND.INFO:
        return [INFO[packet[1]]?.length ?? 0, ...(INFO[packet[1]] ?? [])];
      case COMMAND.CONNECT:
        return [packet[1] <= SWD ? SWD : 0];
      case COMMAND.TRANSFER: {
        const { done, ack, data } = this.transferAll(packet, packet[2], 3);
        return [done, ack, ...data];
      }
      case COMMAND.TRANSFER_BLOCK: {
        const { done, ack, data } = this.transferAll(packet, packet.readUInt16LE(2), 5, packet[4]);
        return [done & 0xff, done >> 8, ack, ...data];
      }
      case COMMAND.SWJ_PINS:
        this.pins = (this.pins & ~packet[2]) | (packet[1] & packet[2]);
        this.target.driveReset(!(this.pins & NRST_PIN));
        return [this.pins];
      case COMMAND.SWJ_SEQUENCE:
        sendBits(this.wire, packet[1] || 256, packet.subarray(2));
        return [OK];
      default:
        return ONLY_SUCCEED.includes(packet[0]) ? [OK] : undefined;
    }
  }

  /** Each transfer has a request byte of its own, unless they share one. It stops at the first that fails. */
  private transferAll(
    packet: Buffer,
    count: number,
    start: number,
    shared?: number,
  ): { done: number; ack: number; data: number[] } {
    const data: number[] = [];
    let [at, done, ack] = [start, 0, ACK.OK];
    for (; done < count && at < PACKET_BYTES; done++) {
      const request = shared ?? packet[at++];
      const isRead = (request & READS) !== 0;
      if (!isRead && at + 4 > PACKET_BYTES) break;
      const reply = this.transfer(request, isRead ? 0 : packet.readUInt32LE(at));
      ack = reply.ack;
      if (ack !== ACK.OK) break;
      if (isRead) data.push(...[0, 8, 16, 24].map((shift) => (reply.value >>> shift) & 0xff));
      else at += 4;
    }
    return { done, ack, data };
  }

  /** The firmware collects the result of a posted access itself. */
  private transfer(request: number, value: number): { ack: number; value: number } {
    const isAp = (request & 1) !== 0;
    const reply = this.wire.transfer({
      isAp,
      isRead: (request & READS) !== 0,
      address: request & 0xc,
      value,
    });
    if (!isAp || reply.ack !== ACK.OK) return reply;
    return this.wire.transfer({ isAp: false, isRead: true, address: DP.RDBUFF, value: 0 });
  }
}
