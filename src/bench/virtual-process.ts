import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { tmpdir } from 'node:os';
import { createInterface } from 'node:readline';
import { TIMED_OUT, within } from '../support/deadline.js';
import { BenchFault, codeOf, InputError } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';
import { suggest } from '../support/text.js';

/** The circuit board: which chip and crystal are fitted, and how the serial cable is wired. */
export interface VirtualBoardOptions {
  /** A chip's `twin`, such as stm32f407. */
  chip: string;
  /** In hertz; 0 when none is fitted. */
  crystal: number;
  /** Such as usart2, or on an LPC43xx usart0, uart1, usart2 or usart3; `none` for no cable. */
  uart: string;
  /** The chip's transmit and receive pins, such as PA2 or P9_5. */
  tx?: string;
  rx?: string;
  /** The rate at the host's end of the cable. */
  baud?: number;
  defects?: readonly string[];
  /** Keeps the flash contents between processes. */
  flashFile?: string;
  /** With `realtime`, virtual time never runs ahead of the wall clock. */
  pace?: 'realtime';
  /** Added to each round trip over the serial port, as by a USB-serial adapter. */
  latencyMs?: number;
  probeLatencyMs?: number;
}

export type SerialDirection = 'to-board' | 'to-host';

/** A bench fault to inject. It strikes at once, or after so many more probe requests or serial bytes. */
export type VirtualFault = { after?: { probeRequests: number } | { serialBytes: number } } & (
  | { kind: 'probe-silent'; until: 'reconnect' | 'power-cycle' }
  | { kind: 'probe-unplugged'; forMs?: number }
  | { kind: 'serial-drop'; direction: SerialDirection; count: number }
  | { kind: 'serial-corrupt'; direction: SerialDirection; count: number }
  | { kind: 'serial-noise'; direction: SerialDirection; bytes: readonly number[] }
  | { kind: 'serial-unplugged'; forMs?: number }
  | { kind: 'board-reset' }
  | { kind: 'board-hang'; until: 'reset' | 'power-cycle' }
);

export interface VirtualBoardProcess {
  /** For OpenOCD's `st-link backend tcp PORT`, on 127.0.0.1. */
  readonly stlinkPort: number;
  /** For a library that makes OpenOCD see a CMSIS-DAP probe or a J-Link. */
  readonly swdPort: number;
  /** A symbolic link to the pty. It keeps its name when the port vanishes and comes back. */
  readonly serialPath: string;
  /** Why the board stopped by itself, such as an unknown instruction or register. */
  readonly failure: string | undefined;
  /** A power cycle also plugs back whatever was unplugged. */
  setPower(on: boolean): Promise<void>;
  /** Resolves once the fault is armed. */
  inject(fault: VirtualFault): Promise<void>;
  count(): Promise<VirtualCounts>;
  stop(): Promise<void>;
}

/** Since the board was started. */
export interface VirtualCounts {
  /** Round trips to any of its probes. */
  probeRequests: number;
  erasedBytes: number;
}

export interface VirtualDefect {
  name: string;
  description: string;
}

type Message =
  | { event: 'ready'; stlinkPort: number; swdPort: number; serialPath: string }
  | ({ event: 'done' } & VirtualCounts)
  | { event: 'defects'; defects: VirtualDefect[] }
  | { event: 'refused'; reason: string; given?: string; choices?: string[] }
  | { event: 'no-socat' }
  | { event: 'failure'; reason: string };

const REPLY_DEADLINE_MS = 20_000;
const STOP_DEADLINE_MS = 3000;

export async function startVirtualBoard(options: VirtualBoardOptions): Promise<VirtualBoardProcess> {
  checkTemporaryFolder();
  const child = new BoardChild(toArguments(options));
  try {
    const { stlinkPort, swdPort, serialPath } = await child.expect('ready');
    return {
      stlinkPort,
      swdPort,
      serialPath,
      get failure() {
        return child.failure;
      },
      setPower: async (on) => void (await child.command({ power: on })),
      inject: async (fault) => void (await child.command({ inject: fault })),
      count: () => child.command({ count: true }),
      stop: () => child.stop(),
    };
  } catch (error) {
    await child.stop();
    throw error;
  }
}

