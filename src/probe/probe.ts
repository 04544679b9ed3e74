import type { Board } from '../board/board.js';
import type { CoreRegisterName, CoreRegisters, Snapshot, SystemRegisters } from '../demcr/index.js';
import { type Image, fitToChip } from '../image/index.js';
import { Turns } from '../support/turns.js';
import { Breakpoints } from './breakpoints.js';
import { connectEitherWay } from './connect.js';
import { cleanDataCache } from './data-cache.js';
import { type CoreStatus, DebugUnit, type NumberedRegister, stateOf } from './debug-unit.js';
import { flash } from './flash/flash.js';
import {
  type FoundBoard,
  type FoundState,
  keepDebugAlive,
  recoverFoundState,
  restoreScript,
} from './found-state.js';
import { checkIdentity, expectedIdcode, type Identity, readIdentity } from './identity.js';
import { type Access, TargetMemory } from './memory.js';
import { Session } from './openocd/session.js';
import type { ProbeOptions } from './options.js';
import { rebootScript, RELEASE_NRST, releaseReset, resetWholeChip } from './reset.js';
import { start, type StartOptions } from './start.js';
import type { Target } from './target.js';
import { calmWatchdog } from './watchdog.js';

const FEEDING_MS = 200;

/** A debug probe and the chip behind it. Calls may overlap: they run one after the other. */
export class Probe {
  /** An image has been programmed, or found in place, and verified. */
  hasFlashed = false;
  private readonly turns = new Turns();
  private hasTakenControl = false;
  private borrowsRam = false;
  private feeder: NodeJS.Timeout | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly target: Target,
    readonly identity: Identity,
    readonly found: FoundState,
    /** What closing puts back. */
    readonly original: FoundBoard,
    /** The chip answered only under reset, so it was reset, and is halted. */
    readonly connectedUnderReset: boolean,
  ) {}

  /** Connects and checks that the chip is the board's. The core, DEMCR and C_DEBUGEN stay as they are. */
  static open(options: ProbeOptions): Promise<Probe> {
    return connectEitherWay(options, (underReset) => Probe.connect(options, underReset));
  }

  private static async connect(options: ProbeOptions, underReset: boolean): Promise<Probe> {
    const { board } = options;
    const spifi = board.chip.memory.find(({ kind }) => kind === 'spifi')?.start;
    const idcode = expectedIdcode(board);
    const session = await Session.open(options, {
      file: board.chip.openocdTarget,
      spifi,
      idcode,
      underReset,
    });
    try {
      const memory = new TargetMemory(session);
      // An STM32F1 may hide its id outside debug mode, so that is read while C_DEBUGEN is still set.
      let identity = await readIdentity(session, memory, idcode);
      const found = await recoverFoundState(session, memory);
      const breakpoints = await Breakpoints.open(memory);
      const target = { board, session, memory, breakpoints, debug: new DebugUnit(memory, breakpoints) };
      if (underReset) {
        await releaseReset(target);
        // Much of a chip cannot be read while it is held in reset.
        identity = await readIdentity(session, memory, idcode);
      }
      target.board = { ...board, chip: checkIdentity(identity, board) };
      const restoreDbgmcu = await keepDebugAlive(session, memory, board.chip);
      const original = options.foundEarlier ?? { debugUnit: found, restoreDbgmcu };
      const probe = new Probe(target, identity, found, original, underReset);
      probe.hasTakenControl = underReset || options.foundEarlier !== undefined;
      probe.borrowsRam = options.borrowsRam === true;
      await probe.prepareForKill();
      return probe;
    } catch (error) {
      await session.close(underReset ? RELEASE_NRST : '');
      throw error;
    }
  }

  get board(): Board {
    return this.target.board;
  }

  /** The id of the OpenOCD process, unless it is the user's. */
  get pid(): number | undefined {
    return this.target.session.pid;
  }

  /**
   * Programs and verifies the image unless the chip holds it, and says whether it wrote. Either way it resets the
   * chip, overwrites RAM and clears the breakpoints; `start` must follow. What belongs in RAM is left to `start`.
   */
  async flash(image: Image, { force = false } = {}): Promise<boolean> {
    const prepared = fitToChip(image, this.board.chip);
    const wrote = await this.control(() => flash(this.target, prepared, force));
    this.hasFlashed = true;
    return wrote;
  }

  /** Resets the chip and runs the image, loading what it has for RAM. */
  start(image: Image, options: StartOptions = {}): Promise<void> {
    return this.restart(image, options);
  }

  /** Resets the chip and runs whatever it boots. */
  reset(options: StartOptions = {}): Promise<void> {
    return this.restart(undefined, options);
  }

  /** Stops what the firmware in flash has started, which VECTRESET would leave running, and halts. */
  async resetWholeChip(): Promise<void> {
    await this.control(() => resetWholeChip(this.target));
    await this.feedWatchdog();
  }

  /** Halts, and from now on feeds a watchdog that no reset gets rid of, until firmware in flash is started. */
  async feedWatchdog(): Promise<void> {
    const feed = await this.control(() => calmWatchdog(this.target));
    clearInterval(this.feeder);
    if (feed.length === 0) return;
    // If the probe fails, the next call that needs it says so.
    this.feeder = setInterval(() => void this.tryTransfer(feed).catch(() => undefined), FEEDING_MS).unref();
  }

  halt(): Promise<void> {
    return this.control(() => this.target.debug.halt());
  }

  /** Clears DFSR and runs on, past a breakpoint or a BKPT instruction. DEMCR is not touched. */
  resume(): Promise<void> {
    return this.control(() => this.target.debug.resume());
  }

  /** One read of DHCSR. A lockup shows as such until the core is resumed or reset. */
  poll(): Promise<CoreStatus> {
    return this.inTurn(() => this.target.debug.poll());
  }

  /** Polls until the core halts, locks up or is reset, or until the time is up. Other calls run in between. */
  waitForStop(ms: number): Promise<CoreStatus> {
    return this.target.debug.waitForStop(ms, () => this.poll());
  }

  /** Sets DEMCR's catch bits to exactly these, with C_DEBUGEN if there are any, and gives DEMCR as read back. */
  armCatch(bits: number): Promise<number> {
    return this.control(() => this.target.debug.armCatch(bits));
  }

  /** Sets or clears C_DEBUGEN. While it is clear nothing halts the core; memory can still be read. */
  setHaltingDebug(on: boolean): Promise<void> {
    return this.control(() => this.target.debug.setHaltingDebug(on));
  }

  /** A hardware breakpoint, which outlasts a reset. It also sets C_DEBUGEN. */
  setBreakpoint(address: number): Promise<void> {
    return this.control(async () => {
      await this.target.debug.setHaltingDebug(true);
      await this.target.breakpoints.set(address);
    });
  }

  /** Reads the FPB back, which firmware can overwrite. */
  holdsBreakpoint(address: number): Promise<boolean> {
    return this.inTurn(() => this.target.breakpoints.holds(address));
  }

  clearBreakpoint(address: number): Promise<void> {
    return this.inTurn(() => this.target.breakpoints.clear(address));
  }

  /** Like every access, it throws a MemoryAccessFault where the chip has nothing. */
  readWord(address: number): Promise<number> {
    return this.coherently(address, 4, () => this.target.memory.readWord(address));
  }

  async readWords(address: number, count: number): Promise<number[]> {
    const bytes = await this.readMemory(address, 4 * count);
    return Array.from({ length: count }, (_, index) => bytes.readUInt32LE(4 * index));
  }

  readMemory(address: number, length: number): Promise<Buffer> {
    return this.coherently(address, length, () => this.target.memory.read(address, length));
  }

  writeWord(address: number, value: number): Promise<void> {
    return this.control(() => this.target.memory.writeWord(address, value));
  }

  writeMemory(address: number, bytes: Uint8Array): Promise<void> {
    return this.control(() => this.target.memory.write(address, bytes));
  }

  /** Accesses in one request to OpenOCD, past any cache. Gives the words that were read, or nothing if one fails. */
  tryTransfer(accesses: readonly Access[]): Promise<number[] | undefined> {
    return this.control(() => this.target.memory.tryTransfer(accesses));
  }

  /** The core must be halted. */
  readRegisters(): Promise<CoreRegisters> {
    return this.inTurn(() => this.target.debug.readRegisters());
  }

  /** Quicker than reading them all, on most probes. The core must be halted. */
  readSomeRegisters(names: readonly NumberedRegister[]): Promise<number[]> {
    return this.inTurn(() => this.target.debug.readNumbered(names));
  }

  writeRegister(name: CoreRegisterName, value: number): Promise<void> {
    return this.control(() => this.target.debug.writeRegister(name, value));
  }

  /** Never disturbs the core. */
  systemRegisters(): Promise<SystemRegisters> {
    return this.inTurn(() => this.target.debug.systemRegisters());
  }

  /** The system registers, and the core's too unless it runs. A locked-up core is halted, after DHCSR is read. */
  snapshot(): Promise<Snapshot> {
    const { debug } = this.target;
    return this.inTurn(async () => {
      const system = await debug.systemRegisters();
      const state = stateOf(system.dhcsr);
      if (state === 'running') return system;
      if (state === 'lockup') await this.takeControl().then(() => debug.halt());
      return { ...system, ...(await debug.readRegisters()) };
    });
  }

  /**
   * Puts back the catch bits, C_DEBUGEN, the FPB and DBGMCU, resumes a core that was found running, and ends
   * OpenOCD. With `keep`, only DBGMCU is put back. It never throws or hangs, and may be called again.
   */
  close({ keep = false } = {}): Promise<void> {
    clearInterval(this.feeder);
    return (this.closing ??= this.target.session.close(
      keep ? this.original.restoreDbgmcu : this.restoreAll(),
    ));
  }

  private restart(image: Image | undefined, options: StartOptions): Promise<void> {
    // Our feed could land in the middle of the firmware's own, which resets the chip.
    if (!this.borrowsRam) clearInterval(this.feeder);
    return this.control(() => start(this.target, image, options));
  }

  private restoreAll(): string {
    const { debugUnit, restoreDbgmcu } = this.original;
    if (!this.hasTakenControl) return restoreDbgmcu;
    const reboot = this.borrowsRam ? [rebootScript(this.board.reset)] : [];
    return [restoreScript(debugUnit, this.target.breakpoints.undo), restoreDbgmcu, ...reboot].join('; ');
  }

  /** Tells our OpenOCD what to do if we are killed. */
  private async prepareForKill(): Promise<void> {
    await this.target.session.run(`set vc_restore {${this.restoreAll()}}`, 'taking a note');
  }

  private async takeControl(): Promise<void> {
    if (this.hasTakenControl) return;
    this.hasTakenControl = true;
    await this.prepareForKill();
  }

  private coherently<T>(address: number, length: number, read: () => Promise<T>): Promise<T> {
    return this.inTurn(() => cleanDataCache(this.target, address, length).then(read));
  }

  private control<T>(action: () => Promise<T>): Promise<T> {
    return this.inTurn(() => this.takeControl().then(action));
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    return this.turns.take(action);
  }
}
