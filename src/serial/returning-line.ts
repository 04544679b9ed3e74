import { setTimeout as sleep } from 'node:timers/promises';
import { TIMED_OUT, within } from '../support/deadline.js';
import { BenchFault } from '../support/errors.js';
import { lineClosedFault, type SerialLine } from './serial-line.js';

const RETRY_MS = 100;
/** Long enough for a boot, an enumeration, and ModemManager's look at the new port. */
const AWAY_MS = 20_000;

/**
 * A port that the firmware itself provides over USB. It is missing while the chip is blank or being flashed, and
 * vanishes at each reset, so it is opened again whenever it is back. What is sent as it goes is lost, as on a wire.
 */
export class ReturningLine implements SerialLine {
  private readonly dataListeners = new Set<(bytes: Buffer) => void>();
  private readonly closeListeners = new Set<() => void>();
  private current: SerialLine | undefined;
  private opening: Promise<void> = Promise.resolve();
  private lastFault: Error = lineClosedFault();
  private isClosed = false;

  private constructor(
    private readonly openPort: () => Promise<SerialLine>,
    private readonly awayMs: number,
  ) {}

  /** A port that is missing is no fault yet, but one that may not be opened is. */
  static async open(openPort: () => Promise<SerialLine>, awayMs = AWAY_MS): Promise<ReturningLine> {
    const line = new ReturningLine(openPort, awayMs);
    if (!(await line.tryToOpen())) line.reopen();
    return line;
  }

  async write(bytes: Uint8Array): Promise<void> {
    const hasWaitedInVain = !this.current && (await within(this.opening, this.awayMs)) === TIMED_OUT;
    if (hasWaitedInVain || !this.current) throw this.lastFault;
    await this.current.write(bytes).catch(() => undefined);
  }

  onData(listener: (bytes: Buffer) => void): () => void {
    this.dataListeners.add(listener);
    return () => this.dataListeners.delete(listener);
  }

  onClose(listener: () => void): () => void {
    if (this.isClosed) queueMicrotask(listener);
    else this.closeListeners.add(listener);
    return () => this.closeListeners.delete(listener);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.current?.close();
    for (const listener of [...this.closeListeners]) if (this.closeListeners.delete(listener)) listener();
  }

  private reopen(): void {
    const keepTrying = async (): Promise<void> => {
      do await sleep(RETRY_MS);
      while (!this.isClosed && !(await this.tryToOpen(true)));
    };
    this.opening = keepTrying().catch((error: Error) => void (this.lastFault = error));
  }

  /** A port that has just come back belongs to root until udev has run, so then no fault is final. */
  private async tryToOpen(isComingBack = false): Promise<boolean> {
    let port: SerialLine;
    try {
      port = await this.openPort();
    } catch (error) {
      if (!(error instanceof BenchFault) || (error.permanent && !isComingBack)) throw error;
      this.lastFault = error;
      return false;
    }
    if (this.isClosed) return port.close().then(() => true);
    this.current = port;
    port.onData((bytes) => [...this.dataListeners].forEach((listener) => listener(bytes)));
    port.onClose(() => {
      this.current = undefined;
      this.lastFault = lineClosedFault();
      if (!this.isClosed) this.reopen();
    });
    return true;
  }
}
