import { type AccessSize, BusError } from '../../core/index.js';
import { type DebugPort, DP, type SwdTarget } from '../debug-port.js';

export const STLINK_USB = { vendor: 0x0483, product: 0x3748, serial: '5649525455414C424F415244' };

/** V2J37S7: new enough for DAP register access and 16-bit transfers. */
const FIRMWARE_VERSION = (2 << 12) | (37 << 6) | 7;

const STATUS = {
  OK: 0x80,
  UNKNOWN_COMMAND: 0x42,
  NO_IDCODE: 0x09,
  AP_FAULT: 0x11,
  DP_WAIT: 0x14,
  DP_ERROR: 0x16,
};
const MODE = { MASS_STORAGE: 1, DEBUG: 2 };
const NRST = { LOW: 0, HIGH: 1 };
const BATCH = { SET_ADDRESS: 1, WRITE: 2, READ: 3, SELECT_AP: 5 };
const DEBUG_COMMAND = 0xf2;
const ENTER_SWD = 0xa3;
const DP_PORT = 0xffff;

/** The target's supply is measured through a halving divider, beside a 1.2 V reference. */
const ADC_COUNTS_PER_VOLT = 1250;

const AIRCR = 0xe000ed0c;
const DCRSR = 0xe000edf4;
const DCRDR = 0xe000edf8;
const SYSRESETREQ = 0x05fa0004;
const REGWNR = 1 << 16;
/** R0 to R15, xPSR, MSP and PSP. */
const LISTED_REGISTERS = 19;

/** `data` holds what the host sent, or takes the reply. */
type Handler = (command: Buffer, data: Buffer) => void;

/** An ST-Link/V2's firmware: USB commands in, SWD transfers out. */
export class StLink {
  private mode = MODE.MASS_STORAGE;
  private lastTransferStatus = STATUS.OK;
  private lastBatchResults = Buffer.alloc(0);

  constructor(
    private readonly target: SwdTarget,
    private readonly port: DebugPort,
  ) {}

  execute(command: Buffer, data: Buffer): void {
    const code = command[0] === DEBUG_COMMAND ? command.readUInt16BE(0) : command[0];
    const handler = this.handlers[code];
    if (handler) handler(command, data);
    else data[0] = STATUS.UNKNOWN_COMMAND;
  }

  /** Forgets the last session, and lets go of NRST even if that session was killed while holding it. */
  restart(): void {
    this.mode = MODE.MASS_STORAGE;
    this.target.driveReset(false);
  }

  private readonly acknowledge: Handler = (_, reply) => (reply[0] = STATUS.OK);
  private readonly reportLastTransfer: Handler = (_, reply) => (reply[0] = this.lastTransferStatus);

  private readonly handlers: Partial<Record<number, Handler>> = {
    0xf1: (_, reply) => this.describeFirmware(reply),
    0xf5: (_, reply) => (reply[0] = this.mode),
    0xf7: (_, reply) => this.measureVoltage(reply),
    0xf221: () => (this.mode = MODE.MASS_STORAGE),
    0xf230: (command, reply) => (reply[0] = this.enterDebugMode(command[2])),
    0xf231: this.swd(() => this.target.dpidr, 'never-waits'),
    0xf232: this.swd(() => this.port.memoryPort().write(AIRCR, 4, SYSRESETREQ)),
    0xf233: this.swd((command) => this.readCoreRegister(command[2])),
    0xf234: this.swd((command) => this.writeCoreRegister(command[2], command.readUInt32LE(3))),
    0xf235: this.swd((command) =>
      this.port.memoryPort().write(command.readUInt32LE(2), 4, command.readUInt32LE(6)),
    ),
    0xf236: this.swd((command) => this.port.memoryPort().read(command.readUInt32LE(2), 4)),
    0xf23a: (_, reply) => (reply[0] = this.attempt(() => this.readCoreRegisters(reply.subarray(4)))),
    0xf23b: this.reportLastTransfer,
    0xf23e: this.reportLastTransfer,
    0xf23c: (command, reply) => (reply[0] = this.driveReset(command[2])),
    0xf243: this.acknowledge, // SWD clock
    0xf244: this.acknowledge, // JTAG clock
    0xf24b: this.acknowledge, // open an AP
    0xf24c: this.acknowledge, // close an AP
    0xf245: (command, reply) => {
      const [port, register] = [command.readUInt16LE(2), command[4]];
      const patience = port === DP_PORT && register <= DP.CTRL_STAT ? 'never-waits' : undefined;
      this.swd(() => this.readDapRegister(port, register), patience)(command, reply);
    },
    0xf246: this.swd((command) =>
      this.writeDapRegister(command.readUInt16LE(2), command[4], command.readUInt32LE(6)),
    ),
    0xf20c: this.block('read', 1),
    0xf247: this.block('read', 2),
    0xf207: this.block('read', 4),
    0xf254: this.block('read', 4, 'same-address'),
    0xf20d: this.block('write', 1),
    0xf248: this.block('write', 2),
    0xf208: this.block('write', 4),
    0xf250: this.block('write', 4, 'same-address'),
    0xf251: (command, data) => this.runBatch(command.readUInt32LE(2), data),
    0xf252: (_, reply) => this.lastBatchResults.copy(reply),
  };

