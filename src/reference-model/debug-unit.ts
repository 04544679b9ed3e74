import { catchBits, catchesFor, DEMCR, HFSR } from '../demcr/index.js';
import type { EnterEvent } from '../sequence/trace.js';
import type { Machine } from './machine.js';
import type { Rule } from './rules.js';

const { VC_HARDERR } = DEMCR.mask;

/** Vector catch and BKPT (section C1.5 of the ARMv7-M manual), and the debugger that answers a halt. */
export class DebugUnit {
  /** DEMCR's vector-catch bits. */
  catches: number;
  /** DEMCR.MON_EN. */
  monitorEnabled = false;
  private readonly armedAtStart: number;
  private readonly attached: boolean;

  constructor(private readonly machine: Machine) {
    const { testCase } = machine;
    this.catches = this.armedAtStart = testCase.catch ? catchBits(testCase.catch) : 0;
    this.attached = testCase.debugger !== 'detached';
  }

  /** Halts before a fault handler's first instruction, if DEMCR says so. */
  catchVector(event: EnterEvent): void {
    if (!this.attached || this.armedAtStart === 0) return;
    const { exception, hfsr = 0, cfsr = 0 } = event;
    const ownBit = catchBits(catchesFor({ cfsr }));
    if (this.catches & (exception === 'hardfault' ? VC_HARDERR : ownBit)) {
      this.halt('vector-catch', exception, hfsr, cfsr);
    } else {
      this.machine.note(this.catches & ownBit ? 'catch-misses-escalated' : 'catch-not-armed', exception);
    }
  }

  breakpoint(): void {
    const { machine } = this;
    if (this.attached) {
      this.halt('bkpt-halts', machine.context.outer ? machine.context.owner : 'thread', 0, 0);
    } else if (this.monitorEnabled && machine.nvic.outranksExecution('debugmonitor')) {
      machine.raise('debugmonitor', 'bkpt-monitor');
    } else {
      machine.hardFault('bkpt-escalates', { hfsr: HFSR.mask.DEBUGEVT });
    }
  }

  clearHardFaultCatch(): void {
    this.catches &= ~VC_HARDERR;
    this.machine.note('firmware-clears-catch');
  }

  private halt(rule: Rule, exception: string, hfsr: number, cfsr: number): void {
    const { machine } = this;
    const { primask, faultmask, basepri } = machine.nvic;
    machine.record(
      { event: 'halt', exception, hfsr, cfsr, primask, faultmask, basepri, demcr: this.catches },
      rule,
    );
    if (machine.testCase.debugger === 'rearms') {
      this.catches = this.armedAtStart;
      machine.note('debugger-rearms');
    } else if (machine.testCase.debugger === 'clears') {
      this.catches = 0;
      machine.note('debugger-clears');
    }
  }
}
