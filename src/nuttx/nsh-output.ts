import { StringDecoder } from 'node:string_decoder';
import { TerminalText } from '../serial/terminal-text.js';
import { lineClosedFault, type SerialLine } from '../serial/serial-line.js';

/** The first thing that NuttX prints when it asserts or panics, in any release. It can start in the middle of a line. */
const PANIC_START = /(?:\w{0,24}: )?(?:Current Version: NuttX|Assertion failed.{0,200}? at file:|PANIC!!!)/;

/** Of a flood, only the last so many characters are kept. */
export const MAX_CONSOLE_TEXT = 256 * 1024;
const MAX_DUMP_TEXT = 64 * 1024;
/** Longer than any match of PANIC_START. */
const PANIC_WINDOW = 300;
/** A code point that no text holds. */
const ERASE_MARK = '\uffff';
const MAX_MARKS = 64;
const DUMP_QUIET_MS = 300;
const MAX_DUMP_MS = 6000;

/** NuttX printed a crash dump. That is a finding about the firmware, not a bench fault. */
export class KernelPanic extends Error {
  override name = 'KernelPanic';

  constructor(readonly dump: string) {
    super(`NuttX panicked: ${/(Assertion failed|PANIC!!!).*/.exec(dump)?.[0] ?? dump.split('\n')[0]}`);
  }
}

/** What the console has said and nobody has taken yet, with every wait on it watching for a panic. */
export class NshOutput {
  /** Characters since the last `discard`. */
  received = 0;
  text = '';
  /** Where in the text the shell erased to the end of the line, as it does after each prompt. */
  marks: number[] = [];
  /** While set, nothing goes to the log: some shells echo a password. */
  isSecret = false;
  /** The crash dump so far, once one has begun. */
  dump: string | undefined;
  /** How often the shell has asked where the cursor is, since the last `discard`. */
  cursorQueries = 0;
  private recent = '';
  private lastArrival = 0;
  private heldMs = 0;
  private heldSince: number | undefined;
  private isClosed = false;
  private wake: (() => void) | undefined;
  private readonly stops: (() => void)[];

  constructor(
    line: SerialLine,
    private readonly signal?: AbortSignal,
    onText?: (text: string) => void,
  ) {
    const [decoder, terminal] = [
      new StringDecoder(),
      new TerminalText(ERASE_MARK, () => this.cursorQueries++),
    ];
    const onAbort = (): void => this.wake?.();
    signal?.addEventListener('abort', onAbort);
    this.stops = [
      line.onData((bytes) => {
        terminal
          .push(decoder.write(bytes))
          .split(ERASE_MARK)
          .forEach((text, index) => {
            if (index > 0) this.marks = [...this.marks.slice(1 - MAX_MARKS), this.text.length];
            if (text && !this.isSecret) onText?.(text);
            this.append(text);
          });
      }),
      line.onClose(() => this.dispose()),
      () => signal?.removeEventListener('abort', onAbort),
    ];
  }

  dispose(): void {
    this.isClosed = true;
    for (const stop of this.stops) stop();
    this.wake?.();
  }

  /** The clock of every deadline on the console. It stands while the debugger holds the core. */
  get now(): number {
    return (this.heldSince ?? performance.now()) - this.heldMs;
  }

  async whileHeld<Value>(work: () => Promise<Value>): Promise<Value> {
    const since = (this.heldSince = performance.now());
    try {
      return await work();
    } finally {
      this.heldMs += performance.now() - since;
      this.heldSince = undefined;
    }
  }

  take(length = this.text.length): string {
    const taken = this.text.slice(0, length);
    this.text = this.text.slice(length);
    this.marks = this.marks.map((mark) => mark - length).filter((mark) => mark > 0);
    return taken;
  }

  /** Whether `isThere` came true in time. A panic wins over it, once the whole dump is in. */
  async until(isThere: (text: string) => boolean, timeoutMs: number): Promise<boolean> {
    const deadline = this.now + timeoutMs;
    for (;;) {
      if (this.dump !== undefined) {
        await this.quiet(DUMP_QUIET_MS, MAX_DUMP_MS);
        throw new KernelPanic(this.dump);
      }
      if (isThere(this.text)) return true;
      if (this.isClosed) throw lineClosedFault();
      if (this.now >= deadline) return false;
      await this.arrival(deadline - this.now);
    }
  }

  /** Waits until nothing has come for `quietMs`, or for `maxMs` at most. */
  async quiet(quietMs: number, maxMs: number): Promise<void> {
    const started = this.now;
    const remaining = (): number =>
      Math.min(Math.max(started, this.lastArrival) + quietMs, started + maxMs) - this.now;
    while (remaining() > 0 && !this.isClosed) await this.arrival(remaining());
  }

  get silentMs(): number {
    return this.now - this.lastArrival;
  }

  discard(): void {
    this.take();
    this.recent = '';
    this.dump = undefined;
    this.received = 0;
    this.cursorQueries = 0;
  }

  private append(text: string): void {
    this.lastArrival = this.now;
    this.received += text.length;
    this.text += text;
    if (this.text.length > 2 * MAX_CONSOLE_TEXT) this.take(this.text.length - MAX_CONSOLE_TEXT);
    if (this.dump === undefined) {
      const window = this.recent + text;
      const start = window.search(PANIC_START);
      if (start >= 0) this.dump = window.slice(start);
      this.recent = window.slice(-PANIC_WINDOW);
    } else if (this.dump.length < MAX_DUMP_TEXT) {
      this.dump += text;
    }
    this.wake?.();
  }

  private async arrival(timeoutMs: number): Promise<void> {
    this.signal?.throwIfAborted();
    let timer;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      timer = setTimeout(resolve, timeoutMs);
    });
    clearTimeout(timer);
    this.signal?.throwIfAborted();
  }
}
