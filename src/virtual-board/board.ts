import { CHIPS } from './chip/catalog.js';
import type { Chip, ResetCause, Signal } from './chip/chip.js';
import { type AccessSize, BusError, UnmodelledError } from './core/index.js';
import { type BoardOptions, Refusal } from './options.js';
import { Cable } from './line/cable.js';
import { DebugPort, type Route, type SwdTarget } from './probes/debug-port.js';

const VOLTS = { good: 3.27, low: 1.2, off: 0.01 };
const DPIDR = { V1: 0x1ba01477, V2: 0x2ba01477 };
const CORE_ROUTE: Route = { port: 0, isCacheable: true };

export type Hang = 'reset' | 'power-cycle';

/** The circuit board: a chip with its supply, reset line, debug connector and serial cable. */
export class Board implements SwdTarget {
  readonly chip: Chip;
  readonly cable: Cable;
  readonly debugPort: DebugPort;
  private isSwitchedOn = false;
  private isResetAsserted = false;
  private hangsUntil: Hang | undefined;
  /** The debugger stopped the core before it executed anything. */
  private wasCaughtAtReset = false;

  constructor(private readonly options: BoardOptions) {
    const { boardDefects: defects } = options;
    const createChip = CHIPS.get(options.chip);
    if (!createChip) throw Refusal.unknown('chip', options.chip, CHIPS.keys());
    this.chip = createChip({
      crystalHertz: defects.has('no-crystal')
        ? 0
        : options.crystalHertz * (defects.has('wrong-crystal') ? 3 / 4 : 1),
      coreDefects: options.coreDefects,
      hasBadRam: defects.has('bad-ram'),
      hasNoId: defects.has('no-device-id'),
      hasSlowFlash: options.isRealTime,
    });
    this.debugPort = new DebugPort(this);
    this.chip.onDebugReset = () => this.debugPort.reset();
    this.chip.onReset = () => this.noticeReset();
    const hasCable = options.uart !== 'none';
    const uart = hasCable ? this.chip.uarts.get(options.uart) : [...this.chip.uarts.values()][0];
    if (!uart) throw Refusal.unknown('UART', options.uart, this.chip.uarts.keys());
    const wire = (signal: Signal): (() => boolean) => (hasCable ? this.wire(signal) : () => false);
    const connector = { uart, isTxRouted: wire('tx'), isRxRouted: wire('rx') };
    this.cable = new Cable(this.chip.time, connector, options.baud / (defects.has('wrong-baud') ? 2 : 1));
    this.chip.holdInReset();
  }

  get volts(): number {
    if (!this.isSwitchedOn) return VOLTS.off;
    return this.options.boardDefects.has('low-voltage') ? VOLTS.low : VOLTS.good;
  }

  get dpidr(): number {
    if (!this.options.boardDefects.has('clone-idcode')) return this.chip.dpidr;
    return this.chip.dpidr === DPIDR.V1 ? DPIDR.V2 : DPIDR.V1;
  }

  get isReachable(): boolean {
    const isWired = !this.options.boardDefects.has('no-target');
    const isHeld = this.isResetAsserted && this.chip.resetsDebugLogic;
    return (
      this.isPowered && isWired && !isHeld && this.chip.isSwdEnabled && !this.runsOldFirmware('swd-remapped')
    );
  }

  get isBusAsleep(): boolean {
    return this.chip.isBusAsleep;
  }

  setPower(on: boolean): void {
    if (on === this.isSwitchedOn) return;
    this.isSwitchedOn = on;
    this.hang(undefined);
    this.debugPort.reset();
    if (this.isPowered) this.chip.reset('power-on');
    if (!this.isPowered || this.isResetAsserted) this.chip.holdInReset();
  }

  driveReset(asserted: boolean): void {
    if (asserted === this.isResetAsserted) return;
    this.isResetAsserted = asserted;
    if (asserted) this.chip.holdInReset();
    else this.reset('pin');
  }

  reset(cause: ResetCause): void {
    if (this.isPowered && !this.isResetAsserted) this.chip.reset(cause);
  }

  hang(until: Hang | undefined): void {
    this.hangsUntil = until;
    this.chip.setStalled('hang', until !== undefined);
  }

  get ports(): number[] {
    return [0, ...this.chip.debugPorts.keys()];
  }

  read(address: number, size: AccessSize, { port, isCacheable }: Route = CORE_ROUTE): number {
    const device = this.chip.debugPorts.get(port);
    return (
      this.debugAccess(
        () => device?.read(address, size) ?? this.chip.core.debugRead(address, size, isCacheable),
      ) ?? 0
    );
  }

  write(address: number, size: AccessSize, value: number, { port }: Route = CORE_ROUTE): void {
    const device = this.chip.debugPorts.get(port);
    const lanes = size === 4 ? value >>> 0 : value & ((1 << (size * 8)) - 1);
    this.debugAccess(() =>
      device ? device.write(address, size, lanes) : this.chip.core.debugWrite(address, size, lanes),
    );
  }

  private get isPowered(): boolean {
    return this.volts === VOLTS.good;
  }

  /** Looking at something that is not modelled fails for the debugger, and leaves the board running. */
  private debugAccess<T>(access: () => T): T | undefined {
    if (this.runsOldFirmware('debug-lost-in-sleep')) return undefined;
    this.chip.noticeDebugger();
    try {
      return access();
    } catch (error) {
      throw error instanceof UnmodelledError ? new BusError(error.message) : error;
    }
  }

  /** The firmware that came with a defect runs after each reset that is not caught, until it is erased. */
  private runsOldFirmware(defect: 'swd-remapped' | 'debug-lost-in-sleep'): boolean {
    if (!this.options.boardDefects.has(defect) || this.isResetAsserted) return false;
    this.wasCaughtAtReset ||= this.chip.core.state === 'halted';
    return !this.wasCaughtAtReset && this.chip.nonvolatile.every(({ revision }) => revision === 0);
  }

  private noticeReset(): void {
    this.wasCaughtAtReset = false;
    if (this.hangsUntil === 'reset') this.hang(undefined);
  }

  private wire(signal: Signal): () => boolean {
    const pin = this.options[signal];
    const { pattern, example } = this.chip.pinSyntax;
    if (pattern.test(pin)) return this.chip.route(this.options.uart, signal, pin);
    throw new Refusal(
      `${JSON.stringify(pin)} is not a pin of the ${this.options.chip}. Spell it like ${example}.`,
    );
  }
}