export async function listDefects(): Promise<VirtualDefect[]> {
  const child = new BoardChild(['--list-defects']);
  try {
    return (await child.expect('defects')).defects;
  } finally {
    await child.stop();
  }
}

/** The serial port's link lies there. Without the folder socat cannot start, which looks as if it were missing. */
function checkTemporaryFolder(): void {
  try {
    accessSync(`${tmpdir()}/.`, constants.W_OK);
  } catch (error) {
    const problem = codeOf(error) === 'ENOENT' ? 'does not exist' : 'cannot be written to';
    throw new BenchFault(`The temporary folder ${tmpdir()} ${problem}.`, {
      code: 'host-storage',
      advice: 'Set TMPDIR to a folder that you can write to.',
      permanent: true,
    });
  }
}

function toArguments(options: VirtualBoardOptions): string[] {
  const { chip, crystal, uart, tx, rx, baud, pace, defects = [], flashFile } = options;
  const latencies = { 'latency-ms': options.latencyMs, 'probe-latency-ms': options.probeLatencyMs };
  const flags = { chip, crystal, uart, tx, rx, baud, pace, 'flash-file': flashFile, ...latencies };
  return [
    ...Object.entries(flags).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${value}`])),
    ...defects.map((name) => `--defect=${name}`),
  ];
}

/** The board's process. It answers each JSON line with one of its own, and exits when its input closes. */
class BoardChild {
  failure: string | undefined;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting: ((reply: Message | undefined) => void)[] = [];
  private readonly closed: Promise<void>;
  private isStopping = false;
  private hasClosed = false;

  constructor(args: string[]) {
    // Detached, so that Ctrl-C reaches only the parent, which can still talk to the board while it tidies up.
    this.child = spawn(process.execPath, [packageFile('dist', 'virtual-board', 'main.js'), ...args], {
      detached: true,
    });
    let errorText = '';
    const noteError = (text: unknown): string => (errorText = (errorText + String(text)).slice(-2000));
    this.child.stderr.on('data', noteError);
    this.child.on('error', noteError);
    this.child.stdin.on('error', () => undefined); // The process has ended, which `close` reports.
    createInterface({ input: this.child.stdout }).on('line', (line) => {
      const message = JSON.parse(line) as Message;
      if (message.event === 'failure') this.failure ??= message.reason;
      else this.waiting.shift()?.(message);
    });
    this.closed = new Promise((resolve) => {
      this.child.once('close', (status, signal) => {
        this.hasClosed = true;
        if (!this.isStopping)
          this.failure ??= `It ended with ${signal ?? `status ${status}`}. ${errorText}`.trim();
        for (const wake of this.waiting.splice(0)) wake(undefined);
        resolve();
      });
    });
  }

  /** Only the answer to `count` holds the counts. */
  command(request: object): Promise<VirtualCounts> {
    this.child.stdin.write(`${JSON.stringify(request)}\n`);
    return this.expect('done');
  }

  async expect<Event extends Message['event']>(event: Event): Promise<Extract<Message, { event: Event }>> {
    const reply = this.hasClosed ? undefined : await this.nextReply();
    if (reply?.event === event) return reply as Extract<Message, { event: Event }>;
    if (reply?.event === 'refused') {
      const { reason, given, choices } = reply;
      throw new InputError(given !== undefined && choices ? `${reason} ${suggest(given, choices)}` : reason);
    }
    if (reply?.event === 'no-socat') {
      const install = process.platform === 'darwin' ? 'brew install socat' : 'sudo apt-get install socat';
      throw new BenchFault('The virtual board needs socat for its serial port.', {
        code: 'virtual-board',
        advice: `Install it with: ${install}`,
        permanent: true,
      });
    }
    throw new BenchFault(`The virtual board does not answer. ${this.failure ?? ''}`.trim(), {
      code: 'virtual-board',
    });
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    this.child.stdin.end();
    if ((await within(this.closed, STOP_DEADLINE_MS)) === TIMED_OUT) this.child.kill('SIGKILL');
    await this.closed;
  }

  private async nextReply(): Promise<Message | undefined> {
    const pending = new Promise<Message | undefined>((resolve) => this.waiting.push(resolve));
    const reply = await within(pending, REPLY_DEADLINE_MS);
    return reply === TIMED_OUT ? undefined : reply;
  }
}
