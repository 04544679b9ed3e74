import { UnmodelledError } from '../errors.js';
import type { Processor } from '../processor.js';
import { PC } from '../registers.js';
import { field, readOnly, type Register, writeOnly } from '../system/private-bus.js';

const DWT_CTRL = 0xe0001000;
const DWT_CYCCNT = 0xe0001004;
/** CPICNT, EXCCNT, SLEEPCNT, LSUCNT and FOLDCNT, which never count here. */
const PROFILING_COUNTERS = [0xe0001008, 0xe000100c, 0xe0001010, 0xe0001014, 0xe0001018];
const DWT_PCSR = 0xe000101c;
const DWT_COMP0 = 0xe0001020;
const DWT_LAR = 0xe0001fb0;
const DWT_LSR = 0xe0001fb4;
const UNLOCK_KEY = 0xc5acce55 | 0;
const COMPARATORS = 4;

const CYCCNTENA = 1 << 0;
const CTRL_BITS = 0x007f1fff;
const FUNCTION = 0xf;
const CYCMATCH = 1 << 7;
const DATAVMATCH = 1 << 8;
const MATCHED = 1 << 24;
const WATCH_READ = 5;
const WATCH_WRITE = 6;
const WATCH_BOTH = 7;

interface Comparator {
  address: number;
  ignoredBits: number;
  function: number;
}

/** The Data Watchpoint and Trace unit: the cycle counter, PC sampling and address watchpoints. */
export class Dwt {
  isWatching = false;
  /** A Cortex-M7 ignores what software writes here until it has given the key. */
  private isLocked = false;
  private control = 0;
  /** CYCCNT at cycle `since`. */
  private count = 0;
  private since = 0;
  private isCounting = false;
  private readonly comparators: Comparator[] = [];

  constructor(private readonly cpu: Processor) {
    const { ppb, registers } = cpu;
    if (cpu.options.m7) {
      ppb.add(
        DWT_LAR,
        writeOnly((key) => (this.isLocked = key !== UNLOCK_KEY)),
      );
      ppb.add(
        DWT_LSR,
        readOnly((master) => (master === 'debugger' ? 0 : this.isLocked ? 3 : 1)),
      );
    }
    this.add(
      DWT_CTRL,
      field(
        CTRL_BITS,
        () => this.control | (COMPARATORS << 28),
        (value) => this.setControl(value),
      ),
    );
    this.add(
      DWT_CYCCNT,
      field(
        -1,
        () => this.cycleCount(),
        (value) => this.setCycleCount(value),
      ),
    );
    for (const counter of PROFILING_COUNTERS) ppb.addStorage(counter, 0xff);
    ppb.add(
      DWT_PCSR,
      readOnly(() => (cpu.state === 'halted' ? -1 : registers.r[PC])),
    );
    for (let index = 0; index < COMPARATORS; index++) this.addComparator(DWT_COMP0 + 16 * index);
  }

  powerOn(): void {
    this.isLocked = this.cpu.options.m7 !== undefined;
    for (const comparator of this.comparators) this.setFunction(comparator, 0);
    this.setControl(0);
    this.setCycleCount(0);
  }

  /** Call when TRCENA or the halted state changes. */
  updateCounter(): void {
    this.setCycleCount(this.cycleCount());
    this.isCounting =
      (this.control & CYCCNTENA) !== 0 && this.cpu.debug.tracingEnabled && this.cpu.state !== 'halted';
  }

  observe(address: number, size: number, isWrite: boolean): void {
    if (!this.cpu.debug.tracingEnabled) return;
    for (const comparator of this.comparators) {
      const kind = comparator.function & FUNCTION;
      const compared = (-1 << comparator.ignoredBits) & -size;
      if (kind !== WATCH_BOTH && kind !== (isWrite ? WATCH_WRITE : WATCH_READ)) continue;
      if ((address ^ comparator.address) & compared) continue;
      comparator.function |= MATCHED;
      this.cpu.debug.watchpoint();
    }
  }

  private add(address: number, register: Register): void {
    this.cpu.ppb.add(address, {
      read: (master) => register.read(master),
      write: (value, lanes, master) => {
        if (master === 'debugger' || !this.isLocked) register.write(value, lanes, master);
      },
    });
  }

  private addComparator(base: number): void {
    const comparator: Comparator = { address: 0, ignoredBits: 0, function: 0 };
    this.comparators.push(comparator);
    this.add(
      base,
      field(
        -1,
        () => comparator.address,
        (value) => (comparator.address = value),
      ),
    );
    this.add(
      base + 4,
      field(
        0xf,
        () => comparator.ignoredBits,
        (value) => (comparator.ignoredBits = value),
      ),
    );
    this.add(base + 8, {
      read() {
        const value = comparator.function;
        comparator.function &= ~MATCHED;
        return value;
      },
      write: (value) => this.setFunction(comparator, value),
    });
  }

  private setFunction(comparator: Comparator, value: number): void {
    const kind = value & FUNCTION;
    if (kind !== 0 && (kind < WATCH_READ || kind > WATCH_BOTH || value & (CYCMATCH | DATAVMATCH))) {
      throw new UnmodelledError(
        'Of the DWT comparator functions, only data address watchpoints are modelled.',
      );
    }
    comparator.function = value & 0xffdaf;
    this.isWatching = this.comparators.some((other) => other.function & FUNCTION);
    this.cpu.data.forgetPages();
  }

  private setControl(value: number): void {
    this.control = value;
    this.updateCounter();
  }

  private cycleCount(): number {
    return (this.count + (this.isCounting ? this.cpu.clock.now - this.since : 0)) | 0;
  }

  private setCycleCount(value: number): void {
    this.count = value;
    this.since = this.cpu.clock.now;
  }
}
