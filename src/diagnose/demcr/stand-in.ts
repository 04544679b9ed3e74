import type { DebuggerHabit } from '../../demcr/debugger-matrix.js';
import { DEMCR, DFSR, DHCSR, HARDFAULT, HFSR, XPSR } from '../../demcr/index.js';
import type { CoreStatus, Probe, StartOptions } from '../../probe/index.js';
import { isExcReturn, usesPsp } from '../exception-frame.js';
import { Memory } from '../memory.js';
import { svcBefore } from '../thumb.js';
import { type Circumstances, DemcrTimeline } from './timeline.js';

const STACKED_PC_OFFSET = 24;

/** Plays a debugger that has some catches and a habit, and keeps the timeline of DEMCR as it goes. */
export class StandInDebugger {
  readonly timeline: DemcrTimeline;
  /** Halts at an SVC that escalated. */
  svcHalts = 0;
  /** VC_HARDERR, as read back before the first instruction. */
  wasArmedAtReset = false;
  private readonly code: Memory;

  constructor(
    private readonly probe: Probe,
    private readonly settings: Circumstances & { catches: number; habit: DebuggerHabit; demcr: number },
  ) {
    const halted = probe.found.state === 'halted';
    this.timeline = new DemcrTimeline({ demcr: settings.demcr, halted, wasReset: false }, settings);
    this.code = Memory.ofBoard(probe);
  }

  /** Resets the chip, and holds the core before its first instruction with the catches armed. */
  async holdAtReset<Value>(restart: (options: StartOptions) => Promise<Value>): Promise<Value> {
    const value = await restart({ halt: true, catch: this.settings.catches });
    const demcr = await this.probe.readWord(DEMCR.address);
    this.timeline.wrote(demcr, 'at reset', true);
    this.wasArmedAtReset = (demcr & DEMCR.mask.VC_HARDERR) !== 0;
    return value;
  }

  async arm(occasion: string, catches = this.settings.catches): Promise<void> {
    await this.look();
    this.timeline.wrote(await this.probe.armCatch(catches), occasion);
  }

  async resume(): Promise<void> {
    const { habit } = this.settings;
    if (habit === 'rearms-on-resume')
      await this.arm('imitating a debugger that arms its catches at each resume');
    if (habit === 'clears-on-resume') await this.arm("imitating OpenOCD's hla driver at a resume", 0);
    await this.probe.resume();
    this.timeline.resumed();
  }

  /** What a user does to look around. */
  async haltAndResume(): Promise<void> {
    await this.probe.halt();
    await this.resume();
  }

  /** For a habit with a late write after reset, the time has come. */
  async afterBoot(): Promise<void> {
    if (this.settings.habit === 'rearms-after-reset')
      await this.arm('imitating a debugger that arms its catches after a reset');
  }

  /** Reads DEMCR into the timeline. */
  async look(): Promise<CoreStatus & { demcr: number }> {
    const status = await this.probe.poll();
    const demcr = await this.probe.readWord(DEMCR.address);
    this.timeline.observe({ demcr, halted: status.state === 'halted', wasReset: status.wasReset });
    return { ...status, demcr };
  }

  /** Counts the present halt if it is the catch of an escalated SVC, and says whether it is. */
  async countSvcHalt(): Promise<boolean> {
    const isSvc = await this.isEscalatedSvc();
    if (isSvc) this.svcHalts++;
    return isSvc;
  }

  private async isEscalatedSvc(): Promise<boolean> {
    const { dhcsr, hfsr, dfsr } = await this.probe.systemRegisters();
    if (!(dhcsr & DHCSR.mask.S_HALT)) return false;
    const [xpsr, lr, msp, psp] = await this.probe.readSomeRegisters(['xpsr', 'lr', 'msp', 'psp']);
    // Another debugger may have read and cleared DFSR.
    const wasCaught = this.settings.shared || dfsr & DFSR.mask.VCATCH;
    if (!wasCaught || XPSR.get(xpsr, 'IPSR') !== HARDFAULT || !(hfsr & HFSR.mask.FORCED) || !isExcReturn(lr))
      return false;
    const pc = await Memory.ofBoard(this.probe).word((usesPsp(lr) ? psp : msp) + STACKED_PC_OFFSET);
    return pc !== undefined && (await svcBefore(this.code, pc)) !== undefined;
  }
}
