import { HFSR } from '../demcr/index.js';
import {
  CURRENT_ERA,
  DEFAULT_MASKING,
  type Era,
  kernelLayout,
  type Masking,
  restingBasepri,
} from '../sequence/kernel-discipline.js';
import type { Exception } from '../sequence/exceptions.js';
import type { KernelStep } from '../sequence/step.js';
import { Context } from './context.js';
import type { Machine } from './machine.js';

interface Thread {
  name: 'main' | 'worker';
  context: Context;
  /** The mask that the thread had when it lost the core. */
  savedMask: number;
  /** Set while it stands in `switch`: the mask to put back on leaving that critical section. */
  maskBeforeSwitch: number | undefined;
}

/** A kernel with two threads that switch as NuttX's do: by SVC from a thread, and from an IRQ as its era has it. */
export class Kernel {
  counter = 0;
  private readonly masking: Masking;
  private readonly era: Era;
  private readonly criticalMask: number;
  private readonly main: Thread;
  private readonly worker: Thread;
  private current: Thread;
  private lastToRecord: Thread;
  private workerAwake = false;

  constructor(private readonly machine: Machine) {
    const { testCase, core, nvic } = machine;
    this.masking = testCase.masking ?? DEFAULT_MASKING;
    const { mask, svcall } = kernelLayout(
      { masking: this.masking, layout: testCase.layout ?? 'current' },
      core.priorityBits,
    );
    this.criticalMask = mask;
    nvic.setPriority('svcall', testCase.priorities.svcall ?? svcall);

    this.era = testCase.era ?? CURRENT_ERA;
    nvic.basepri = restingBasepri(this.era, core.priorityBits);
    if (nvic.basepri !== 0) machine.note('rests-at-lowest');

    // The agent starts the worker's steps with its mask at 0, in every era.
    const workerContext = new Context('worker', testCase.worker ?? []);
    this.worker = { name: 'worker', context: workerContext, savedMask: mask, maskBeforeSwitch: 0 };
    this.main = { name: 'main', context: machine.context, savedMask: 0, maskBeforeSwitch: undefined };
    this.current = this.lastToRecord = this.main;
    machine.onPendSV = () => this.switchTo(this.worker);
  }

  /** Runs both threads until the main one is through. */
  run(): void {
    const { machine } = this;
    machine.onInstant?.();
    while (!machine.lockedUp) {
      const thread = this.current;
      if (thread.maskBeforeSwitch !== undefined) {
        this.leaveSwitch(thread, thread.maskBeforeSwitch);
      } else if (this.lastToRecord !== thread) {
        this.lastToRecord = thread;
        machine.record({ event: 'thread', name: thread.name }, 'thread-runs');
        machine.onInstant?.();
      } else if (thread.context.index + 1 < thread.context.steps.length) {
        machine.step();
      } else if (thread === this.worker) {
        this.yield();
        machine.onInstant?.();
      } else {
        return;
      }
    }
  }

  execute(step: KernelStep): void {
    switch (step.op) {
      case 'critical':
        return step.action === 'enter' ? this.enterCritical() : this.leaveCritical();
      case 'switch':
        return this.yield();
      case 'wake':
        return this.wake();
      case 'count':
        return this.count(step.guarded);
    }
  }

  private get mask(): number {
    return this.machine.nvic[this.masking];
  }

  private set mask(value: number) {
    this.machine.nvic[this.masking] = value;
  }

  private enterCritical(): void {
    this.machine.context.savedMasks.push(this.mask);
    this.mask = this.criticalMask;
    this.machine.note('critical-enter');
  }

  private leaveCritical(): void {
    this.mask = this.machine.context.savedMasks.pop() ?? 0;
    this.machine.note(this.mask === this.criticalMask ? 'critical-nested' : 'critical-leave');
    this.machine.settle('taken-when-released');
  }

  private count(guarded: boolean): void {
    if (guarded) this.enterCritical();
    const loaded = this.counter;
    this.machine.onInstant?.();
    this.counter = loaded + 1;
    if (!guarded) return;
    this.machine.note('count-guarded');
    this.leaveCritical();
  }

  private yield(): void {
    const { machine, current } = this;
    const next = current === this.main ? this.worker : this.main;
    current.maskBeforeSwitch = this.mask;
    this.mask = this.criticalMask;
    const action = (): void => this.switchTo(next);
    if (this.masking === 'primask')
      return machine.hardFault('switch-forwarded', { hfsr: HFSR.mask.FORCED, action });
    if (!machine.nvic.outranksExecution('svcall')) {
      if (current === this.worker)
        machine.refuse('the worker can never switch back to the main thread, as SVCall is masked');
      return machine.hardFault('switch-lost', { hfsr: HFSR.mask.FORCED });
    }
    machine.raise('svcall', 'switch-by-svcall', { action });
  }

  private leaveSwitch(thread: Thread, mask: number): void {
    thread.maskBeforeSwitch = undefined;
    this.mask = mask;
    this.machine.note('switch-keeps-own-mask');
    this.machine.settle('taken-when-released');
    this.machine.onInstant?.();
  }

  private wake(): void {
    const { machine } = this;
    const { nvic, context } = machine;
    if (nvic.priorityOf(context.owner as Exception) !== nvic.priorityOf('pendsv') || context.outer?.outer) {
      machine.refuse('"wake" needs its IRQ at 0x80, with no other handler active');
    }
    if (this.workerAwake) return machine.note('wake-when-awake');
    this.workerAwake = true;
    if (this.era.switchesByPendSV) {
      machine.note('wake-by-pendsv', 'pendsv');
      machine.pend('pendsv');
    } else {
      machine.note('wake-on-exit');
      context.onReturn = () => this.switchTo(this.worker);
    }
  }

  private switchTo(thread: Thread): void {
    const { machine } = this;
    if (machine.context.outer) machine.refuse('PendSV would switch threads under another handler');
    this.current.savedMask = this.mask;
    this.current = thread;
    this.workerAwake = thread === this.worker;
    this.mask = thread.savedMask;
    machine.context = thread.context;
  }
}
