import {
  BUS_FAULT,
  DEBUG_MONITOR,
  type Fault,
  HARD_FAULT,
  LSPERR,
  MEM_MANAGE,
  MLSPERR,
  NOCP,
} from '../exceptions/faults.js';
import { type AccessFaults, SCRATCH } from '../memory/data-port.js';
import type { Processor } from '../processor.js';
import { S0 } from '../registers.js';
import { constant, field } from '../system/private-bus.js';
import { FloatArithmetic } from './arithmetic.js';
import { WIDE_DOUBLE, WIDE_SINGLE } from './exact.js';
import { Precision } from './precision.js';

const CPACR = 0xe000ed88;
const FPCCR = 0xe000ef34;
const FPCAR = 0xe000ef38;
const FPDSCR = 0xe000ef3c;
const MVFR0 = 0xe000ef40;
const MEDIA_FEATURES = {
  v4: [0x10110021, 0x11000011, 0],
  v5: [0x10110021, 0x11000011, 0x40],
  v5Double: [0x10110221, 0x12000011, 0x40],
};

const LSPACT = 1 << 0;
const USER = 1 << 1;
const THREAD = 1 << 3;
const LSPEN = 1 << 30;
const ASPEN = 1 << 31;
const READY_BITS = [
  { exception: HARD_FAULT, bit: 1 << 4 },
  { exception: MEM_MANAGE, bit: 1 << 5 },
  { exception: BUS_FAULT, bit: 1 << 6 },
  { exception: DEBUG_MONITOR, bit: 1 << 8 },
];

const FPSCR_MODES = 0x07c00000;
const FPSCR_BITS = 0xf000009f | FPSCR_MODES;
const CALLER_SAVED = 16;
/** S0 to S15 and FPSCR. */
export const FP_CONTEXT_WORDS = CALLER_SAVED + 1;

const LAZY_STACKING = { mpu: MLSPERR, bus: LSPERR };

/** Access to the FPU, and the saving of its context. */
export class Fpu extends FloatArithmetic {
  /** For what FPv5 adds. */
  readonly single: Precision;
  readonly double: Precision;
  private cpacr = 0;
  private fpccr = 0;
  private fpcar = 0;
  private fpdscr = 0;

  constructor(private readonly cpu: Processor) {
    super();
    const { ppb, options } = cpu;
    const present = options.fpu ? -1 : 0;
    ppb.add(
      CPACR,
      field(
        present & 0xf00000,
        () => this.cpacr,
        (value) => (this.cpacr = value),
      ),
    );
    ppb.add(
      FPCCR,
      field(
        present & 0xc000017b,
        () => this.fpccr,
        (value) => (this.fpccr = value),
      ),
    );
    ppb.add(
      FPCAR,
      field(
        present & ~7,
        () => this.fpcar,
        (value) => (this.fpcar = value),
      ),
    );
    ppb.add(
      FPDSCR,
      field(
        present & FPSCR_MODES,
        () => this.fpdscr,
        (value) => (this.fpdscr = value),
      ),
    );
    this.single = new Precision(WIDE_SINGLE, this, cpu.registers.r);
    this.double = new Precision(WIDE_DOUBLE, this, cpu.registers.r);
    const version = options.m7 ? (options.m7.doublePrecision ? 'v5Double' : 'v5') : 'v4';
    MEDIA_FEATURES[version].forEach((value, index) => ppb.add(MVFR0 + 4 * index, constant(present & value)));
  }

  reset(): void {
    this.cpacr = this.fpcar = this.fpdscr = this.fpscr = 0;
    this.fpccr = this.cpu.options.fpu ? ASPEN | LSPEN : 0;
  }

  setFpscr(value: number): void {
    this.fpscr = value & FPSCR_BITS;
  }

  /** Room is reserved in a frame, and the registers still hold what belongs there. */
  get isLazyPending(): boolean {
    return (this.fpccr & LSPACT) !== 0;
  }

  isAccessible(privileged: boolean): boolean {
    const cp10 = (this.cpacr >> 20) & 3;
    return cp10 === 3 || (cp10 === 1 && privileged);
  }

  /** ExecuteFPCheck, which starts every floating-point instruction. */
  beginInstruction(): void {
    const { registers } = this.cpu;
    if (!this.isAccessible(registers.privileged)) throw NOCP;
    if (this.isLazyPending) this.preserveLazily();
    if (!(this.fpccr & ASPEN) || registers.fpca) return;
    this.fpscr = (this.fpscr & ~FPSCR_MODES) | this.fpdscr;
    registers.fpca = true;
  }

  /** Fills the floating-point part of a frame, or only reserves it. */
  stack(address: number, faults: AccessFaults): Fault | undefined {
    const { registers, exceptions } = this.cpu;
    const { privileged } = registers;
    if (!(this.fpccr & LSPEN))
      return this.isAccessible(privileged) ? this.save(address, privileged, faults) : NOCP;

    this.fpcar = address;
    this.fpccr =
      (this.fpccr & (ASPEN | LSPEN)) | LSPACT | (privileged ? 0 : USER) | (registers.ipsr ? 0 : THREAD);
    for (const { exception, bit } of READY_BITS) {
      const isEnabled = exception !== DEBUG_MONITOR || this.cpu.debug.monitorEnabled;
      if (isEnabled && exceptions.canTake(exception)) this.fpccr |= bit;
    }
    return undefined;
  }

  /** Restores the context from `bus.words[start]` on, unless it never left the registers. */
  unstack(start: number): void {
    const { registers, bus } = this.cpu;
    if (this.isLazyPending) {
      this.fpccr &= ~LSPACT;
      return;
    }
    for (let i = 0; i < CALLER_SAVED; i++) registers.r[S0 + i] = bus.words[start + i];
    this.setFpscr(bus.words[start + CALLER_SAVED]);
  }

  preserveLazily(): void {
    const fault = this.save(this.fpcar, !(this.fpccr & USER), LAZY_STACKING);
    this.fpccr &= ~LSPACT;
    if (fault) this.cpu.exceptions.pendFault(fault);
  }

  save(address: number, privileged: boolean, faults: AccessFaults): Fault | undefined {
    const { registers, bus, data, clock } = this.cpu;
    for (let i = 0; i < CALLER_SAVED; i++) bus.words[SCRATCH + i] = registers.r[S0 + i];
    bus.words[SCRATCH + CALLER_SAVED] = this.fpscr;
    clock.spend(FP_CONTEXT_WORDS);
    return data.storeFrame(address, FP_CONTEXT_WORDS, privileged, faults);
  }
}
