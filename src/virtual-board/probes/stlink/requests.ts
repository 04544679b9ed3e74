// The framing of ST's stlink-server protocol, which has no length field.

export const REQUEST = { REFRESH: 0, COUNT: 1, DESCRIBE: 2, OPEN: 3, CLOSE: 4, USB: 5, VERSION: 6 };

const FIXED_LENGTHS = [2, 1, 8, 8, 8, 32, 4];
const USB_HEADER_LENGTH = FIXED_LENGTHS[REQUEST.USB];
const MAX_TRANSFER = 10240;

export class ProtocolError extends Error {
  override name = 'ProtocolError';
}

export interface UsbTransfer {
  command: Buffer;
  isWrite: boolean;
  size: number;
  data: Buffer;
}

export function usbTransferOf(request: Buffer): UsbTransfer {
  return {
    command: request.subarray(8, 24),
    isWrite: request[24] === 0,
    size: request.readUInt32LE(28),
    data: request.subarray(USB_HEADER_LENGTH),
  };
}

/** Gathers whole requests from a stream that may be cut anywhere. */
export class RequestSplitter {
  private pending: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): Buffer[] {
    this.pending = this.pending.length === 0 ? chunk : Buffer.concat([this.pending, chunk]);
    const requests: Buffer[] = [];
    while (this.pending.length > 0) {
      const length = this.nextLength();
      if (this.pending.length < length) break;
      requests.push(this.pending.subarray(0, length));
      this.pending = this.pending.subarray(length);
    }
    return requests;
  }

  private nextLength(): number {
    const kind = this.pending[0];
    if (kind >= FIXED_LENGTHS.length) throw new ProtocolError(`Unknown request ${kind}.`);
    if (kind !== REQUEST.USB || this.pending.length < USB_HEADER_LENGTH) return FIXED_LENGTHS[kind];
    const { isWrite, size } = usbTransferOf(this.pending);
    if (size > MAX_TRANSFER) throw new ProtocolError(`A transfer of ${size} bytes is too long.`);
    return USB_HEADER_LENGTH + (isWrite ? size : 0);
  }
}
