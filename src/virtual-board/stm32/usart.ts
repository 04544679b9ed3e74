import type { Chip } from '../chip/chip.js';
import type { Register } from '../chip/peripheral.js';
import { Uart } from '../chip/uart.js';
import { UnmodelledError } from '../core/index.js';
import type { Frame } from '../line/frame.js';

const SR = { PE: 1, FE: 2, ORE: 8, IDLE: 0x10, RXNE: 0x20, TC: 0x40, TXE: 0x80 };
const CR1 = { RE: 4, TE: 8, PEIE: 0x100, PS: 0x200, PCE: 0x400, M: 0x1000, OVER8: 0x8000 };
const CR3_DMA = 0xc0;

const RECEIVE_FLAGS = SR.PE | SR.FE | SR.ORE | SR.IDLE;
/** These have their interrupt enables at the same positions in CR1. */
const INTERRUPT_FLAGS = SR.IDLE | SR.RXNE | SR.TC | SR.TXE;
const STOP_BITS = [1, 0.5, 2, 1.5];

/** Register offsets, and the bits of CR1 that differ. */
interface Layout {
  brr: number;
  cr1: number;
  cr2: number;
  cr3: number;
  UE: number;
  cr1Bits: number;
}

/** What the two generations of the STM32's USART share. It holds one character each way. */
abstract class Usart extends Uart {
  protected abstract readonly sr: Register;
  protected readonly cr1: Register;
  protected readonly cr3: Register;
  protected received = 0;
  private readonly brr: Register;
  private readonly cr2: Register;
  private toSend = 0;

  constructor(
    chip: Chip,
    name: string,
    base: number,
    irq: number,
    private readonly layout: Layout,
  ) {
    super(chip, name, base, irq);
    const changed = (): void => this.reconfigure();
    this.brr = this.register(layout.brr, { writable: 0xffff, changed });
    this.cr1 = this.register(layout.cr1, {
      writable: layout.cr1Bits,
      changed: (value, previous) => ((value ^ previous) & ~INTERRUPT_FLAGS ? changed() : this.update()),
    });
    this.cr2 = this.register(layout.cr2, { changed });
    this.cr3 = this.register(layout.cr3, {
      changed: (value) => {
        if (value & CR3_DMA) throw new UnmodelledError(`DMA for ${name} is not modelled.`);
      },
    });
  }

  receive(value: number, framingError: boolean, parityError: boolean): void {
    if (this.isOverrun()) {
      this.sr.value |= SR.ORE;
    } else {
      this.store(value);
      this.sr.value |= SR.RXNE | (framingError ? SR.FE : 0) | (parityError ? SR.PE : 0);
    }
    this.update();
  }

  override noticeIdleLine(): void {
    if (this.isListening) this.sr.value |= SR.IDLE;
    this.update();
  }

  protected isOverrun(): boolean {
    return this.sr.has(SR.RXNE);
  }

  protected store(value: number): void {
    this.received = value;
  }

  protected frameAt(clockHertz: number): Frame {
    const { brr, cr1 } = this;
    const divider = cr1.has(CR1.OVER8) ? brr.field(4, 12) * 8 + brr.field(0, 3) : brr.value;
    const hasParity = cr1.has(CR1.PCE);
    return {
      baud: cr1.has(this.layout.UE) && brr.field(4, 12) > 0 ? clockHertz / divider : 0,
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

  protected send(value: number, flagsCleared: number): void {
    this.toSend = value & (this.cr1.has(CR1.M) ? 0x1ff : 0xff);
    this.clearFlags(SR.TXE | flagsCleared);
  }

  protected clearFlags(flags: number): void {
    this.sr.value &= ~flags;
    this.update();
  }
}

/** That of the F1 and F4. Reading SR and then DR clears its error flags. */
export class OldUsart extends Usart {
  protected readonly sr: Register = this.register(0x00, {
    reset: SR.TXE | SR.TC,
    isSteady: true,
    read: (flags) => this.readStatus(flags),
    write: (value) => this.clearFlags(~value & (SR.RXNE | SR.TC)),
  });
  private flagsSeen = 0;

  constructor(chip: Chip, name: string, base: number, irq: number) {
    super(chip, name, base, irq, { brr: 0x08, cr1: 0x0c, cr2: 0x10, cr3: 0x14, UE: 0x2000, cr1Bits: 0xbfff });
    this.register(0x04, {
      read: () => this.readData(),
      write: (value) => this.send(value, this.flagsSeen & SR.TC),
    });
    this.storage({ 0x18: 0 });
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
}

const ISR = { TEACK: 1 << 21, REACK: 1 << 22 };
const CR1_FIFOEN = 1 << 29;
const CR3_OVRDIS = 1 << 12;
const RQR_RXFRQ = 1 << 3;
const RECEIVE_FIFO_DEPTH = 16;
const PRESCALERS = [1, 2, 4, 6, 8, 10, 12, 16, 32, 64, 128, 256];

/** That of the F7, L4 and H7, whose flags are cleared through ICR. Of an H7's FIFOs, only the receiver's is here. */
export class NewUsart extends Usart {
  protected readonly sr: Register = this.register(0x1c, {
    reset: SR.TXE | SR.TC,
    writable: 0,
    isSteady: true,
    read: (flags) => this.readStatus(flags),
  });
  private readonly presc: Register = this.register(0x2c, { writable: 15, changed: () => this.reconfigure() });
  /** What waits behind `received`. */
  private fifo: number[] = [];

  constructor(chip: Chip, name: string, base: number, irq: number) {
    super(chip, name, base, irq, { brr: 0x0c, cr1: 0x00, cr2: 0x04, cr3: 0x08, UE: 1, cr1Bits: ~0 });
    this.register(0x18, { write: (requests) => requests & RQR_RXFRQ && this.flush() });
    this.register(0x20, { write: (flags) => this.clearFlags(flags & (RECEIVE_FLAGS | SR.TC)) });
    this.register(0x24, { writable: 0, read: () => this.readData() });
    this.register(0x28, { write: (value) => this.send(value, SR.TC) });
    this.storage({ 0x10: 0, 0x14: 0 });
  }

  override reset(): void {
    this.fifo = [];
    super.reset();
  }

  protected override isOverrun(): boolean {
    if (this.cr3.has(CR3_OVRDIS)) return false;
    return super.isOverrun() && (!this.cr1.has(CR1_FIFOEN) || this.fifo.length + 1 >= RECEIVE_FIFO_DEPTH);
  }

  protected override store(value: number): void {
    if (this.sr.has(SR.RXNE) && this.cr1.has(CR1_FIFOEN) && !this.cr3.has(CR3_OVRDIS)) this.fifo.push(value);
    else super.store(value);
  }

  protected override frameAt(clockHertz: number): Frame {
    return super.frameAt(clockHertz / (PRESCALERS[this.presc.value] ?? 256));
  }

  private readStatus(flags: number): number {
    this.noticePoll();
    return flags | (this.cr1.has(CR1.TE) ? ISR.TEACK : 0) | (this.cr1.has(CR1.RE) ? ISR.REACK : 0);
  }

  private readData(): number {
    const value = this.received;
    const next = this.fifo.shift();
    this.received = next ?? value;
    this.clearFlags(next === undefined ? SR.RXNE : 0);
    return value;
  }

  private flush(): void {
    this.fifo = [];
    this.clearFlags(SR.RXNE);
  }
}
