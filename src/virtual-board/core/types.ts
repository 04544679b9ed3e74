// What a chip sees of its processor. Addresses and values are unsigned on this side.

export interface CoreOptions {
  model: 'cortex-m3' | 'cortex-m4' | 'cortex-m7';
  cpuid: number;
  fpu: boolean;
  mpu: boolean;
  /** What a chip's maker chooses for a Cortex-M7. */
  m7?: M7Options;
  /** Without it, code never waits for its memory. */
  flash?: FlashLayout;
  priorityBits: number;
  irqCount: number;
  /** Core cycles in one tick of SysTick's reference clock. Without it there is none, and CLKSOURCE stays 1. */
  sysTickReferenceDivider?: number;
  /** What SYST_CALIB reads. */
  sysTickCalibration?: number;
  /** How often execution starts at an instruction before the code from there on is compiled as a whole. */
  hotThreshold?: number;
  /** After every reset, VECTRESET included. */
  onReset?: (kind: ResetKind) => void;
  /** Names from CORE_DEFECTS. */
  defects?: readonly string[];
  /** AIRCR.SYSRESETREQ, between instructions. The chip resets itself, then calls `reset('system')` (the default). */
  onSystemResetRequest?: () => void;
}

export interface M7Options {
  doublePrecision: boolean;
  mpuRegions: 8 | 16;
  /** The size of each of the two caches. */
  cacheKib: number;
  /** The RAM behind the data cache, which the TCMs are not. */
  cachedRam: readonly { base: number; size: number }[];
  /** VTOR after a reset. */
  bootAddress: number;
}

export interface FlashLayout {
  /** The addresses at which code runs from the flash. */
  ranges: readonly { base: number; size: number }[];
  /** How much one read of it gives. */
  lineBytes: number;
  /** A loop of up to this size stays in the accelerator's buffers. */
  bufferedBytes?: number;
}

/** How the chip's flash interface is set up at present. */
export interface FlashAccess {
  /** In cycles of the core. */
  waitStates: number;
  prefetches: boolean;
  cachesCode: boolean;
  cachesData: boolean;
}

export type CoreState = 'running' | 'sleeping' | 'halted' | 'locked-up' | 'in-reset';

/** Only `power-on` resets the debug unit. `system` and `core` (VECTRESET) differ in what the chip does besides. */
export type ResetKind = 'power-on' | 'system' | 'core';

export type AccessSize = 1 | 2 | 4;

/** Offsets count from the mapping's base and are aligned to `size`. Throw BusError to refuse an access. */
export interface Device {
  read(offset: number, size: AccessSize): number;
  write(offset: number, size: AccessSize, value: number): void;
  /** Whether reading there again changes nothing, and gives the same value until a timer fires or `run` returns. */
  isSteady?(offset: number): boolean;
}

/** Storage that the core reads at full speed and can execute. */
export interface Memory {
  readonly bytes: Uint8Array;
  /** Call this after changing `bytes` directly, so that code decoded from them is dropped. Cheap if there is none. */
  changed(offset: number, length: number): void;
}

export interface MemoryMapping {
  /** The part of the memory to show; all of it by default. */
  offset?: number;
  size?: number;
  /** Where writes go: into the memory (the default), to a bus error, or to a device such as a flash controller. */
  writes?: 'store' | 'fault' | Pick<Device, 'write'>;
}

/** Everything outside the private peripheral bus. An address that nothing covers gives a bus error. */
export interface SystemBus {
  /** Zero-filled. Map it more than once for aliases. */
  createMemory(size: number): Memory;
  /** Mapping at a base that is already mapped replaces what was there. */
  mapMemory(base: number, memory: Memory, mapping?: MemoryMapping): void;
  mapDevice(base: number, size: number, device: Device): void;
  unmap(base: number): void;
}

export interface Timer {
  readonly active: boolean;
  /** Fires once, between instructions, when the clock reaches `cycle`. Replaces an earlier start. */
  startAt(cycle: number): void;
  startIn(cycles: number): void;
  cancel(): void;
}

/** Core clock cycles since creation. No reset restarts it, and it runs while the core sleeps or is halted. */
export interface CycleClock {
  /** Exact inside a device access too. */
  readonly now: number;
  /** When the next timer fires, SysTick included; Infinity if none will. */
  readonly nextEvent: number;
  createTimer(callback: () => void): Timer;
}

/** The processor as a native routine sees it. Unless the routine jumps, it returns to LR. */
export interface NativeCall {
  register(index: number): number;
  setRegister(index: number, value: number): void;
  /** As BX does. */
  jump(address: number): void;
  spend(cycles: number): void;
}

export interface Core {
  readonly bus: SystemBus;
  readonly clock: CycleClock;
  /** `in-reset` until the first call of `reset`. */
  readonly state: CoreState;
  /** The cycles so far in which the core executed nothing. */
  readonly idleCycles: number;
  /** As with a hung bus: nothing executes and no exception is taken, but the debugger can halt and reset. */
  stalled: boolean;

  /**
   * Advances the clock by `cycles` in any state, jumping from timer to timer while nothing executes.
   * Throws UnmodelledError at an instruction or register that is not modelled.
   */
  run(cycles: number): CoreState;
  /** From a device or a timer: makes `run` return after the current instruction. */
  stop(): void;
  /**
   * Watches the next instructions. If they loop without changing anything, the clock jumps from timer to timer
   * as in WFI, for as long as they keep doing so. Call it between runs or from a device.
   */
  lookForIdleLoop(): void;

  /** Loads SP and PC from address 0, so map memory first. Call it outside `run` or from a timer. */
  reset(kind: ResetKind): void;
  /** NRST is low: nothing executes until the next `reset`. The debugger still has access. */
  holdInReset(): void;

  setFlashAccess(access: FlashAccess): void;

  /** The level of an interrupt line. Raise and lower it for a pulse. */
  setIrq(line: number, level: boolean): void;
  /** The event input, which ends a WFE. */
  signalEvent(): void;

  /**
   * An access through the AHB-AP: it reaches the debug registers and passes the MPU. Throws BusError. One that is not
   * marked cacheable misses what a Cortex-M7 has not yet written back.
   */
  debugRead(address: number, size: AccessSize, isCacheable?: boolean): number;
  debugWrite(address: number, size: AccessSize, value: number): void;

  /** Runs `routine` in place of the instruction at `address`, as for a ROM whose code we do not have. */
  addNativeRoutine(address: number, routine: (call: NativeCall) => void): void;
}
