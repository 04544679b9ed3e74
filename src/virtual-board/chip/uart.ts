import { type Frame, secondsPerFrame } from '../line/frame.js';
import type { Chip } from './chip.js';
import { Peripheral } from './peripheral.js';
import type { Alarm } from './timebase.js';

/** After this many reads of the status with no data moved, the firmware may be waiting in a loop. */
const POLLS_BEFORE_SUSPICION = 4;

/** What all UARTs share: a shift register that takes one frame's time for each character. */
export abstract class Uart extends Peripheral {
  onTransmit: ((value: number) => void) | undefined;
  frame: Frame = { baud: 0, dataBits: 8, parity: 'none', stopBits: 1 };
  private clockHertz = 0;
  private shifting: number | undefined;
  private isRequestingIrq = false;
  private polls = 0;
  private readonly shifted: Alarm;

  constructor(
    protected readonly chip: Chip,
    name: string,
    base: number,
    private readonly irq: number,
  ) {
    super(name, base);
    this.shifted = chip.time.createAlarm(() => this.finishCharacter());
  }

  get isSending(): boolean {
    return this.shifting !== undefined;
  }

  get isListening(): boolean {
    return this.frame.baud > 0 && this.isReceiverEnabled();
  }

  setClock(hertz: number): void {
    this.clockHertz = hertz;
    this.reconfigure();
  }

  override reset(): void {
    super.reset();
    this.shifted.cancel();
    this.shifting = undefined;
    this.reconfigure();
  }

  abstract receive(value: number, framingError: boolean, parityError: boolean): void;
  /** The receive line has been high for a whole frame after a character. */
  noticeIdleLine(): void {}

  protected abstract frameAt(clockHertz: number): Frame;
  protected abstract isReceiverEnabled(): boolean;
  /** Moves the next character out of the holding register or FIFO. */
  protected abstract takeNextToSend(): number | undefined;
  protected abstract wantsIrq(): boolean;
  protected finishedSending(): void {}

  protected reconfigure(): void {
    this.frame = this.frameAt(this.clockHertz);
    this.update();
  }

  /** Call this after any change of state. */
  protected update(): void {
    this.polls = 0;
    if (this.shifting === undefined && this.frame.baud > 0) {
      this.shifting = this.takeNextToSend();
      if (this.shifting !== undefined) this.shifted.startIn(secondsPerFrame(this.frame));
    }
    const level = this.wantsIrq();
    if (level === this.isRequestingIrq) return;
    this.isRequestingIrq = level;
    this.chip.core.setIrq(this.irq, level);
  }

  protected noticePoll(): void {
    if (++this.polls === POLLS_BEFORE_SUSPICION) this.chip.core.lookForIdleLoop();
  }

  private finishCharacter(): void {
    const sent = this.shifting;
    this.shifting = undefined;
    this.finishedSending();
    this.update();
    if (sent !== undefined && this.frame.baud > 0) this.onTransmit?.(sent);
  }
}
