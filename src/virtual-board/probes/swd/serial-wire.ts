import { BusError } from '../../core/index.js';
import { type DebugPort, DP, type SwdTarget } from '../debug-port.js';

/** With nobody driving it, the line is pulled up. */
export const ACK = { OK: 1, WAIT: 2, FAULT: 4, NONE: 7 };

export interface Transfer {
  isAp: boolean;
  isRead: boolean;
  /** 0, 4, 8 or 12. */
  address: number;
  value: number;
}

const LINE_RESET_BITS = 50;
const SWITCH = { TO_SWD: 0xe79e, TO_JTAG: 0xe73c, BITS: 16 };
const ORUNDETECT = 1 << 0;
const STICKYORUN = 1 << 1;
const ORUNERRCLR = 1 << 4;

/** The debug port as it shows on the two wires (ADIv5, SW-DP): line resets, posted reads and sticky errors. */
export class SerialWire {
  private highBits = 0;
  /** The bits that have come since a line reset ended, while they may be a sequence that switches the protocol. */
  private sequence: number[] | undefined;
  private awaitsIdRead = true;
  private select = 0;
  private detectsOverrun = false;
  private hasOverrun = false;

  constructor(
    private readonly target: SwdTarget,
    private readonly port: DebugPort,
  ) {}

  /** A bit that the probe clocks out between transfers. */
  clock(bit: number): void {
    if (!bit && this.highBits >= LINE_RESET_BITS) [this.sequence, this.awaitsIdRead] = [[], true];
    this.highBits = bit ? this.highBits + 1 : 0;
    if (this.sequence?.push(bit) !== SWITCH.BITS) return;
    const word = this.sequence.reduce((sum, each, index) => sum | (each << index), 0);
    if (word === SWITCH.TO_SWD) this.port.isAttached = this.target.isReachable;
    if (word === SWITCH.TO_JTAG) this.port.isAttached = false;
    this.sequence = undefined;
  }

  /** A read of an access port gives the result of the read before it. */
  transfer(transfer: Transfer): { ack: number; value: number } {
    [this.highBits, this.sequence] = [0, undefined];
    const ack = this.acknowledge(transfer);
    if (ack === ACK.OK)
      return { ack, value: (transfer.isAp ? this.accessAp(transfer) : this.accessDp(transfer)) >>> 0 };
    this.hasOverrun ||= this.detectsOverrun && ack !== ACK.NONE;
    return { ack, value: 0xffffffff };
  }

  private acknowledge({ isAp, isRead, address }: Transfer): number {
    const { target, port } = this;
    const readsId = !isAp && isRead && address === DP.DPIDR;
    if (!target.isReachable || !port.isAttached || (this.awaitsIdRead && !readsId)) return ACK.NONE;
    this.awaitsIdRead = false;
    const isAlwaysAnswered = !isAp && (address === DP.ABORT || (isRead && address === DP.CTRL_STAT));
    if (isAlwaysAnswered) return ACK.OK;
    if (this.hasOverrun || port.hasStickyError || (isAp && !port.isReady)) return ACK.FAULT;
    return isAp && target.isBusAsleep ? ACK.WAIT : ACK.OK;
  }

  private accessDp({ isRead, address, value }: Transfer): number {
    if (isRead) {
      const overrun = (this.detectsOverrun ? ORUNDETECT : 0) | (this.hasOverrun ? STICKYORUN : 0);
      return this.port.readDp(address) | (address === DP.CTRL_STAT ? overrun : 0);
    }
    if (address === DP.ABORT && value & ORUNERRCLR) this.hasOverrun = false;
    if (address === DP.CTRL_STAT) this.detectsOverrun = (value & ORUNDETECT) !== 0;
    if (address === DP.SELECT) this.select = value;
    this.port.writeDp(address, value);
    return 0;
  }

  private accessAp({ isRead, address, value }: Transfer): number {
    const [ap, register] = [this.select >>> 24, (this.select & 0xf0) | address];
    const posted = this.port.readDp(DP.RDBUFF);
    try {
      if (isRead) this.port.readAp(ap, register);
      else this.port.writeAp(ap, register, value);
    } catch (error) {
      // Only the next transfer shows it.
      if (!(error instanceof BusError)) throw error;
    }
    return posted;
  }
}
