import type { Chip } from '../chip/chip.js';
import type { Register } from '../chip/peripheral.js';
import { Uart } from '../chip/uart.js';
import { UnmodelledError } from '../core/index.js';
import type { Frame } from '../line/frame.js';

const SR = { PE: 1, FE: 2, ORE: 8, IDLE: 0x10, RXNE: 0x20, TC: 0x40, TXE: 0x80 };
const CR1 = { RE: 4, TE: 8, PEIE: 0x100, PS: 0x200, PCE: 0x400, M: 0x1000, UE: 0x2000, OVER8: 0x8000 };
const CR3_DMA = 0xc0;

/** Reading SR and then DR clears these. */
const RECEIVE_FLAGS = SR.PE | SR.FE | SR.ORE | SR.IDLE;
/** These have their interrupt enables at the same positions in CR1. */
const INTERRUPT_FLAGS = SR.IDLE | SR.RXNE | SR.TC | SR.TXE;
const STOP_BITS = [1, 0.5, 2, 1.5];

/** The USART of the F1 and F4. It holds one character each way. */
export class Usart extends Uart {
  private readonly sr: Register;
  private readonly brr: Register;
  private readonly cr1: Register;
  private readonly cr2: Register;
  private received = 0;
  private toSend = 0;
  private flagsSeen = 0;

  constructor(chip: Chip, name: string, base: number, irq: number) {
    super(chip, name, base, irq);
    const changed = (): void => this.reconfigure();
    this.sr = this.register(0x00, {
      reset: SR.TXE | SR.TC,
      isSteady: true,
      read: (flags) => this.readStatus(flags),
      write: (value) => this.clearFlags(~value & (SR.RXNE | SR.TC)),
    });
    this.register(0x04, { read: () => this.readData(), write: (value) => this.writeData(value) });
    this.brr = this.register(0x08, { writable: 0xffff, changed });
    this.cr1 = this.register(0x0c, {
      writable: 0xbfff,
      changed: (value, previous) => ((value ^ previous) & ~INTERRUPT_FLAGS ? changed() : this.update()),
    });
    this.cr2 = this.register(0x10, { writable: 0x7f7f, changed });
    this.register(0x14, {
      writable: 0xfff,
      changed: (value) => {
        if (value & CR3_DMA) throw new UnmodelledError(`DMA for ${name} is not modelled.`);
      },
    });
    this.storage({ 0x18: 0 });
  }

  receive(value: number, framingError: boolean, parityError: boolean): void {
    if (this.sr.has(SR.RXNE)) {
      this.sr.value |= SR.ORE;
    } else {
      this.received = value;
      this.sr.value |= SR.RXNE | (framingError ? SR.FE : 0) | (parityError ? SR.PE : 0);
    }
    this.update();
  }

  override noticeIdleLine(): void {
    if (this.isListening) this.sr.value |= SR.IDLE;
    this.update();
  }

  protected frameAt(clockHertz: number): Frame {
    const { brr, cr1 } = this;
    const divider = cr1.has(CR1.OVER8) ? brr.field(4, 12) * 8 + brr.field(0, 3) : brr.value;
    const hasParity = cr1.has(CR1.PCE);
    return {
      baud: cr1.has(CR1.UE) && brr.field(4, 12) > 0 ? clockHertz / divider : 0,
      dataBits: (cr1.has(CR1.M) ? 9 : 8) - (hasParity ? 1 : 0),
      parity: hasParity ? (cr1.has(CR1.PS) ? 'odd' : 'even') : 'none',
      stopBits: STOP_BITS[this.cr2.field(12, 2)],
    };
  }

  protected isReceiverEnabled(): boolean {
    return this.cr1.has(CR1.RE);
  }

  protected takeNextToSend(): number | undefined {
    if (this.sr.has(SR.TXE) || !this.cr1.has(CR1.TE)) return undefined;
    this.sr.value |= SR.TXE;
    return this.toSend;
  }

  protected override finishedSending(): void {
    if (this.sr.has(SR.TXE)) this.sr.value |= SR.TC;
  }

  protected wantsIrq(): boolean {
    const flags = this.sr.value | (this.sr.has(SR.ORE) ? SR.RXNE : 0);
    return this.cr1.has(flags & INTERRUPT_FLAGS) || (this.sr.has(SR.PE) && this.cr1.has(CR1.PEIE));
  }

  private readStatus(flags: number): number {
    this.flagsSeen = flags;
    this.noticePoll();
    return flags;
  }

  private readData(): number {
    this.clearFlags(SR.RXNE | (this.flagsSeen & RECEIVE_FLAGS));
    this.flagsSeen &= ~RECEIVE_FLAGS;
    return this.received;
  }

  private writeData(value: number): void {
    this.toSend = value & (this.cr1.has(CR1.M) ? 0x1ff : 0xff);
    this.clearFlags(SR.TXE | (this.flagsSeen & SR.TC));
  }

  private clearFlags(flags: number): void {
    this.sr.value &= ~flags;
    this.update();
  }
}
