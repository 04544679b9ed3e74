import { CPUID } from '../../demcr/index.js';
import { TIMED_OUT, within } from '../../support/deadline.js';
import { BenchFault, messageOf } from '../../support/errors.js';
import { type ConnectionOptions, DEFAULT_PATIENCE_MS, type RunningOpenOcd } from '../options.js';
import { OpenOcdChild } from './child.js';
import { PROCEDURES, startupScript, type TargetConfig } from './config.js';
import {
  describeAdapter,
  NO_ACCESS_PORT,
  ProbeBusy,
  quoteLog,
  recogniseFault,
  REPLUG_ADVICE,
  TargetUnreachable,
  whyOverlooked,
  WIRING_ADVICE,
} from './faults.js';
import { locateOpenOcd } from './locate.js';
import { otherDebuggers } from './other-debuggers.js';
import { hasShortcuts, TAKE_SHORTCUTS } from './stlink-shortcuts.js';
import type { TclReply } from './tcl.js';
import { TclClient } from './tcl-client.js';

const CLOSE_DEADLINE_MS = 1500;
/** Deadlines stretch for an SWD clock below this. */
const USUAL_KHZ = 500;
/** The deadlines allow for a round trip to the probe of up to this long, and stretch for a slower one. */
const USUAL_ROUND_TRIP_MS = 2;
/** Somewhat more than OpenOCD needs to reset the chip, and than putting the board back takes. */
const MOST_ROUND_TRIPS = { request: 300, closing: 100 };
/** OpenOCD logs as it examines the chip. While it does so, its start may take this many deadlines. */
const MOST_STARTUP_WAITS = 10;

// The first poll notices that the connection is lost. A poll of a chip that answers would clear DFSR.
const RECONNECT_HLA = `if {[catch {vc_read $::vc_core ${CPUID.address} 32 1}]} {catch {$vc_core arp_poll}; catch {$vc_core arp_poll}; list lost}`;

/** One OpenOCD, ours or the user's, whose core has been examined. */
export class Session {
  /** The debug port was lost, as in a reset, and in reconnecting OpenOCD has consumed S_RESET_ST. */
  missedReset = false;
  private failure: BenchFault | undefined;
  /** What gives the user's OpenOCD its own settings back. */
  private farewell = '';
  /** The shortest time that an access has taken, which is at least one round trip to the probe. */
  private quickestMs: number | undefined;

  private constructor(
    private readonly options: ConnectionOptions,
    private readonly client: TclClient,
    private readonly child?: OpenOcdChild,
  ) {}