  /** A command that answers with a status, and the word it read if any. */
  private swd(operation: (command: Buffer) => number | void, patience?: 'never-waits'): Handler {
    return (command, reply) => {
      reply[0] = this.attempt(() => {
        const value = operation(command);
        if (value !== undefined) reply.writeUInt32LE(value >>> 0, 4);
      }, patience);
    };
  }

  /** A memory transfer, whose status the host asks for afterwards. */
  private block(direction: 'read' | 'write', size: AccessSize, addressing?: 'same-address'): Handler {
    return (command, data) => {
      const start = command.readUInt32LE(2);
      const length = Math.min(command.readUInt16LE(6), data.length);
      this.lastTransferStatus = this.attempt(() => {
        const ap = this.port.memoryPort(command[8]).select(command.readUIntLE(9, 3) << 8);
        for (let offset = 0; offset + size <= length; offset += size) {
          const address = addressing ? start : (start + offset) >>> 0;
          if (direction === 'write') ap.write(address, size, data.readUIntLE(offset, size));
          else data.writeUIntLE(ap.read(address, size), offset, size);
        }
      });
    };
  }

  /** A byte for each operation, padded, then a word for each. The results are the words read, then statuses. */
  private runBatch(count: number, batch: Buffer): void {
    const operandsAt = Math.ceil(count / 4) * 4;
    const isWhole = operandsAt + 4 * count <= batch.length;
    const results = (this.lastBatchResults = Buffer.alloc(isWhole ? 8 * count : 0));
    let address = 0;
    let ap = this.port.memoryPort();
    let status = STATUS.OK;
    for (let item = 0; isWhole && item < count && status === STATUS.OK; item++) {
      const operation = batch[item];
      const operand = batch.readUInt32LE(operandsAt + 4 * item);
      status = this.attempt(() => {
        if (operation === BATCH.SET_ADDRESS) address = operand;
        if (operation === BATCH.WRITE) ap.write(address, 4, operand);
        if (operation === BATCH.READ) results.writeUInt32LE(ap.read(operand, 4), 4 * item);
        if (operation === BATCH.SELECT_AP) ap = this.port.memoryPort(operand);
      });
      results.writeUInt32LE(status, 4 * (count + item));
    }
  }

  private attempt(transfers: () => void, patience?: 'never-waits'): number {
    if (!this.target.isReachable || !this.port.isAttached) return STATUS.DP_ERROR;
    if (this.target.isBusAsleep && !patience) return STATUS.DP_WAIT;
    try {
      transfers();
      return STATUS.OK;
    } catch (error) {
      if (error instanceof BusError) return STATUS.AP_FAULT;
      throw error;
    }
  }

  private describeFirmware(reply: Buffer): void {
    reply.writeUInt16BE(FIRMWARE_VERSION, 0);
    reply.writeUInt16LE(STLINK_USB.vendor, 2);
    reply.writeUInt16LE(STLINK_USB.product, 4);
  }

  private measureVoltage(reply: Buffer): void {
    reply.writeUInt32LE(1.2 * ADC_COUNTS_PER_VOLT, 0);
    reply.writeUInt32LE(Math.round((this.target.volts / 2) * ADC_COUNTS_PER_VOLT), 4);
  }

  /** The connector carries SWD only, so JTAG finds nothing. */
  private enterDebugMode(protocol: number): number {
    if (protocol !== ENTER_SWD || !this.target.isReachable) return STATUS.NO_IDCODE;
    this.mode = MODE.DEBUG;
    this.port.isAttached = true;
    return STATUS.OK;
  }

  /** Anything but low or high asks for a pulse. */
  private driveReset(level: number): number {
    if (level !== NRST.HIGH) this.target.driveReset(true);
    if (level !== NRST.LOW) this.target.driveReset(false);
    return STATUS.OK;
  }

  private readCoreRegister(selector: number): number {
    this.port.memoryPort().write(DCRSR, 4, selector);
    return this.port.memoryPort().read(DCRDR, 4);
  }

  private readCoreRegisters(reply: Buffer): void {
    const count = Math.min(LISTED_REGISTERS, reply.length >> 2);
    for (let selector = 0; selector < count; selector++)
      reply.writeUInt32LE(this.readCoreRegister(selector), 4 * selector);
  }

  private writeCoreRegister(selector: number, value: number): void {
    this.port.memoryPort().write(DCRDR, 4, value);
    this.port.memoryPort().write(DCRSR, 4, selector | REGWNR);
  }

  private readDapRegister(port: number, register: number): number {
    return port === DP_PORT ? this.port.readDp(register) : this.port.readAp(port, register);
  }

  private writeDapRegister(port: number, register: number, value: number): void {
    if (port === DP_PORT) this.port.writeDp(register, value);
    else this.port.writeAp(port, register, value);
  }
}
