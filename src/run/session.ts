import { type BoardSpec, isVirtualByItsSpec } from '../bench/board-spec.js';
import { Rig } from '../bench/rig.js';
import { AgentClient } from '../agent/client.js';
import { MailboxLine } from '../bench/mailbox-line.js';
import {
  explainFailure,
  FirmwareStopped,
  type FirmwareWatch,
  watchFirmware,
} from '../diagnose/watch-firmware.js';
import { NshConsole } from '../nuttx/index.js';
import type { SerialLine } from '../serial/serial-line.js';
import type { Probe, StartOptions } from '../probe/index.js';
import type { BoardInfo, DemcrChange, Incident, RunListener } from '../result/results.js';
import { BenchFault } from '../support/errors.js';
import type { Firmware } from './firmware.js';

export interface SessionOptions {
  listener?: RunListener;
  signal?: AbortSignal;
  /** If false, the chip is trusted to hold the image already. */
  flash?: boolean;
}

const AGENT_START_MS = 3000;
/** A kernel that crashes or hangs this often in a row before its agent answers is not started for every case. */
const MAX_FAILED_STARTS = 2;
/** A long stress run arms the catch bits thousands of times. */
const MAX_TIMELINE = 500;

/** One board with one image on it. It connects, flashes and boots only when that is needed. */
export class BoardSession {
  readonly signal: AbortSignal | undefined;
  readonly info: BoardInfo;
  private readonly listener: RunListener;
  private readonly mayFlash: boolean;
  private readonly startedAt = performance.now();
  private connection: { probe: Probe; line: SerialLine } | undefined;
  private client: AgentClient | undefined;
  private shell: NshConsole | undefined;
  /** Work was cut short, and may have left a catch armed. */
  private owesDisarming = false;
  private failedStarts: FirmwareStopped[] = [];

  private constructor(
    readonly rig: Rig,
    readonly firmware: Firmware,
    { listener, signal, flash = true }: SessionOptions,
  ) {
    this.mayFlash = flash;
    this.listener = listener ?? ((): void => undefined);
    this.signal = signal;
    this.info = describeBoard(rig.spec, firmware);
  }

  static async open(
    spec: BoardSpec,
    firmware: Firmware,
    options: SessionOptions = {},
  ): Promise<BoardSession> {
    const rig = await Rig.acquire(spec, {
      signal: options.signal,
      mayReset: true,
      borrowsRam: firmware.isOverSwd,
      onLog: (source, text) => options.listener?.({ type: 'log', board: spec.name, source, text }),
    });
    return new BoardSession(rig, firmware, options);
  }

  get probe(): Probe {
    return this.connected.probe;
  }

  get line(): SerialLine {
    return this.connected.line;
  }

  get runningAgent(): AgentClient | undefined {
    return this.client;
  }

  /** Opens the serial port and the probe, and makes sure that the chip holds the image. */
  async connect(): Promise<void> {
    if (!this.connection) await this.open();
    if (!this.owesDisarming) return;
    this.noteDemcr(await this.probe.armCatch(0), 'vectorcatch', 'disarmed after a bench fault');
    this.owesDisarming = false;
  }

  /** After a bench fault. The next `connect` disarms whatever the work that met it had armed. */
  abandonWork(): void {
    this.endConversation();
    this.owesDisarming = this.info.chip !== undefined;
  }

  private async open(): Promise<void> {
    this.progress('connecting');
    const { image, isOverSwd } = this.firmware;
    const line = isOverSwd ? new MailboxLine(await this.rig.probe(), image) : await this.rig.line(image);
    const probe = await this.rig.probe();
    const { adapter } = this.rig.usb;
    const { cpuid, idcode, openocd } = probe.identity;
    this.update({
      chip: { name: probe.board.chip.name, cpuid, idcode },
      probe: { kind: adapter.kind, serial: adapter.serial, openocd },
    });

    if (!isOverSwd) this.progress('flashing');
    else if (probe.board.reset === 'vectreset') await probe.resetWholeChip();
    const flashed = (this.mayFlash && (await probe.flash(image))) || this.info.image?.flashed === true;
    this.connection = { probe, line };
    this.update({ image: { file: image.file, sha256: image.sha256, flashed } });
  }

  /** Resets the board and starts the image. */
  async restart(options?: StartOptions): Promise<void> {
    this.endConversation();
    await this.probe.start(this.firmware.image, options);
  }

  /** Restarts NuttX, and gives a console that has heard it from the reset on. It lasts until the next restart. */
  async restartWithConsole(options?: StartOptions): Promise<NshConsole> {
    this.endConversation();
    const onText = (text: string): void =>
      this.listener({ type: 'log', board: this.info.name, source: 'console', text });
    this.shell = new NshConsole(this.line, { onText, signal: this.signal });
    await this.probe.start(this.firmware.image, options);
    return this.shell;
  }

