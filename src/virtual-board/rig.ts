import { Board } from './board.js';
import { FaultInjector, type FaultRequest } from './faults.js';
import { FlashFile } from './flash-file.js';
import type { BoardOptions } from './options.js';
import { FreePacer, type Pacer, RealTimePacer } from './pacer.js';
import type { Pty } from './line/pty.js';
import { StLinkServer } from './probes/stlink/server.js';
import { StLink } from './probes/stlink/stlink.js';
import { SwdServer } from './probes/swd/server.js';

const SAVE_INTERVAL_MS = 500;

/** A board on the bench, with its probe, serial port and power switch. */
export class Rig {
  private probeRequests = 0;
  private readonly board: Board;
  private readonly server: StLinkServer;
  private readonly swdServer: SwdServer;
  private readonly pacer: Pacer;
  private readonly faults: FaultInjector;
  private readonly flashFile: FlashFile | undefined;

  constructor(
    private readonly options: BoardOptions,
    private readonly pty: Pty,
  ) {
    this.board = new Board(options);
    this.pacer = new (options.isRealTime ? RealTimePacer : FreePacer)(this.board, () => this.deliverOutput());
    const { board } = this;
    const observer = {
      beforeRequest: (): void => {
        this.probeRequests++;
        this.pacer.catchUp();
        this.faults.countProbeRequest();
      },
      afterRequest: (): void => this.pacer.passRequestTime(),
    };
    this.server = new StLinkServer(new StLink(board, board.debugPort), observer, options.probeLatencyMs);
    this.swdServer = new SwdServer(board, board.debugPort, observer, options.probeLatencyMs);
    this.faults = new FaultInjector(this.board, this.server, pty);
    pty.onInput = (bytes) => this.disturb(() => this.board.cable.send('to-board', bytes));

    const { chip } = this.board;
    this.flashFile =
      options.flashFile === undefined ? undefined : new FlashFile(options.flashFile, chip.nonvolatile);
    this.flashFile?.load();
    if (options.boardDefects.has('read-protected')) chip.protect();
    if (options.boardDefects.has('silent-probe')) this.server.fallSilent('forever');
  }

  async start(): Promise<{ stlinkPort: number; swdPort: number; serialPath: string }> {
    const [stlinkPort, swdPort] = await Promise.all([
      this.server.listen(),
      this.swdServer.listen(),
      this.pty.plugIn(),
    ]);
    this.disturb(() => this.board.setPower(true));
    if (this.flashFile) setInterval(() => this.save(), SAVE_INTERVAL_MS);
    return { stlinkPort, swdPort, serialPath: this.pty.path };
  }

  async setPower(on: boolean): Promise<void> {
    if (on) {
      this.server.powerCycled();
      await this.pty.plugIn();
    }
    this.disturb(() => this.board.setPower(on));
  }

  inject(fault: FaultRequest): void {
    this.disturb(() => this.faults.inject(fault));
  }

  /** Since the process began. */
  get counts(): { probeRequests: number; erasedBytes: number } {
    const erasedBytes = this.board.chip.nonvolatile.reduce((sum, flash) => sum + flash.erasedBytes, 0);
    return { probeRequests: this.probeRequests, erasedBytes };
  }

  save(): void {
    this.flashFile?.saveIfChanged();
  }

  /** Changes the board from outside, at the present moment. */
  private disturb(change: () => void): void {
    this.pacer.catchUp();
    change();
    this.pacer.wake();
  }

  private deliverOutput(): void {
    const bytes = this.board.cable.collect();
    if (!bytes) return;
    if (this.options.latencyMs > 0) setTimeout(() => this.pty.write(bytes), this.options.latencyMs);
    else this.pty.write(bytes);
  }
}
