// The board's SWD connector for probes other than its ST-Link. Each message is a 32-bit length and so many bytes, and
// a request starts with its kind. A library that stands in for the probe's USB library speaks this.
import type { Socket } from 'node:net';
import type { DebugPort, SwdTarget } from '../debug-port.js';
import { listenOnLoopback, type RequestObserver, sendAfter } from '../serving.js';
import { exchangeBits } from './bit-stream.js';
import { CmsisDap } from './cmsis-dap.js';
import { SerialWire } from './serial-wire.js';

const KIND = { CMSIS_DAP_PACKET: 0, BITS: 1, NRST: 2, MILLIVOLTS: 3 };
const LENGTH_BYTES = 4;
const MAX_REQUEST_BYTES = 1 << 15;

export class SwdServer {
  constructor(
    private readonly target: SwdTarget,
    private readonly port: DebugPort,
    private readonly observer: RequestObserver,
    private readonly latencyMs: number,
  ) {}

  listen(): Promise<number> {
    return listenOnLoopback((socket) => this.serve(socket));
  }

  private serve(socket: Socket): void {
    const wire = new SerialWire(this.target, this.port);
    const cmsisDap = new CmsisDap(this.target, wire);
    let pending = Buffer.alloc(0);
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk) => {
      for (pending = Buffer.concat([pending, chunk]); pending.length >= LENGTH_BYTES;) {
        const end = LENGTH_BYTES + pending.readUInt32LE();
        if (end > MAX_REQUEST_BYTES) return void socket.destroy();
        if (pending.length < end) return;
        this.observer.beforeRequest();
        const reply = this.replyTo(pending.subarray(LENGTH_BYTES, end), wire, cmsisDap);
        this.observer.afterRequest();
        if (!reply) return void socket.destroy();
        const length = Buffer.alloc(LENGTH_BYTES);
        length.writeUInt32LE(reply.length);
        sendAfter(this.latencyMs, socket, Buffer.concat([length, reply]));
        pending = pending.subarray(end);
      }
    });
  }

  private replyTo(request: Buffer, wire: SerialWire, cmsisDap: CmsisDap): Buffer | undefined {
    const body = request.subarray(1);
    switch (request[0]) {
      case KIND.CMSIS_DAP_PACKET:
        return cmsisDap.execute(body);
      case KIND.BITS: {
        // The number of bits, then which of them the probe drives, then their levels.
        const count = body[0] | (body[1] << 8);
        const bytes = Math.ceil(count / 8);
        if (body.length !== 2 + 2 * bytes) return undefined;
        return exchangeBits(wire, count, body.subarray(2, 2 + bytes), body.subarray(2 + bytes));
      }
      case KIND.NRST:
        this.target.driveReset(body[0] === 0);
        return Buffer.alloc(0);
      case KIND.MILLIVOLTS: {
        const millivolts = Math.round(1000 * this.target.volts);
        return Buffer.of(millivolts & 0xff, millivolts >> 8);
      }
      default:
        return undefined;
    }
  }
}
