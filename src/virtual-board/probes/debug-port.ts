import { type AccessSize, BusError } from '../core/index.js';

/** The way that an access takes. Port 0 is the core's AHB-AP, and any other an APB-AP. */
export interface Route {
  port: number;
  isCacheable: boolean;
}

/** What a probe reaches through the debug connector. */
export interface SwdTarget {
  readonly volts: number;
  readonly dpidr: number;
  /** Whether anything answers on SWDIO. */
  readonly isReachable: boolean;
  /** An access to memory would never end, so the debug port answers WAIT. */
  readonly isBusAsleep: boolean;
  /** The memory access ports that the chip has. */
  readonly ports: readonly number[];
  /** Both throw BusError. */
  read(address: number, size: AccessSize, route: Route): number;
  write(address: number, size: AccessSize, value: number, route: Route): void;
  driveReset(asserted: boolean): void;
}

export const DP = { DPIDR: 0x0, ABORT: 0x0, CTRL_STAT: 0x4, SELECT: 0x8, RDBUFF: 0xc };
const AP = { CSW: 0x00, TAR: 0x04, DRW: 0x0c, BD0: 0x10, BD3: 0x1c, BASE: 0xf8, IDR: 0xfc };

const POWER_UP_REQUESTS = 0x50000000;
const STICKYERR = 1 << 5;
const STKERRCLR = 1 << 2;
const CSW_DEVICE_EN = 1 << 6;
const CSW_ADDR_INC = 0x30;
const CSW_PACKED = 0x20;
const CSW_CACHEABLE = 1 << 27;
const DEFAULT_CSW = 0x23000000;
const AHB_AP_IDR = 0x24770011;
const APB_AP_IDR = 0x54770002;
const NO_ROM_TABLE = 0x2;
const ROM_TABLE_ENTRY = 0xe00ff003;
const TAR_INCREMENT_MASK = 0xfff;

/** The chip's SW-DP and its memory access ports (ADIv5). */
export class DebugPort {
  /** After its own reset it answers nothing until the probe has sent a line reset. */
  isAttached = false;
  private ctrlStat = 0;
  private lastRead = 0;
  private readonly aps: Map<number, MemoryPort>;

  constructor(private readonly target: SwdTarget) {
    this.aps = new Map(target.ports.map((port) => [port, new MemoryPort(target, port)]));
  }

  reset(): void {
    this.isAttached = false;
    this.ctrlStat = 0;
    for (const ap of this.aps.values()) ap.select(0);
  }

  /** Its access ports have power, and no error is waiting to be cleared. */
  get isReady(): boolean {
    return (this.ctrlStat & POWER_UP_REQUESTS) !== 0 && !this.hasStickyError;
  }

  get hasStickyError(): boolean {
    return (this.ctrlStat & STICKYERR) !== 0;
  }

  readDp(register: number): number {
    if (register === DP.DPIDR) return this.target.dpidr;
    if (register === DP.RDBUFF) return this.lastRead;
    const acknowledged = (this.ctrlStat & POWER_UP_REQUESTS) << 1;
    return register === DP.CTRL_STAT ? this.ctrlStat | acknowledged : 0;
  }

  writeDp(register: number, value: number): void {
    if (register === DP.ABORT && value & STKERRCLR) this.ctrlStat &= ~STICKYERR;
    if (register === DP.CTRL_STAT) this.ctrlStat = (this.ctrlStat & STICKYERR) | (value & POWER_UP_REQUESTS);
  }

  readAp(port: number, register: number): number {
    this.lastRead = this.sticky(() => this.aps.get(port)?.readRegister(register) ?? 0);
    return this.lastRead;
  }

  writeAp(port: number, register: number, value: number): void {
    this.sticky(() => this.aps.get(port)?.writeRegister(register, value));
  }

  memoryPort(port = 0): MemoryPort {
    const ap = this.aps.get(port);
    if (!ap) throw new BusError(`There is no AP ${port}.`);
    return ap;
  }

  private sticky<T>(access: () => T): T {
    try {
      return access();
    } catch (error) {
      if (error instanceof BusError) this.ctrlStat |= STICKYERR;
      throw error;
    }
  }
}

class MemoryPort {
  private csw = DEFAULT_CSW;
  private tar = 0;

  constructor(
    private readonly target: SwdTarget,
    private readonly port: number,
  ) {}

  /** A probe's own transfers set CSW first, to its default where the host gives 0. */
  select(csw: number): this {
    this.csw = csw || DEFAULT_CSW;
    return this;
  }

  /** TAR stays at the address that failed, which is how a debugger finds it. */
  read(address: number, size: AccessSize): number {
    this.tar = address;
    return this.target.read(address, size, this.route);
  }

  write(address: number, size: AccessSize, value: number): void {
    this.tar = address;
    this.target.write(address, size, value, this.route);
  }

  readRegister(register: number): number {
    if (isDataRegister(register)) {
      let word = 0;
      this.transfer(
        register,
        (address, size, lane) => (word |= this.target.read(address, size, this.route) << lane),
      );
      return word;
    }
    const values = {
      [AP.CSW]: this.csw | CSW_DEVICE_EN,
      [AP.TAR]: this.tar,
      [AP.BASE]: this.port === 0 ? ROM_TABLE_ENTRY : NO_ROM_TABLE,
      [AP.IDR]: this.port === 0 ? AHB_AP_IDR : APB_AP_IDR,
    };
    return values[register] ?? 0;
  }

  writeRegister(register: number, value: number): void {
    if (register === AP.CSW) this.csw = value;
    else if (register === AP.TAR) this.tar = value;
    else if (isDataRegister(register)) {
      this.transfer(register, (address, size, lane) =>
        this.target.write(address, size, value >>> lane, this.route),
      );
    }
  }

  private get route(): Route {
    return { port: this.port, isCacheable: (this.csw & CSW_CACHEABLE) !== 0 };
  }

  private transfer(
    register: number,
    access: (address: number, size: AccessSize, lane: number) => void,
  ): void {
    if (register !== AP.DRW) return access(((this.tar & ~0xf) | (register & 0xc)) >>> 0, 4, 0);
    const size = Math.min(4, 1 << (this.csw & 3)) as AccessSize;
    // A packed transfer fills the whole word with smaller accesses.
    for (let left = this.csw & CSW_PACKED ? 4 : size; left > 0; left -= size) {
      const address = (this.tar & -size) >>> 0;
      access(address, size, (address & 3) * 8);
      if (this.csw & CSW_ADDR_INC)
        this.tar = (this.tar & ~TAR_INCREMENT_MASK) | ((this.tar + size) & TAR_INCREMENT_MASK);
    }
  }
}

function isDataRegister(register: number): boolean {
  return register >= AP.DRW && register <= AP.BD3;
}
