import { Clock } from './clock.js';
import { DebugUnit } from './debug/debug-unit.js';
import { Dwt } from './debug/dwt.js';
import { Fpb } from './debug/fpb.js';
import { addTraceComponents } from './debug/trace.js';
import { UnmodelledError, hex } from './errors.js';
import { ExceptionModel } from './exceptions/exception-model.js';
import { Fault, INVSTATE } from './exceptions/faults.js';
import { Nvic } from './exceptions/nvic.js';
import { PendLatency } from './exceptions/pend-latency.js';
import { StackFrames } from './exceptions/stack-frames.js';
import { CodeCache } from './execution/code-cache.js';
import { IdleLoop } from './execution/idle-loop.js';
import { Fpu } from './fpu/fpu.js';
import { Caches } from './memory/caches.js';
import { CoreMemory } from './memory/core-memory.js';
import { DataPort } from './memory/data-port.js';
import { FlashWaits } from './memory/flash-waits.js';
import { MemoryMap } from './memory/memory-map.js';
import { Mpu } from './memory/mpu.js';
import { LR, PC, Registers } from './registers.js';
import { addNvicRegisters } from './system/nvic-registers.js';
import { PrivateBus } from './system/private-bus.js';
import { Scb } from './system/scb.js';
import { Sleep } from './system/sleep.js';
import { SpecialRegisters } from './system/special-registers.js';
import { SysTick } from './system/systick.js';
import type {
  AccessSize,
  Core,
  CoreOptions,
  CoreState,
  FlashAccess,
  NativeCall,
  ResetKind,
} from './types.js';

/** Owns the units, which reach each other through it, and runs them. */
export class Processor implements Core {
  state: CoreState = 'in-reset';
  private isStalled = false;
  readonly hasDsp: boolean;
  readonly storage = new CoreMemory();
  readonly registers = new Registers(this.storage.arrays.r);
  readonly clock = new Clock(this.registers.r);
  readonly ppb = new PrivateBus();
  readonly bus: MemoryMap;
  readonly data: DataPort;
  readonly mpu: Mpu;
  readonly caches: Caches | undefined;
  readonly flashWaits: FlashWaits;
  readonly nvic: Nvic;
  readonly pendLatency: PendLatency;
  readonly scb: Scb;
  readonly sysTick: SysTick;
  readonly sleep: Sleep;
  readonly special: SpecialRegisters;
  readonly fpu: Fpu;
  readonly frames: StackFrames;
  readonly exceptions: ExceptionModel;
  readonly debug: DebugUnit;
  readonly fpb: Fpb;
  readonly dwt: Dwt;
  readonly code: CodeCache;
  readonly idleLoop: IdleLoop;
  private requestedReset: ResetKind | undefined;
  private isStopping = false;

  constructor(readonly options: CoreOptions) {
    this.hasDsp = options.model !== 'cortex-m3';
    this.bus = new MemoryMap(this);
    this.data = new DataPort(this);
    this.mpu = new Mpu(this);
    this.caches = options.m7 && new Caches(this, options.m7);
    this.flashWaits = new FlashWaits(this, options.flash);
    this.nvic = new Nvic(this);
    this.pendLatency = new PendLatency(this);
    this.scb = new Scb(this);
    this.sysTick = new SysTick(this);
    this.sleep = new Sleep(this);
    this.special = new SpecialRegisters(this);
    this.fpu = new Fpu(this);
    this.frames = new StackFrames(this);
    this.exceptions = new ExceptionModel(this);
    this.debug = new DebugUnit(this);
    this.fpb = new Fpb(this);
    this.dwt = new Dwt(this);
    this.code = new CodeCache(this);
    this.idleLoop = new IdleLoop(this);
    addNvicRegisters(this);
    addTraceComponents(this);
  }

  run(cycles: number): CoreState {
    const { clock } = this;
    const end = clock.now + Math.ceil(cycles);
    this.isStopping = false;
    this.settle();
    while (clock.now < end && !this.isStopping) {
      const slice = Math.min(end, clock.nextEvent) - clock.now;
      if (this.state === 'running' && !this.isStalled) {
        this.execute(slice);
      } else {
        clock.countAsIdle(slice);
        clock.spend(slice);
      }
      this.settle();
    }
    return this.state;
  }

