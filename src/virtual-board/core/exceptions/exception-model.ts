import { BusError } from '../errors.js';
import type { Processor } from '../processor.js';
import { ITSTATE, LR, PC, SP } from '../registers.js';
import { CCR_DIV_0_TRP, CCR_NONBASETHRDENA } from '../system/scb.js';
import {
  DIVBYZERO,
  type Fault,
  HARD_FAULT,
  HFSR_FORCED,
  HFSR_VECTTBL,
  INVPC,
  IRQ0,
  NMI,
  NOCP,
  SVCALL,
  UNDEFINSTR,
  VC_HARDERR,
  VC_INTERR,
} from './faults.js';
import { NONE } from './nvic.js';
import { EXC_RETURN_BASIC_FRAME, EXC_RETURN_THREAD } from './stack-frames.js';

const LOCKUP_ADDRESS = 0xfffffffe | 0;
const ENTRY_CYCLES = 12;
const TAIL_CHAIN_CYCLES = 6;
const RETURN_CYCLES = 8;
const VALID_RETURNS = [0xfffffff1 | 0, 0xfffffff9 | 0, 0xfffffffd | 0];

/** Raising, escalating, entering and leaving exceptions (ARMv7-M B1.5). */
export class ExceptionModel {
  /** Between stacking and the vector fetch, the EXC_RETURN that the handler will get; otherwise 0. */
  private entering = 0;
  /** For each pending fault, the DEMCR bits that catch its cause. */
  private readonly catchBits = new Int32Array(IRQ0);

  constructor(private readonly cpu: Processor) {}

  reset(): void {
    this.entering = 0;
    this.catchBits.fill(0);
  }

  takeReset(): void {
    const { registers, scb } = this.cpu;
    const stack = this.readVector(0);
    const entry = this.readVector(1);
    if (stack === undefined || entry === undefined) {
      scb.hfsr |= HFSR_VECTTBL;
      this.cpu.nvic.activate(HARD_FAULT);
      return this.lockUp();
    }
    registers.r[SP] = stack & ~3;
    registers.branchTo(entry);
  }

  supervisorCall(): void {
    this.raise(SVCALL, 0);
  }

  undefinedInstruction(): void {
    this.raiseFault(UNDEFINSTR);
  }

  noCoprocessor(): void {
    this.raiseFault(NOCP);
  }

  trapsDivisionByZero(): boolean {
    return (this.cpu.scb.ccr & CCR_DIV_0_TRP) !== 0;
  }

  divisionByZero(): void {
    this.raiseFault(DIVBYZERO);
  }

  raiseFault(fault: Fault): void {
    this.cpu.scb.cfsr |= fault.cfsr;
    this.raise(fault.exception, fault.vectorCatch);
  }

  /** An imprecise fault waits for its priority, and escalates only when it is disabled. */
  pendFault(fault: Fault): void {
    const { nvic, scb } = this.cpu;
    scb.cfsr |= fault.cfsr;
    if (nvic.enabled[fault.exception]) this.pendCaught(fault.exception, fault.vectorCatch);
    else this.pendHardFault(HFSR_FORCED);
  }

  /** Whether a synchronous exception would reach its own handler now. */
  canTake(exception: number): boolean {
    const { nvic } = this.cpu;
    return nvic.enabled[exception] === 1 && nvic.canPreempt(exception);
  }

  escalate(hfsr: number): void {
    if (this.canTake(HARD_FAULT)) this.pendHardFault(hfsr);
    else this.lockUp();
  }

  pendHardFault(hfsr: number): void {
    this.cpu.scb.hfsr |= hfsr;
    this.pendCaught(HARD_FAULT, hfsr === HFSR_VECTTBL ? VC_INTERR : 0);
  }

  lockUp(): void {
    this.cpu.registers.r[PC] = LOCKUP_ADDRESS;
    this.cpu.state = 'locked-up';
    this.entering = 0;
    this.cpu.clock.endSlice();
  }

