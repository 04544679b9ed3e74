import { setTimeout as sleep } from 'node:timers/promises';
import {
  CATCH_MASK,
  type CoreRegisterName,
  type CoreRegisters,
  CPUID,
  DCRDR,
  DCRSR,
  DEMCR,
  DFSR,
  DHCSR,
  DHCSR_KEY,
  NUMBERED_REGISTERS,
  REGISTERS,
  SPECIAL_REGISTERS,
  SYSTEM_REGISTERS,
  type SystemRegisters,
} from '../demcr/index.js';
import { BenchFault } from '../support/errors.js';
import { hex } from '../support/text.js';
import type { Breakpoints } from './breakpoints.js';
import { type Access, checkCpuid, type TargetMemory } from './memory.js';

export type CoreState = 'running' | 'halted' | 'lockup';

export type NumberedRegister = (typeof NUMBERED_REGISTERS)[number];

export interface CoreStatus {
  state: CoreState;
  /** Since the last poll, something other than this probe has reset the core. */
  wasReset: boolean;
}

const DCRSR_WRITE = 1 << 16;
const SPECIAL_SELECTOR = 20;
const HALT_DEADLINE_MS = 2000;
const POLL_INTERVAL_MS = 3;
const BKPT_OPCODE = 0xbe;

const { C_DEBUGEN, C_HALT, C_STEP, C_MASKINTS, S_HALT, S_LOCKUP, S_REGRDY, S_RESET_ST } = DHCSR.mask;

export const CLEAR_DFSR: Access = { address: DFSR.address, value: 0x1f };

export function control(bits: number): Access {
  return { address: DHCSR.address, value: DHCSR_KEY | bits };
}

export function stateOf(dhcsr: number): CoreState {
  if (dhcsr & S_LOCKUP) return 'lockup';
  return dhcsr & S_HALT ? 'halted' : 'running';
}

/**
 * Run control, straight through DHCSR. OpenOCD's own would destroy what is being measured:
 * it clears DFSR, ends a lockup, swallows S_RESET_ST and rewrites DEMCR.
 */
export class DebugUnit {
  private sawReset = false;
  /** Halting a core clears S_LOCKUP. */
  private haltedInLockup = false;

  constructor(
    private readonly memory: TargetMemory,
    private readonly breakpoints: Breakpoints,
  ) {}

  async poll(): Promise<CoreStatus> {
    const dhcsr = await this.status();
    if (dhcsr === 0) checkCpuid(await this.memory.readWord(CPUID.address));
    const wasReset = this.memory.takeMissedReset() || this.sawReset;
    this.sawReset = false;
    return { state: this.haltedInLockup ? 'lockup' : stateOf(dhcsr), wasReset };
  }

  /** Polls until the core halts, locks up or is reset, or until the time is up. */
  async waitForStop(ms: number, poll = (): Promise<CoreStatus> => this.poll()): Promise<CoreStatus> {
    const deadline = performance.now() + ms;
    for (;;) {
      const status = await poll();
      if (status.state !== 'running' || status.wasReset || performance.now() >= deadline) return status;
      await sleep(POLL_INTERVAL_MS);
    }
  }

  /** To be called after a reset of our own. */
  forgetPast(): void {
    this.memory.takeMissedReset();
    this.sawReset = this.haltedInLockup = false;
  }

  async halt(): Promise<void> {
    const dhcsr = await this.status();
    if (dhcsr & S_HALT) return;
    await this.runUntilHalt([control(C_DEBUGEN), control(C_DEBUGEN | C_HALT)]);
    this.haltedInLockup = (dhcsr & S_LOCKUP) !== 0;
  }

  async resume(): Promise<void> {
    const [dhcsr, dfsr] = await this.memory.transfer([{ address: DHCSR.address }, { address: DFSR.address }]);
    if (!(this.note(dhcsr) & S_HALT)) return;
    this.haltedInLockup = false;
    const hitBreakpoint = (dfsr & DFSR.mask.BKPT) !== 0;
    if (hitBreakpoint || this.breakpoints.areSet) await this.passBreakpoint(hitBreakpoint);
    await this.status([CLEAR_DFSR, control(C_DEBUGEN)]);
  }

  async setHaltingDebug(on: boolean): Promise<void> {
    const isOn = ((await this.status()) & C_DEBUGEN) !== 0;
    if (on === isOn) return;
    if (!on) await this.resume();
    await this.status([control(on ? C_DEBUGEN : 0)]);
  }

  async armCatch(bits: number): Promise<number> {
    const value = ((await this.memory.readWord(DEMCR.address)) & ~CATCH_MASK) | (bits & CATCH_MASK);
    const [demcr] = await this.memory.transfer([
      { address: DEMCR.address, value },
      { address: DEMCR.address },
    ]);
    if (bits !== 0) await this.setHaltingDebug(true);
    return demcr;
  }

