// The bench: which boards there are, and everything between the host and one of them. `selectBoards` in
// board-selection.ts turns flags and bench files into boards, and `Rig.acquire` takes one, real or virtual.
import { consoleBaud } from '../board/board.js';
import type { Image } from '../image/index.js';
import { hasUsbSerial } from '../nuttx/index.js';
import { ReturningLine } from '../serial/returning-line.js';
import { openSerialLine, type SerialLine } from '../serial/serial-line.js';
import { isKernelFlaw } from '../agent/kernel-flaws.js';
import { type FoundBoard, Probe } from '../probe/index.js';
import { BenchFault, InputError } from '../support/errors.js';
import { type BoardSpec, isVirtualByItsSpec, type VirtualSpec } from './board-spec.js';
import { acquireLock, type Lock } from './lock.js';
import { cyclePower } from './power.js';
import { UsbAttachment } from './usb-attachment.js';
import { startVirtualBoard, type VirtualBoardProcess } from './virtual-process.js';

export interface RigOptions {
  signal?: AbortSignal;
  /** Allows connecting under reset, for work that resets the board anyway. */
  mayReset?: boolean;
  /** The firmware in flash is started again whenever the probe closes. */
  borrowsRam?: boolean;
  onLog?: (source: 'console' | 'openocd', text: string) => void;
}

/** Everything between the host and one board. Only here does a virtual board differ from a real one. */
export class Rig {
  /** Where the serial port was last found. */
  portPath: string | undefined;
  private hasFlashed = false;
  private openProbe: Probe | undefined;
  /** How the first connection found the chip. One that is lost cannot put it back, so a later one does. */
  private found: FoundBoard | undefined;
  private openLine: SerialLine | undefined;
  private saysVirtual: boolean | undefined;

  private constructor(
    readonly spec: BoardSpec,
    private readonly options: RigOptions,
    readonly usb: UsbAttachment,
    readonly virtualBoard: VirtualBoardProcess | undefined,
    private readonly lock?: Lock,
  ) {}

  /** Finds and locks the board, but opens neither its probe nor its serial port yet. */
  static async acquire(spec: BoardSpec, options: RigOptions = {}): Promise<Rig> {
    const usb = await UsbAttachment.find(spec);
    if (spec.virtual) return new Rig(spec, options, usb, await startVirtualTwin(spec, spec.virtual));
    const lock = await acquireLock(usb.lockName, `The board ${spec.name}`, {
      ...options,
      waitMs: spec.waitMs,
    });
    return new Rig(spec, options, usb, undefined, lock);
  }

  /** What the chip says of itself, whatever the flags. Until the probe has reached it, that may be unknown. */
  get isVirtual(): boolean | undefined {
    return this.saysVirtual ?? isVirtualByItsSpec(this.spec);
  }

  get canCyclePower(): boolean {
    return (this.virtualBoard ?? this.spec.power) !== undefined;
  }

  /** Opens the probe at first use. That neither resets nor halts the board. */
  async probe(): Promise<Probe> {
    const { board, openocd, attach } = this.spec;
    const { adapter } = this.usb;
    this.openProbe ??= await Probe.open({
      board,
      adapter: { ...adapter, stlinkTcpPort: this.virtualBoard?.stlinkPort ?? adapter.stlinkTcpPort },
      openocd,
      attach,
      mayReset: this.options.mayReset,
      borrowsRam: this.options.borrowsRam,
      foundEarlier: this.found,
      signal: this.options.signal,
      onLog: (line) => this.options.onLog?.('openocd', `${line}\n`),
    });
    this.found = this.openProbe.original;
    this.saysVirtual = this.virtualBoard !== undefined || this.openProbe.identity.isVirtual;
    return this.openProbe;
  }

  /**
   * Opens the serial port at first use. That can reset a board, so do it before starting the firmware. A port that
   * the image itself may provide over USB is opened whenever it is there.
   */
  async line(image?: Image): Promise<SerialLine> {
    const { signal } = this.options;
    const open = async (waitMs?: number): Promise<SerialLine> => {
      this.portPath = this.virtualBoard?.serialPath ?? (await this.usb.portPath(this.spec, signal));
      return openSerialLine({ path: this.portPath, baud: consoleBaud(this.spec.board), waitMs, signal });
    };
    return (this.openLine ??= await (image && hasUsbSerial(image)
      ? ReturningLine.open(() => open(0))
      : open()));
  }

  /** A virtual board that has stopped shows as a dead probe, which would hide the reason. */
  explain(fault: BenchFault): BenchFault {
    const failure = this.virtualBoard?.failure;
    if (!failure) return fault;
    const flashing =
      this.hasFlashed || this.openProbe?.hasFlashed
        ? ' The image had been flashed and verified by then.'
        : '';
    return new BenchFault(`The virtual board stopped: ${failure}${flashing}`, {
      code: 'virtual-board',
      permanent: true,
    });
  }

  /** Closes the probe and the serial port; each opens again at its next use. */
  async disconnect(): Promise<void> {
    this.hasFlashed ||= this.openProbe?.hasFlashed === true;
    const closing = [this.openProbe?.close(), this.openLine?.close()];
    this.openProbe = this.openLine = undefined;
    await Promise.allSettled(closing.filter((promise) => promise !== undefined));
  }

  async cyclePower(): Promise<void> {
    await this.disconnect();
    this.found = undefined;
    await this.virtualBoard?.setPower(false);
    await this.virtualBoard?.setPower(true);
    if (!this.spec.power) return;
    await cyclePower(this.spec.power, this.options.signal);
    await this.usb.waitForProbe(this.options.signal);
  }

  async close(): Promise<void> {
    await this.disconnect();
    await this.virtualBoard?.stop();
    this.lock?.release();
  }
}

function startVirtualTwin({ board }: BoardSpec, virtual: VirtualSpec): Promise<VirtualBoardProcess> {
  const { twin: chip, name } = board.chip;
  if (!chip)
    throw new InputError(
      `The ${name} has no virtual chip. "vectorcatch list chips" says which chips have one.`,
    );
  const { name: uart = 'none', tx, rx, baud } = board.uart ?? {};
  const { flashFile, latencyMs, probeLatencyMs } = virtual;
  const defects = virtual.defects.filter((name) => !isKernelFlaw(name));
  const pace = virtual.paced ? 'realtime' : undefined;
  const circuit = { chip, crystal: board.clock.crystal, uart, tx, rx, baud };
  return startVirtualBoard({ ...circuit, defects, flashFile, latencyMs, probeLatencyMs, pace });
}

/** Takes a board for some work, and always gives it back. */
export async function withRig<Value>(
  spec: BoardSpec,
  options: RigOptions,
  work: (rig: Rig) => Promise<Value>,
): Promise<Value> {
  const rig = await Rig.acquire(spec, options);
  try {
    return await work(rig);
  } catch (error) {
    throw error instanceof BenchFault ? rig.explain(error) : error;
  } finally {
    await rig.close();
  }
}