  stop(): void {
    this.isStopping = true;
    this.clock.endSlice();
  }

  get idleCycles(): number {
    return this.clock.idleCycles;
  }

  get stalled(): boolean {
    return this.isStalled;
  }

  set stalled(stalled: boolean) {
    this.isStalled = stalled;
    this.clock.endSlice();
  }

  lookForIdleLoop(): void {
    this.idleLoop.request();
  }

  /** AIRCR asks for it; it happens once the instruction or the debugger's access is over. */
  requestReset(kind: ResetKind): void {
    this.requestedReset = kind;
  }

  reset(kind: ResetKind): void {
    if (kind === 'power-on') {
      for (const unit of [this.debug, this.fpb, this.dwt]) unit.powerOn();
      this.ppb.powerOn();
    }
    this.holdInReset();
    this.state = 'running';
    this.exceptions.takeReset();
    this.debug.leaveReset();
    this.options.onReset?.(kind);
  }

  holdInReset(): void {
    const wasInReset = this.state === 'in-reset';
    this.state = 'in-reset';
    this.requestedReset = undefined;
    this.debug.enterReset(wasInReset);
    const { registers, nvic, scb, sysTick, sleep, mpu, fpu, exceptions } = this;
    for (const unit of [registers, nvic, scb, sysTick, sleep, mpu, fpu, exceptions]) unit.reset();
    this.special.reset();
    this.caches?.reset();
  }

  setFlashAccess(access: FlashAccess): void {
    this.flashWaits.setAccess(access);
  }

  setIrq(line: number, level: boolean): void {
    this.nvic.setLine(line, level);
  }

  signalEvent(): void {
    this.sleep.signalEvent();
  }

  debugRead(address: number, size: AccessSize, isCacheable = true): number {
    const stale = isCacheable ? undefined : this.caches?.readBehind((address & -size) >>> 0, size);
    return stale ?? this.bus.read(address & -size, size, 'debugger') >>> 0;
  }

  debugWrite(address: number, size: AccessSize, value: number): void {
    this.bus.write(address & -size, size, value | 0, 'debugger');
    this.caches?.clean(address & -4, 4);
    this.settle();
    // On silicon a step is over long before the debugger's next access.
    if (this.state === 'running' && this.debug.haltsAfterStep) this.run(1);
  }

  addNativeRoutine(address: number, routine: (call: NativeCall) => void): void {
    const { r } = this.registers;
    this.code.addNativeRoutine(address & ~1, () => {
      let target: number | undefined;
      routine({
        register: (index) => r[index] >>> 0,
        setRegister: (index, value) => (r[index] = value),
        jump: (to) => (target = to | 0),
        spend: (cycles) => this.clock.spend(Math.ceil(cycles)),
      });
      this.exceptions.branchExchange(target ?? r[LR]);
    });
  }

  /** All that happens between two instructions. */
  private settle(): void {
    const { clock, exceptions } = this;
    if (this.requestedReset) this.performRequestedReset(this.requestedReset);
    clock.fireDueTimers();
    if (this.state === 'sleeping') this.sleep.wakeIfDue();
    while (!this.isStalled && exceptions.beginEntry()) {
      // What becomes pending during stacking is a late arrival.
      clock.fireDueTimers();
      exceptions.completeEntry();
    }
    this.debug.haltIfRequested();
  }

  private performRequestedReset(kind: ResetKind): void {
    this.requestedReset = undefined;
    if (kind === 'system' && this.options.onSystemResetRequest) this.options.onSystemResetRequest();
    else this.reset(kind);
  }

  private execute(cycles: number): void {
    this.special.beginSlice();
    this.mpu.refreshContext();
    this.data.enterContext(this.mpu.context);
    this.clock.beginSlice(this.debug.beginExecution() ? 1 : cycles);
    try {
      if (!this.registers.thumb) return this.abortInstruction(INVSTATE);
      this.idleLoop.watchIfDue();
      this.code.runSlice();
    } catch (error) {
      if (error instanceof UnmodelledError) error.message += ` (PC ${hex(this.registers.r[PC])})`;
      if (!(error instanceof Fault)) throw error;
      this.abortInstruction(error);
    }
  }

  private abortInstruction(fault: Fault): void {
    this.clock.spend(1);
    this.exceptions.raiseFault(fault);
  }
}
