import { HFSR } from '../demcr/index.js';
import { type Case, type Traits, traitsOf } from '../sequence/case.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { type Configurable, DEFAULT_PRIORITY, type Exception, EXCEPTIONS } from '../sequence/exceptions.js';
import type { Step } from '../sequence/step.js';
import type { EnterEvent, Trace, TraceEvent } from '../sequence/trace.js';
import { Context } from './context.js';
import { DebugUnit } from './debug-unit.js';
import { type Fault, FAULTS } from './faults.js';
import { bitOf, Nvic, slotOf } from './nvic.js';
import { type Ruling, UnmodelledError } from './prediction.js';
import type { Rule } from './rules.js';

/** What is special about one entry to a handler. */
export interface Entry {
  fault?: Fault;
  hfsr?: number;
  /** The kernel's work in the handler. */
  action?: () => void;
}

const FAULT_HANDLERS = bitOf('hardfault') | bitOf('memmanage') | bitOf('busfault') | bitOf('usagefault');

const NO_STEPS: readonly Step[] = [];

const ESCALATIONS: Partial<Record<Rule, Rule>> = {
  'held-disabled': 'escalate-disabled',
  'held-by-primask': 'escalate-primask',
  'held-by-handler': 'escalate-in-handler',
  'held-in-handler-group': 'escalate-in-handler',
};

/** Exception entry, escalation and return: sections B1.5.6 to B1.5.15 of the ARMv7-M manual. */
export class Machine {
  readonly nvic: Nvic;
  readonly debug: DebugUnit;
  readonly trace: Trace = [];
  readonly rulings: Ruling[] = [];
  readonly traits: Traits;
  context: Context;
  lockedUp = false;
  /** CONTROL.nPRIV. */
  threadUnprivileged = false;
  /** The kernel's work in PendSV. */
  onPendSV: (() => void) | undefined;
  /** Runs wherever a timer could fire. */
  onInstant: (() => void) | undefined;
  /** B1.5.11 lets a core choose. Otherwise it takes a fault on entry as a late arrival. */
  nestsDerivedFaults = false;
  hasMetDerivedFault = false;
  /** By slot. A handler's steps are taken from here at its first entry. */
  private readonly unrunSteps = EXCEPTIONS.map(() => NO_STEPS);
  private readonly lastObstacles = EXCEPTIONS.map((): Rule | undefined => undefined);

  constructor(
    readonly testCase: Case,
    readonly core: CoreFacts,
    private readonly execute: (step: Step) => void,
  ) {
    this.nvic = new Nvic(core.priorityBits);
    this.debug = new DebugUnit(this);
    this.traits = traitsOf(testCase);
    this.context = new Context('thread', testCase.thread);
    // Cases have thousands of shapes, and V8 reads such objects quickly only inside for-in.
    const { priorities, handlers } = testCase;
    for (const name in priorities) {
      this.nvic.setPriority(name as Configurable, priorities[name as Configurable] ?? DEFAULT_PRIORITY);
    }
    for (const name in handlers)
      this.unrunSteps[slotOf(name as Exception)] = handlers[name as Exception] ?? NO_STEPS;
  }

  get privileged(): boolean {
    return this.context.outer !== undefined || !this.threadUnprivileged;
  }

  record(event: TraceEvent, rule: Rule, subject?: Exception): void {
    this.addRuling(rule, subject, true);
    this.trace.push(event);
  }

  /** Applies a rule that leaves no event. */
  note(rule: Rule, subject?: Exception): void {
    this.addRuling(rule, subject, false);
  }

  refuse(what: string): never {
    const { owner, index: stepIndex } = this.context;
    throw new UnmodelledError(this.testCase, what, { owner, stepIndex });
  }

  /** Runs the next step of the current thread or handler. */
  step(): void {
    const { context } = this;
    this.execute(context.steps[++context.index]);
    this.onInstant?.();
  }

  pend(exception: Exception): void {
    if (this.nvic.pending & bitOf(exception)) this.note('pended-twice', exception);
    this.nvic.pending |= bitOf(exception);
    this.settle(exception === 'nmi' ? 'taken-nmi' : undefined);
  }

  unpend(exception: Exception): void {
    if (this.nvic.pending & bitOf(exception)) this.note('unpended', exception);
    this.clearPending(exception);
  }

  /** Takes every pending exception that can preempt, best first. */
  settle(occasion?: Rule): void {
    const { nvic } = this;
    while (nvic.pending !== 0 && !this.lockedUp) {
      const next = nvic.firstInLine();
      if (!next || !nvic.outranksExecution(next)) return this.noteObstacles();
      const rule = nvic.tieBreak(next) ?? occasion ?? this.whyTaken();
      this.clearPending(next);
      this.runHandler(next, rule, { action: next === 'pendsv' ? this.onPendSV : undefined });
      occasion = 'taken-after-return';
    }
  }

  supervisorCall(): void {
    this.raise('svcall', this.nvic.basepri === 0 ? 'svc-taken' : 'svc-above-basepri');
  }

  fault(fault: Fault): void {
    this.raise(fault.exception, 'fault-taken', { fault });
  }

  /** A synchronous exception cannot wait: it is taken, or escalates, or locks the core up. */
  raise(exception: Exception, rule: Rule, entry: Entry = {}): void {
    const { nvic } = this;
    if (nvic.enabled & bitOf(exception) && nvic.outranksExecution(exception)) {
      this.runHandler(exception, rule, entry);
      this.settle('taken-after-return');
    } else {
      const escalation = ESCALATIONS[nvic.obstacleTo(exception)] ?? 'escalate-basepri';
      this.hardFault(escalation, { fault: entry.fault, hfsr: HFSR.mask.FORCED });
    }
  }