  static async open(options: ConnectionOptions, target: TargetConfig): Promise<Session> {
    options.signal?.throwIfAborted();
    const { attach } = options;
    const session = attach
      ? new Session(options, new TclClient(attach.host, attach.port))
      : await Session.launch(options, target);
    try {
      if (attach) await session.takeOver(attach);
      await session.checkExamined();
      if (options.adapter.kind === 'stlink' && hasShortcuts(session.log))
        await session.attempt(TAKE_SHORTCUTS);
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  private static async launch(options: ConnectionOptions, target: TargetConfig): Promise<Session> {
    const script = startupScript(options.adapter, target);
    const child: OpenOcdChild = new OpenOcdChild(locateOpenOcd(options.openocd), script, (line) => {
      options.onLog?.(line);
      if (line.includes(NO_ACCESS_PORT)) void child.stop();
    });
    try {
      const port = await Session.portOf(child, options);
      if (port === TIMED_OUT) throw silence(options, patience(options));
      if (port === undefined) throw await startupFault(child.log, options);
      return new Session(options, new TclClient('127.0.0.1', port), child);
    } catch (error) {
      await child.stop();
      throw error;
    }
  }

  private static async portOf(
    child: OpenOcdChild,
    options: ConnectionOptions,
  ): Promise<number | undefined | typeof TIMED_OUT> {
    for (let waits = 0; waits < MOST_STARTUP_WAITS && child.silentMs < patience(options); waits++) {
      const port = await within(child.port, patience(options) - child.silentMs, options.signal);
      if (port !== TIMED_OUT) return port;
    }
    return TIMED_OUT;
  }

  /** The id of our OpenOCD process; nothing for the user's. */
  get pid(): number | undefined {
    return this.child?.pid;
  }

  get isOurs(): boolean {
    return this.child !== undefined;
  }

  get isHla(): boolean {
    return this.options.adapter.kind === 'stlink-hla';
  }

  get log(): string {
    return this.child?.log ?? '';
  }

  /** Runs a script and gives its result. `doing` completes "OpenOCD failed while…". */
  async run(script: string, doing: string, extraMs = 0): Promise<string> {
    const reply = await this.attempt(script, extraMs);
    if (!reply.ok) throw this.explain(reply, doing);
    return reply.result;
  }

  /** As `run`, but the script may fail. A silent or dead OpenOCD still throws, now and from then on. */
  async attempt(script: string, extraMs = 0): Promise<TclReply> {
    this.options.signal?.throwIfAborted();
    if (this.failure) throw this.failure;
    const slowness = Math.max(1, USUAL_KHZ / (this.options.adapter.speedKhz ?? USUAL_KHZ));
    const { lagMs } = this;
    const longWorkMs = extraMs * Math.max(1, lagMs / USUAL_ROUND_TRIP_MS);
    const ms = (patience(this.options) + MOST_ROUND_TRIPS.request * lagMs + longWorkMs) * slowness;
    const reply = await within(this.client.send(script), ms, this.options.signal);
    if (reply !== undefined && reply !== TIMED_OUT) return reply;
    this.client.close();
    await this.child?.stop(reply === TIMED_OUT ? 0 : CLOSE_DEADLINE_MS);
    throw (this.failure ??= reply === TIMED_OUT ? silence(this.options, ms) : await this.disconnection());
  }

  /** As `attempt`, for a script that accesses the chip, and so shows how quick the probe is. */
  async access(script: string): Promise<TclReply> {
    const began = performance.now();
    const reply = await this.attempt(script);
    if (reply.ok) this.quickestMs = Math.min(this.quickestMs ?? Infinity, performance.now() - began);
    return reply;
  }

  /** After a failed access. OpenOCD's other drivers reconnect by themselves, but hla does so only when it polls. */
  async reconnect(): Promise<void> {
    if (!this.isHla) return;
    this.missedReset ||= (await this.attempt(RECONNECT_HLA)).result === 'lost';
  }

  explain({ log, result }: TclReply, doing: string): BenchFault {
    return (
      recogniseFault(log, this.options.adapter) ??
      new BenchFault(`OpenOCD failed while ${doing}. ${quoteLog(log || result)}`, {
        code: 'openocd-failed',
        advice: WIRING_ADVICE,
      })
    );
  }

  /** Runs a last script if OpenOCD still answers, even after an abort. It never throws or hangs. */
  async close(lastScript = ''): Promise<void> {
    this.failure ??= new BenchFault('The probe has been closed.');
    const ending = this.child ? 'set vc_restore {}' : this.farewell;
    const ms = CLOSE_DEADLINE_MS + MOST_ROUND_TRIPS.closing * this.lagMs;
    const reply = await within(this.client.send(`catch {${lastScript}}; ${ending}`), ms);
    const answers = reply !== undefined && reply !== TIMED_OUT;
    if (answers && this.child) void this.client.send('vc_shutdown');
    await this.child?.stop(answers ? CLOSE_DEADLINE_MS : 0);
    this.client.close();
  }

  /** The probe's round trip, if it is slower than the usual; otherwise 0. */
  private get lagMs(): number {
    const { quickestMs = 0 } = this;
    return quickestMs > USUAL_ROUND_TRIP_MS ? quickestMs : 0;
  }

  private async takeOver({ keepPolling }: RunningOpenOcd): Promise<void> {
    await this.run(PROCEDURES, 'choosing its current target');
    if (keepPolling) return;
    const { result } = await this.attempt('poll');
    if (!result.includes('polling: off')) this.farewell = 'poll on';
    await this.run('poll off', 'stopping its polling');
  }

  /** OpenOCD stays up when it cannot examine the core. */
  private async checkExamined(): Promise<void> {
    if ((await this.run('$vc_core was_examined', 'examining the core')) === '1') return;
    throw (
      recogniseFault(this.log, this.options.adapter) ??
      new TargetUnreachable(`OpenOCD cannot examine the core. ${quoteLog(this.log)}`, {
        code: 'chip-unreachable',
        advice: WIRING_ADVICE,
      })
    );
  }

  private async disconnection(): Promise<BenchFault> {
    const { attach } = this.options;
    if (!attach) {
      return new BenchFault(`OpenOCD ended unexpectedly, with ${await this.child?.ended}.`, {
        code: 'openocd-failed',
        advice: 'Its log may say why.',
      });
    }
    const reason = this.client.error ? messageOf(this.client.error) : 'it closed the connection';
    return new BenchFault(`The OpenOCD at ${attach.host}:${attach.port} cannot be reached: ${reason}.`, {
      code: 'openocd-failed',
      advice: 'Check that it runs, and that this is its Tcl port (6666 by default).',
    });
  }
}

function patience({ patienceMs }: ConnectionOptions): number {
  return patienceMs ?? DEFAULT_PATIENCE_MS;
}

function silence({ adapter, attach }: ConnectionOptions, ms: number): BenchFault {
  const time = `${Math.round(ms / 100) / 10} s`;
  if (!attach) {
    return new BenchFault(`There was no answer from ${describeAdapter(adapter)} for ${time}.`, {
      code: 'probe-lost',
      advice: REPLUG_ADVICE,
    });
  }
  return new BenchFault(
    `There was no answer from the OpenOCD at ${attach.host}:${attach.port} for ${time}.`,
    {
      code: 'probe-lost',
      advice: 'Check that this is its Tcl port (6666 by default), and that its probe works.',
    },
  );
}

async function startupFault(log: string, { adapter }: ConnectionOptions): Promise<BenchFault> {
  const known = recogniseFault(log, adapter);
  if (known?.code === 'probe-not-found' && adapter.usb) return whyOverlooked(adapter, adapter.usb);
  if (known && !(known instanceof ProbeBusy)) return known;
  // An ST-Link that another program holds makes OpenOCD end without a word.
  const fault =
    known ??
    new BenchFault(`OpenOCD cannot open ${describeAdapter(adapter)}. ${quoteLog(log)}`, {
      code: 'openocd-failed',
    });
  const suspects = adapter.stlinkTcpPort === undefined ? await otherDebuggers() : [];
  if (suspects.length === 0) return fault;
  return new BenchFault(fault.message, {
    code: 'probe-busy',
    advice: `It may be held by ${suspects.join(' or ')}.`,
  });
}
