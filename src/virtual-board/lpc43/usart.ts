import type { Chip } from '../chip/chip.js';
import type { Register } from '../chip/peripheral.js';
import type { Alarm } from '../chip/timebase.js';
import { Uart } from '../chip/uart.js';
import { type Frame, type Parity, secondsPerFrame } from '../line/frame.js';

const FIFO_DEPTH = 16;
const IER = { RBR: 1, THRE: 2, RX_STATUS: 4 };
const IIR = { NONE: 1, THRE: 2, RX_DATA: 4, RX_STATUS: 6, RX_TIMEOUT: 0xc, FIFOS_ON: 0xc0 };
const FCR = { FIFO_EN: 1, RX_RESET: 2, TX_RESET: 4 };
const LCR = { TWO_STOP_BITS: 4, PARITY: 8, DLAB: 0x80 };
const LSR = { RDR: 1, OE: 2, PE: 4, FE: 8, THRE: 0x20, TEMT: 0x40 };
const TRIGGER_LEVELS = [1, 4, 8, 14];
const PARITIES: Parity[] = ['odd', 'even', 'mark', 'space'];
/** Characters below the trigger level are announced after this many frames of silence. */
const TIMEOUT_FRAMES = 4;

/** The 16550-style USART, with its FIFOs and fractional divider. UART1 has modem lines besides. */
export class Usart extends Uart {
  private readonly ier: Register;
  private readonly fcr: Register;
  private readonly lcr: Register;
  private readonly fdr: Register;
  private readonly osr: Register;
  private readonly ter: Register;
  private readonly silence: Alarm;
  private readonly received: number[] = [];
  private readonly toSend: number[] = [];
  private divisor = 1;
  private errors = 0;
  private hasTimedOut = false;
  /** Set when the transmit FIFO runs empty, not merely while it is empty. */
  private isThrePending = false;

  constructor(chip: Chip, name: string, base: number, irq: number) {
    super(chip, name, base, irq);
    const changed = (): void => this.reconfigure();
    this.register(0x00, {
      read: () => (this.lcr.has(LCR.DLAB) ? this.divisor & 0xff : this.readData()),
      write: (value) => (this.lcr.has(LCR.DLAB) ? this.setDivisorByte(0, value) : this.writeData(value)),
    });
    this.ier = this.register(0x04, {
      read: (enables) => (this.lcr.has(LCR.DLAB) ? this.divisor >> 8 : enables),
      write: (value) =>
        this.lcr.has(LCR.DLAB) ? this.setDivisorByte(8, value) : this.enableInterrupts(value),
    });
    this.fcr = this.register(0x08, {
      read: () => this.identify(),
      write: (value) => this.controlFifos(value),
    });
    this.lcr = this.register(0x0c, { writable: 0xff, changed });
    this.register(0x14, { writable: 0, isSteady: true, read: () => this.readStatus() });
    this.fdr = this.register(0x28, { reset: 0x10, writable: 0xff, changed });
    const hasModem = name === 'UART1';
    this.osr = this.register(0x2c, { reset: 0xf0, writable: hasModem ? 0 : 0x7fe, changed });
    const txen = hasModem ? 0x80 : 1;
    this.ter = this.register(hasModem ? 0x30 : 0x5c, { reset: txen, writable: txen, changed });
    this.storage({ 0x1c: 0, 0x20: 0, 0x4c: 0, 0x50: 0, 0x54: 0 });
    this.storage(hasModem ? { 0x10: 0, 0x18: 0 } : { 0x24: 0, 0x40: 0, 0x48: 0, 0x58: 0 });
    this.silence = chip.time.createAlarm(() => {
      this.hasTimedOut = true;
      this.update();
    });
  }

  override reset(): void {
    this.received.length = this.toSend.length = this.errors = 0;
    this.divisor = 1;
    this.isThrePending = false;
    super.reset();
  }