  hardFault(rule: Rule, entry: Entry): void {
    if (this.nvic.outranksExecution('hardfault')) {
      this.runHandler('hardfault', rule, entry);
      this.settle('taken-after-return');
    } else {
      this.lockUp(this.whyLockup());
    }
  }

  lockUp(rule: Rule): void {
    this.record({ event: 'lockup' }, rule);
    this.lockedUp = true;
  }

  /** The fault outranks the exception whose entry caused it. That one either stays pending, or is active beneath it. */
  faultOnEntry(original: Exception, fault: Fault): void {
    const { nvic, context: interrupted } = this;
    this.hasMetDerivedFault = true;
    if (!this.nestsDerivedFaults) {
      nvic.pending |= bitOf(original);
      return this.fault(fault);
    }
    nvic.active |= bitOf(original);
    this.context = new Context(original, NO_STEPS, interrupted);
    this.fault(fault);
    if (this.lockedUp) return;
    this.context = interrupted;
    this.runHandler(original, 'cause-stacking', {});
    this.settle('taken-after-return');
  }

  private runHandler(exception: Exception, rule: Rule, entry: Entry): void {
    const { nvic, context: interrupted } = this;
    const slot = slotOf(exception);
    const bit = 1 << slot;
    const isFault = (bit & FAULT_HANDLERS) !== 0;
    const event = this.entryEvent(exception, isFault, entry);
    nvic.active |= bit;
    if (isFault) this.debug.catchVector(event);
    this.record(event, rule, exception);

    const steps = this.unrunSteps[slot];
    this.unrunSteps[slot] = NO_STEPS;
    const handler = (this.context = new Context(exception, steps, interrupted));
    this.onInstant?.();
    while (handler.index + 1 < steps.length && !this.lockedUp) this.step();
    if (this.lockedUp) return;

    this.context = interrupted;
    nvic.active &= ~bit;
    const returnRule = this.whyReturn(exception);
    if (exception !== 'nmi') nvic.faultmask = 0;
    entry.action?.();
    handler.onReturn?.();
    this.record({ event: 'exit', exception }, returnRule, exception);
    if (handler.spoiltReturnAt !== undefined) this.failReturn(exception, handler.spoiltReturnAt);
    // A tick can still get in before the exception that is chained to this one.
    if (nvic.pending !== 0) this.onInstant?.();
  }

  /** B1.5.8: the handler is no longer active, and its frame serves the UsageFault that is chained to it. */
  private failReturn(owner: Exception, stepIndex: number): void {
    const { nvic } = this;
    const next = nvic.firstInLine();
    // B1.5.12 lets a core tail-chain a pending exception first, and B1.5.15 leaves little of a return below priority 0.
    if ((next && nvic.outranksExecution(next)) || nvic.executionPriority() < 0) {
      const what = '"fault return" needs a return to priority 0 or lower, with no exception ready to follow';
      throw new UnmodelledError(this.testCase, what, { owner, stepIndex });
    }
    this.note('cause-return');
    Object.assign(this.rulings[this.rulings.length - 1], { owner, stepIndex });
    this.fault(FAULTS.return(this.core));
  }

  private entryEvent(exception: Exception, isFault: boolean, { fault, hfsr = 0 }: Entry): EnterEvent {
    const event: EnterEvent = isFault
      ? { event: 'enter', exception, hfsr, cfsr: fault?.cfsr ?? 0 }
      : { event: 'enter', exception };
    if (fault?.address) Object.assign(event, fault.address);
    const { context } = this;
    if (context.onPsp) this.note('frame-on-psp', exception);
    if (context.misaligned) this.note('frame-padded', exception);
    if (context.hasFpContext)
      this.note(this.testCase.fpu === 'eager' ? 'frame-fp-eager' : 'frame-fp-lazy', exception);
    if (this.traits.frames) {
      event.excReturn = context.excReturn;
      event.padded = context.misaligned;
    }
    return event;
  }

  private whyTaken(): Rule {
    if (this.context.outer) return 'taken-nested';
    return this.nvic.basepri === 0 ? 'taken-from-thread' : 'taken-above-basepri';
  }

  private whyReturn(exception: Exception): Rule {
    const { faultmask, primask, basepri } = this.nvic;
    if (faultmask) return exception === 'nmi' ? 'nmi-keeps-faultmask' : 'return-clears-faultmask';
    return primask || basepri ? 'return-keeps-masks' : 'return';
  }

  private whyLockup(): Rule {
    if (this.nvic.active & bitOf('nmi')) return 'lockup-in-nmi';
    return this.nvic.active & bitOf('hardfault') ? 'lockup-in-hardfault' : 'lockup-faultmask';
  }

  private clearPending(exception: Exception): void {
    const slot = slotOf(exception);
    this.nvic.pending &= ~(1 << slot);
    this.lastObstacles[slot] = undefined;
  }

  /** Notes why each pending exception waits, whenever that reason changes. */
  private noteObstacles(): void {
    for (let slot = 0, rest = this.nvic.pending; rest !== 0; slot++, rest >>= 1) {
      if (!(rest & 1)) continue;
      const obstacle = this.nvic.obstacleTo(EXCEPTIONS[slot]);
      if (obstacle !== this.lastObstacles[slot]) this.note(obstacle, EXCEPTIONS[slot]);
      this.lastObstacles[slot] = obstacle;
    }
  }

  private addRuling(rule: Rule, subject: Exception | undefined, givesEvent: boolean): void {
    const { owner, index: stepIndex } = this.context;
    const priority = this.nvic.executionPriority();
    this.rulings.push({ rule, at: this.trace.length, givesEvent, subject, priority, owner, stepIndex });
  }
}
