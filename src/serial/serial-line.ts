// The serial line and the terminal. `openSerialLine` opens a device or a TCP port as a plain byte stream; what is
// spoken over it belongs to src/agent and src/nuttx.
import { once } from 'node:events';
import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { promisify } from 'node:util';
import { BenchFault, codeOf, InputError, messageOf } from '../support/errors.js';
import type { FaultCode } from '../support/fault-codes.js';

/** A byte stream to a board. `onData` and `onClose` return the function that removes the listener. */
export interface SerialLine {
  write(bytes: Uint8Array): Promise<void>;
  onData(listener: (bytes: Buffer) => void): () => void;
  onClose(listener: () => void): () => void;
  close(): Promise<void>;
}

export interface SerialLineOptions {
  /** A device such as /dev/ttyACM0 or COM3, or tcp://host:port for a raw ser2net port. */
  path: string;
  baud: number;
  /** How long to keep trying a port that is missing or busy. The default depends on which it is. */
  waitMs?: number;
  signal?: AbortSignal;
}

const RETRY_MS = 100;
const TCP_CONNECT_MS = 5000;
const HANG_UP_CHECK_MS = 200;
const CLOSE_MS = 2000;

/** `serialport` gives no error codes, only the system's words. A failure with no `waitMs` is permanent. */
const OPEN_FAILURES: readonly {
  pattern: RegExp;
  code: FaultCode;
  problem: string;
  advice: string;
  waitMs?: number;
}[] = [
  {
    pattern: /permission denied|operation not permitted|EACCES/i,
    code: 'serial-permission',
    problem: 'may not be opened by this user',
    advice:
      'Join the group that owns it (sudo usermod -aG dialout $USER; uucp on Arch) and log in again, ' +
      'or add a udev rule with TAG+="uaccess".',
  },
  {
    pattern: /no such (file|device)|file not found|input\/output error/i,
    code: 'serial-not-found',
    problem: 'is not there',
    advice: 'Check the cable; "vectorcatch probes" lists the ports that are attached.',
    waitMs: 5000, // A USB port takes a moment to come back after a reset.
  },
  {
    pattern: /busy|cannot lock|access denied/i,
    code: 'serial-busy',
    problem: 'is in use',
    advice:
      'Close any terminal that has it open. If ModemManager takes it, add a udev rule with ' +
      'ENV{ID_MM_DEVICE_IGNORE}="1".',
    waitMs: 20_000, // ModemManager holds a new port for about 15 s.
  },
  {
    pattern: /ECONNRE|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|ABORT_ERR/,
    code: 'serial-not-found',
    problem: 'cannot be reached',
    advice: 'Check that ser2net is running there and offers that port in raw mode.',
    waitMs: 3000,
  },
];

export async function openSerialLine({ path, baud, waitMs, signal }: SerialLineOptions): Promise<SerialLine> {
  const started = performance.now();
  for (;;) {
    signal?.throwIfAborted();
    try {
      return await (/^tcp:\/\//i.test(path) ? openSocket(path) : openDevice(path, baud));
    } catch (cause) {
      if (cause instanceof InputError) throw cause;
      const words = `${codeOf(cause) ?? ''} ${messageOf(cause).replaceAll(path, '')}`;
      const failure = OPEN_FAILURES.find(({ pattern }) => pattern.test(words));
      if (!failure) {
        throw new BenchFault(`The serial port ${path} cannot be opened: ${messageOf(cause)}.`, {
          code: 'serial-not-found',
          advice: 'Check that it is a serial port, and that it offers this baud rate.',
          cause,
        });
      }
      const permanent = failure.waitMs === undefined;
      if (permanent || performance.now() - started >= (waitMs ?? failure.waitMs ?? 0)) {
        const { code, problem, advice } = failure;
        throw new BenchFault(`The serial port ${path} ${problem}.`, { code, advice, permanent, cause });
      }
    }
    await sleep(RETRY_MS);
  }
}

async function openDevice(path: string, baudRate: number): Promise<SerialLine> {
  // Loaded late, so that commands which open no port do not pay for the native module.
  const { SerialPort } = await import('serialport');
  // With hupcl, closing drops DTR, which resets some boards. But on Windows DTR is raised only with it, and a
  // Raspberry Pi Debug Probe passes nothing on without DTR.
  const port = new SerialPort({ path, baudRate, autoOpen: false, hupcl: process.platform === 'win32' });
  await promisify(port.open.bind(port))();
  const line = new StreamLine(path, port, () => port.close(() => undefined));
  const descriptor = port.port?.fd;
  if (process.platform !== 'win32' && typeof descriptor === 'number') closeOnHangUp(line, descriptor);
  return line;
}

/** If a port hangs up between two reads, `serialport` reads nothing from it for ever and never closes. */
function closeOnHangUp(line: SerialLine, descriptor: number): void {
  const timer = setInterval(() => isatty(descriptor) || void line.close(), HANG_UP_CHECK_MS).unref();
  line.onClose(() => clearInterval(timer));
}

async function openSocket(path: string): Promise<SerialLine> {
  const url = URL.canParse(path) ? new URL(path) : undefined;
  if (!url?.port) throw new InputError(`A serial port over TCP is written tcp://host:port, not "${path}".`);
  const socket = connect({
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port),
    noDelay: true,
  });
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(TCP_CONNECT_MS) });
  } catch (error) {
    socket.destroy();
    throw error;
  }
  return new StreamLine(path, socket, () => socket.destroy());
}

export function lineClosedFault(path = ''): BenchFault {
  return new BenchFault(`The serial port ${path && `${path} `}has closed.`, {
    code: 'serial-lost',
    advice: 'Check its cable and the power to the board.',
  });
}

class StreamLine implements SerialLine {
  private readonly dataListeners = new Set<(bytes: Buffer) => void>();
  private readonly closeListeners = new Set<() => void>();
  private isClosed = false;

  constructor(
    private readonly path: string,
    private readonly stream: Duplex,
    private readonly release: () => void,
  ) {
    stream.on('data', (bytes: Buffer) => {
      for (const listener of [...this.dataListeners]) listener(bytes);
    });
    stream.on('error', () => void this.close());
    stream.on('end', () => void this.close());
    stream.on('close', () => this.markClosed());
  }

  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      // A closed `serialport` would hold the write until it is opened again.
      const stopWatching = this.onClose(() => reject(lineClosedFault(this.path)));
      if (this.isClosed) return;
      this.stream.write(bytes, (error) => {
        stopWatching();
        if (error) reject(lineClosedFault(this.path));
        else resolve();
      });
    });
  }

  onData(listener: (bytes: Buffer) => void): () => void {
    this.dataListeners.add(listener);
    return () => this.dataListeners.delete(listener);
  }

  onClose(listener: () => void): () => void {
    this.closeListeners.add(listener);
    if (this.isClosed) queueMicrotask(() => this.markClosed());
    return () => this.closeListeners.delete(listener);
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    const timer = setTimeout(() => this.markClosed(), CLOSE_MS);
    await new Promise<void>((resolve) => {
      this.onClose(resolve);
      this.release();
    });
    clearTimeout(timer);
  }

  private markClosed(): void {
    this.isClosed = true;
    for (const listener of [...this.closeListeners]) {
      if (this.closeListeners.delete(listener)) listener();
    }
  }
}