  async readRegisters(): Promise<CoreRegisters> {
    const values = await this.readSelected([...NUMBERED_REGISTERS.keys(), SPECIAL_SELECTOR]);
    const special = values[NUMBERED_REGISTERS.length];
    return Object.fromEntries([
      ...NUMBERED_REGISTERS.map((name, index) => [name, values[index]]),
      ...SPECIAL_REGISTERS.map((name, index) => [name, (special >>> (8 * index)) & 0xff]),
    ]) as CoreRegisters;
  }

  readNumbered(names: readonly NumberedRegister[]): Promise<number[]> {
    return this.readSelected(names.map(selectorOf));
  }

  async writeRegister(name: CoreRegisterName, value: number): Promise<void> {
    const byte = SPECIAL_REGISTERS.findIndex((special) => special === name);
    const selector = byte < 0 ? selectorOf(name) : SPECIAL_SELECTOR;
    const [old] = await this.readSelected([selector]);
    const word = byte < 0 ? value : (old & ~(0xff << (8 * byte))) | ((value & 0xff) << (8 * byte));
    await this.memory.transfer([
      { address: DCRDR, value: word },
      { address: DCRSR, value: DCRSR_WRITE | selector },
    ]);
  }

  async systemRegisters(): Promise<SystemRegisters> {
    // DHCSR comes first, so that if it shows a halt, the rest was read in that halt.
    const count = (REGISTERS.bfar.address - CPUID.address) / 4 + 1;
    const [dhcsr, demcr, ...block] = await this.memory.transfer([
      { address: DHCSR.address },
      { address: DEMCR.address },
      { address: CPUID.address, count },
    ]);
    checkCpuid(block[0]);
    this.note(dhcsr);
    const inBlock = SYSTEM_REGISTERS.map((name) => [
      name,
      block[(REGISTERS[name].address - CPUID.address) / 4],
    ]);
    return { ...(Object.fromEntries(inBlock) as SystemRegisters), dhcsr, demcr };
  }

  /** Moves the core past a breakpoint that would halt it again at once. */
  private async passBreakpoint(hitBreakpoint: boolean): Promise<void> {
    const [pc] = await this.readSelected([selectorOf('pc')]);
    if (this.breakpoints.has(pc)) {
      await this.breakpoints.clear(pc);
      await this.stepInstruction();
      await this.breakpoints.set(pc);
      return;
    }
    if (!hitBreakpoint || (await this.memory.read(pc, 2))[1] !== BKPT_OPCODE) return;
    await this.writeRegister('pc', pc + 2);
  }

  private async stepInstruction(): Promise<void> {
    // C_MASKINTS may change only while C_HALT stays set.
    const masked = C_DEBUGEN | C_MASKINTS;
    await this.runUntilHalt([CLEAR_DFSR, control(masked | C_HALT), control(masked | C_STEP)]);
    await this.status([control(C_DEBUGEN | C_HALT)]);
  }

  private async runUntilHalt(writes: readonly Access[]): Promise<void> {
    const deadline = performance.now() + HALT_DEADLINE_MS;
    for (let dhcsr = await this.status(writes); !(dhcsr & S_HALT); dhcsr = await this.status()) {
      if (performance.now() > deadline) {
        throw new BenchFault(`The core does not halt: DHCSR reads ${hex(dhcsr)}.`, {
          code: 'debug-access',
          advice: 'It may be held in reset, or have no clock. Check NRST, and cycle the power.',
        });
      }
      await sleep(1);
    }
  }

  /** A transfer takes a few core cycles, far less than a probe's round trip, so one look at S_REGRDY will do. */
  private async readSelected(selectors: readonly number[]): Promise<number[]> {
    const notHalted = (): BenchFault =>
      new BenchFault('Core registers cannot be read: the core is not halted.', { code: 'debug-access' });
    if (!((await this.status()) & S_HALT)) throw notHalted();
    const values = await this.memory.transfer([{ address: DCRSR, selectors }, { address: DHCSR.address }]);
    const dhcsr = this.note(values.pop() ?? 0);
    if (!(dhcsr & S_HALT && dhcsr & S_REGRDY)) throw notHalted();
    return values;
  }

  /** Reads DHCSR, after some writes. */
  private async status(writes: readonly Access[] = []): Promise<number> {
    const [dhcsr] = await this.memory.transfer([...writes, { address: DHCSR.address }]);
    return this.note(dhcsr);
  }

  /** Any read of DHCSR clears S_RESET_ST, so every one passes through here. */
  private note(dhcsr: number): number {
    if (dhcsr & S_RESET_ST) this.sawReset = true;
    if (dhcsr & S_RESET_ST || !(dhcsr & S_HALT)) this.haltedInLockup = false;
    return dhcsr;
  }
}

function selectorOf(name: CoreRegisterName): number {
  return NUMBERED_REGISTERS.findIndex((numbered) => numbered === name);
}