  /** The running agent; if there is none, this restarts the board. */
  async agent(): Promise<AgentClient> {
    if (this.client) return this.client;
    if (this.firmware.kernel) {
      this.client = await this.startAgentFromNsh();
    } else {
      await this.restart();
      this.client = await this.greetAgent().catch((error: unknown) => this.explainSilence(error));
    }
    const { port, protocol } = this.client.info;
    if (!this.info.agent) this.update({ agent: { port, protocol } });
    return this.client;
  }

  /** Waits for work on NuttX's console. If the kernel crashes or hangs meanwhile, it throws `FirmwareStopped`. */
  watchConsole<Value>(work: Promise<Value>): Promise<Value> {
    return watchFirmware(this.firmwareWatch, work);
  }

  /** Stops listening to the agent or the console, whose state is no longer known. */
  endConversation(): void {
    this.client?.close();
    this.shell?.dispose();
    this.client = this.shell = undefined;
  }

  async disconnect(): Promise<void> {
    this.endConversation();
    this.connection = undefined;
    await this.rig.disconnect();
  }

  progress(text: string, done?: number, total?: number): void {
    this.listener({ type: 'progress', board: this.info.name, text, done, total });
  }

  report(incident: Incident): void {
    this.listener({ type: 'incident', board: this.info.name, incident });
  }

  update(facts: Partial<BoardInfo> = {}): void {
    Object.assign(this.info, facts);
    const { isVirtual } = this.rig;
    if (isVirtual !== undefined && (this.info.identified === false || isVirtual !== this.info.virtual))
      Object.assign(this.info, { virtual: isVirtual, identified: true });
    this.listener({ type: 'board', info: structuredClone(this.info) });
  }

  /** Adds a reading to the report's DEMCR timeline, if the value has changed. */
  noteDemcr(value: number, by: DemcrChange['by'], note: string): void {
    const timeline = (this.info.demcrTimeline ??= []);
    if (timeline.at(-1)?.value === value || timeline.length >= MAX_TIMELINE) return;
    timeline.push({ atMs: Math.round(performance.now() - this.startedAt), value, by, note });
  }

  /** Leaves the firmware running, and NuttX at its prompt. After the SWD link, that is the firmware in flash. */
  async close(): Promise<void> {
    try {
      if (this.firmware.kernel && !this.signal?.aborted) await this.client?.quit();
    } catch (error) {
      if (!(error instanceof BenchFault)) throw error; // Every result is in, and the next run resets the board.
    } finally {
      this.endConversation();
      await this.rig.close();
    }
  }

  private greetAgent(heard?: string): Promise<AgentClient> {
    const options = { timeoutMs: AGENT_START_MS, signal: this.signal, heard };
    return AgentClient.connect(this.line, this.rig.spec.board.core, options);
  }

  /** The usual advice is about wires and baud rates, which the SWD link does not have. */
  private async explainSilence(error: unknown): Promise<never> {
    if (!this.firmware.isOverSwd || !(error instanceof BenchFault && error.code.startsWith('serial-')))
      throw error;
    const { state } = await this.probe.poll();
    throw new BenchFault(`The agent in RAM did not answer over SWD; the core's state is "${state}".`, {
      code: 'agent-protocol',
      advice:
        'Check that the chip can run code from the RAM that its board file names, and that no watchdog is running.',
      cause: error,
    });
  }

  private async startAgentFromNsh(): Promise<AgentClient> {
    if (this.failedStarts.length >= MAX_FAILED_STARTS) throw this.failedStarts[0];
    try {
      const shell = await this.restartWithConsole();
      await this.watchConsole(shell.waitForPrompt().then(() => shell.start('vectorcatch')));
      this.endConversation();
      const client = await this.greetAgent(shell.unread).catch(async (error: unknown) => {
        throw await explainFailure(this.firmwareWatch, error);
      });
      this.failedStarts = [];
      return client;
    } catch (error) {
      if (error instanceof FirmwareStopped) this.failedStarts.push(error);
      throw error;
    }
  }

  private get firmwareWatch(): FirmwareWatch {
    return { probe: this.probe, image: this.firmware.image, shell: this.shell, signal: this.signal };
  }

  private get connected(): { probe: Probe; line: SerialLine } {
    if (!this.connection) throw new BenchFault(`${this.info.name} is not connected.`);
    return this.connection;
  }
}

/** What is known of a board before it is opened. */
export function describeBoard(spec: BoardSpec, { kernel, isOverSwd }: Firmware): BoardInfo {
  const { name, board, virtual } = spec;
  return {
    board: board.name,
    name,
    virtual: virtual !== undefined,
    identified: isVirtualByItsSpec(spec) === undefined ? false : undefined,
    defects: virtual?.defects.length ? virtual.defects : undefined,
    link: isOverSwd ? 'swd' : undefined,
    kernel: kernel && { version: kernel.version, masking: kernel.masking },
  };
}
