import type { Socket } from 'node:net';
import { listenOnLoopback, type RequestObserver, sendAfter } from '../serving.js';
import { ProtocolError, REQUEST, RequestSplitter, usbTransferOf } from './requests.js';
import { STLINK_USB, type StLink } from './stlink.js';

const STATUS = { OK: 1, BAD_PARAMETER: 0x1002, OPEN_ERROR: 0x1003 };
/** With API 3, OpenOCD sends long transfers and batches, as it does over USB. */
const SERVER_VERSION = [3, 2, 1, 1];
const DEVICE_ID = 1;
const LONGEST_FIXED_REPLY = 16;

export type Silence = 'reconnect' | 'power-cycle' | 'forever';

/** ST's stlink-server with one probe attached, as OpenOCD's `st-link backend tcp` expects it. */
export class StLinkServer {
  private silentUntil: Silence | undefined;
  private isPlugged = true;
  /** The client that has the probe open. */
  private owner: Socket | undefined;
  /** Clients that wait for a reply which will never come. */
  private readonly ignored = new Set<Socket>();

  constructor(
    private readonly probe: StLink,
    private readonly observer: RequestObserver,
    private readonly latencyMs = 0,
  ) {}

  listen(): Promise<number> {
    return listenOnLoopback((socket) => this.serve(socket));
  }

  fallSilent(until: Silence): void {
    if (this.silentUntil !== 'forever') this.silentUntil = until;
  }

  /** A client's handle stays dead when the probe comes back, as a USB handle does. */
  unplug(): void {
    this.isPlugged = false;
    this.owner = undefined;
    this.probe.restart();
  }

  plugIn(): void {
    this.isPlugged = true;
  }

  powerCycled(): void {
    this.plugIn();
    if (this.silentUntil === 'forever') return;
    this.silentUntil = undefined;
    for (const socket of this.ignored) socket.resetAndDestroy();
  }

  private serve(socket: Socket): void {
    const splitter = new RequestSplitter();
    socket.on('data', (chunk) => {
      try {
        for (const request of splitter.push(chunk)) this.handle(socket, request);
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
        socket.destroy();
      }
    });
    socket.on('error', () => socket.destroy());
    socket.on('end', () => this.forget(socket));
    socket.on('close', () => this.forget(socket));
  }

  private forget(socket: Socket): void {
    const wasInUse = this.ignored.delete(socket) || this.owner === socket;
    if (wasInUse && this.silentUntil === 'reconnect') this.silentUntil = undefined;
    if (this.owner === socket) this.owner = undefined;
  }

  private handle(socket: Socket, request: Buffer): void {
    this.observer.beforeRequest();
    if (this.silentUntil) this.ignored.add(socket);
    else sendAfter(this.latencyMs, socket, this.replyTo(socket, request));
    this.observer.afterRequest();
  }

  private replyTo(socket: Socket, request: Buffer): Buffer {
    switch (request[0]) {
      case REQUEST.USB:
        return this.transfer(socket, request);
      case REQUEST.VERSION:
        return words(...SERVER_VERSION);
      case REQUEST.COUNT:
        return words(this.isPlugged ? 1 : 0);
      case REQUEST.DESCRIBE:
        return this.describeProbe();
      case REQUEST.OPEN:
        if (!this.isPlugged || this.owner) return words(STATUS.OPEN_ERROR, 0);
        this.owner = socket;
        this.probe.restart();
        return words(STATUS.OK, DEVICE_ID);
      case REQUEST.CLOSE:
        this.forget(socket);
        return words(STATUS.OK);
      default:
        return words(STATUS.OK);
    }
  }

  private describeProbe(): Buffer {
    const reply = Buffer.alloc(45);
    words(STATUS.OK, DEVICE_ID).copy(reply);
    reply.write(STLINK_USB.serial, 8, 'ascii');
    reply.writeUInt16LE(STLINK_USB.vendor, 40);
    reply.writeUInt16LE(STLINK_USB.product, 42);
    reply[44] = this.owner ? 1 : 0;
    return reply;
  }

  private transfer(socket: Socket, request: Buffer): Buffer {
    const { command, isWrite, size, data } = usbTransferOf(request);
    const reply = Buffer.alloc(4 + Math.max(size, LONGEST_FIXED_REPLY));
    const isOpen = this.owner === socket;
    reply.writeUInt32LE(isOpen ? STATUS.OK : STATUS.BAD_PARAMETER);
    if (isOpen) this.probe.execute(command, isWrite && size > 0 ? data : reply.subarray(4));
    return reply.subarray(0, isWrite ? 4 : 4 + size);
  }
}

function words(...values: number[]): Buffer {
  const buffer = Buffer.alloc(values.length * 4);
  values.forEach((value, index) => buffer.writeUInt32LE(value, index * 4));
  return buffer;
}