  receive(value: number, framingError: boolean, parityError: boolean): void {
    if (this.received.length < this.depth) this.received.push(value);
    else this.errors |= LSR.OE;
    this.errors |= (framingError ? LSR.FE : 0) | (parityError ? LSR.PE : 0);
    this.restartTimeout();
  }

  protected frameAt(clockHertz: number): Frame {
    const { fdr, lcr, osr } = this;
    const fraction = fdr.field(0, 4) === 0 ? 0 : fdr.field(0, 4) / fdr.field(4, 4);
    const oversampling = osr.field(4, 7) + 1 + osr.field(1, 3) / 8;
    return {
      baud: clockHertz / (oversampling * Math.max(1, this.divisor) * (1 + fraction)),
      dataBits: 5 + lcr.field(0, 2),
      parity: lcr.has(LCR.PARITY) ? PARITIES[lcr.field(4, 2)] : 'none',
      stopBits: lcr.has(LCR.TWO_STOP_BITS) ? 2 : 1,
    };
  }

  protected isReceiverEnabled(): boolean {
    return true;
  }

  protected takeNextToSend(): number | undefined {
    if (this.ter.value === 0 || this.toSend.length === 0) return undefined;
    this.isThrePending = this.toSend.length === 1;
    return this.toSend.shift();
  }

  protected wantsIrq(): boolean {
    return this.interruptCause() !== IIR.NONE;
  }

  private get depth(): number {
    return this.fcr.has(FCR.FIFO_EN) ? FIFO_DEPTH : 1;
  }

  private interruptCause(): number {
    if (this.errors !== 0 && this.ier.has(IER.RX_STATUS)) return IIR.RX_STATUS;
    if (this.received.length > 0 && this.ier.has(IER.RBR)) {
      if (this.received.length >= Math.min(this.depth, TRIGGER_LEVELS[this.fcr.field(6, 2)]))
        return IIR.RX_DATA;
      if (this.hasTimedOut) return IIR.RX_TIMEOUT;
    }
    return this.isThrePending && this.ier.has(IER.THRE) ? IIR.THRE : IIR.NONE;
  }

  private identify(): number {
    const cause = this.interruptCause();
    if (cause === IIR.THRE) this.isThrePending = false;
    this.update();
    return cause | (this.fcr.has(FCR.FIFO_EN) ? IIR.FIFOS_ON : 0);
  }

  private readStatus(): number {
    const transmitter = this.toSend.length > 0 ? 0 : LSR.THRE | (this.isSending ? 0 : LSR.TEMT);
    const status = transmitter | this.errors | (this.received.length > 0 ? LSR.RDR : 0);
    if (this.errors !== 0) {
      this.errors = 0;
      this.update();
    }
    this.noticePoll();
    return status;
  }

  private readData(): number {
    const value = this.received.shift() ?? 0;
    this.restartTimeout();
    return value;
  }

  private writeData(value: number): void {
    if (this.toSend.length < this.depth) this.toSend.push(value & 0xff);
    this.isThrePending = false;
    this.update();
  }

  private restartTimeout(): void {
    this.hasTimedOut = false;
    if (this.received.length === 0 || this.frame.baud === 0) this.silence.cancel();
    else this.silence.startIn(TIMEOUT_FRAMES * secondsPerFrame(this.frame));
    this.update();
  }

  private enableInterrupts(enables: number): void {
    this.ier.value = enables & 0x38f;
    this.update();
  }

  private controlFifos(value: number): void {
    const isSwitched = ((value ^ this.fcr.value) & FCR.FIFO_EN) !== 0;
    if (isSwitched || value & FCR.RX_RESET) this.received.length = 0;
    if (isSwitched || value & FCR.TX_RESET) this.toSend.length = 0;
    this.fcr.value = value;
    this.update();
  }

  private setDivisorByte(shift: number, value: number): void {
    this.divisor = (this.divisor & ~(0xff << shift)) | ((value & 0xff) << shift);
    this.reconfigure();
  }
}