  /** Stacks, if an exception is due. Returns whether `completeEntry` must follow. */
  beginEntry(): boolean {
    const { cpu } = this;
    if (this.entering !== 0) return true;
    if (cpu.state === 'halted' || cpu.state === 'in-reset' || !cpu.nvic.hasPreemptingException())
      return false;
    if (cpu.pendLatency.holdsEntry) return false;
    cpu.state = 'running';
    this.entering = cpu.frames.excReturn();
    cpu.clock.spend(ENTRY_CYCLES);
    const derived = cpu.frames.push();
    // It is judged at the priority of the preempted code. Below 0 that is an entry to NMI, which locks up (B1.5.15).
    if (derived) this.raiseFault(derived);
    if (this.entering !== 0) return true;
    cpu.nvic.activate(NMI);
    cpu.registers.ipsr = NMI;
    return false;
  }

  completeEntry(): void {
    const { registers, nvic } = this.cpu;
    if (this.entering === 0) return;
    const exception = nvic.highestPending();
    const vector = this.readVector(exception);
    if (vector === undefined && exception > HARD_FAULT) return this.pendHardFault(HFSR_VECTTBL);

    nvic.activate(exception);
    registers.selectStack(false);
    registers.r[LR] = this.entering;
    registers.r[ITSTATE] = 0;
    registers.ipsr = exception;
    registers.fpca = false;
    this.entering = 0;
    this.noteContextChange();
    if (vector === undefined) {
      this.cpu.scb.hfsr |= HFSR_VECTTBL;
      return this.lockUp();
    }
    registers.branchTo(vector);
    this.cpu.debug.enterHandler(this.takeCatchBits(exception));
  }

  /** BX, or a load into the PC. */
  branchExchange(address: number): void {
    if (this.cpu.registers.ipsr !== 0 && address >> 28 === -1) return this.returnFromException(address);
    this.branchWithoutReturn(address);
  }

  /** BLX, which never returns from an exception. */
  branchWithoutReturn(address: number): void {
    this.cpu.registers.branchTo(address);
    this.cpu.clock.endSlice();
  }

  returnFromException(excReturn: number): void {
    const { registers, nvic, frames, clock } = this.cpu;
    const isValid = this.isValidReturn(excReturn);
    this.deactivate(registers.ipsr);
    if (isValid && nvic.hasPreemptingException()) return this.tailChain(excReturn);

    const derived = isValid ? frames.pop(excReturn) : INVPC;
    if (derived) {
      this.tailChain(excReturn);
      return this.raiseFault(derived);
    }
    clock.spend(RETURN_CYCLES);
    this.noteContextChange();
    if (registers.ipsr === NONE) this.cpu.sleep.returnToThread();
  }

  deactivate(exception: number): void {
    this.cpu.nvic.deactivate(exception);
    if (exception !== NMI) this.cpu.registers.faultmask = 0;
  }

  /** The frame stays on the stack for the next handler. */
  tailChain(excReturn: number): void {
    this.entering = excReturn;
    this.cpu.clock.spend(TAIL_CHAIN_CYCLES);
  }

  private raise(exception: number, catchBits: number): void {
    if (this.canTake(exception)) this.pendCaught(exception, catchBits);
    else this.escalate(HFSR_FORCED);
    this.cpu.clock.endSlice();
  }

  private pendCaught(exception: number, catchBits: number): void {
    this.catchBits[exception] |= catchBits;
    this.cpu.nvic.pend(exception);
  }

  private takeCatchBits(exception: number): number {
    if (exception >= IRQ0) return 0;
    const bits = this.catchBits[exception];
    this.catchBits[exception] = 0;
    return exception === HARD_FAULT ? bits | VC_HARDERR : bits;
  }

  isValidReturn(excReturn: number): boolean {
    const { registers, nvic, scb, options } = this.cpu;
    const kind = options.fpu ? excReturn | EXC_RETURN_BASIC_FRAME : excReturn;
    if (!VALID_RETURNS.includes(kind) || !nvic.active.has(registers.ipsr)) return false;
    const isNested = nvic.active.members.length > 1;
    return excReturn & EXC_RETURN_THREAD ? !isNested || (scb.ccr & CCR_NONBASETHRDENA) !== 0 : isNested;
  }

  noteContextChange(): void {
    this.cpu.data.exclusive = false;
    this.cpu.sleep.signalEvent();
  }

  private readVector(index: number): number | undefined {
    try {
      return this.cpu.bus.read((this.cpu.scb.vtor + 4 * index) | 0, 4, 'privileged');
    } catch (error) {
      if (error instanceof BusError) return undefined;
      throw error;
    }
  }
}
