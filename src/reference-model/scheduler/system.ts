import { type Case, hasStep } from '../../sequence/case.js';
import type { CoreFacts } from '../../sequence/core-facts.js';
import { type Configurable, DEFAULT_PRIORITY, type Exception } from '../../sequence/exceptions.js';
import {
  CURRENT_ERA,
  DEFAULT_MASKING,
  kernelLayout,
  type Masking,
  restingBasepri,
} from '../../sequence/kernel-discipline.js';
import { type Owner, ownerOf, startedThreads, stepsOf } from '../../sequence/programs.js';
import { runsOutsideTheKernel } from '../../sequence/scheduler-rules.js';
import { SEMAPHORES, type Thread, THREAD_PRIORITY, THREADS } from '../../sequence/scheduler-steps.js';
import type { Step } from '../../sequence/step.js';
import type { EndEvent, Trace, TraceEvent } from '../../sequence/trace.js';
import type { Hazard } from '../hazards.js';
import { bitOf, Nvic } from '../nvic.js';
import { type Prediction, type Ruling, UnmodelledError } from '../prediction.js';
import type { Rule } from '../rules.js';
import { type Choose, NO_OR_YES } from './choices.js';
import { Mutexes } from './mutexes.js';
import { KernelObjects } from './objects.js';
import { RunQueue } from './run-queue.js';
import { interposeDelivery } from './signals.js';
import { runSteps, runThread } from './steps.js';
import { Activity, Task, type Work } from './task.js';

/** One run of a scheduler case: the core's interrupts, and the switches between threads. */
export class System {
  readonly nvic: Nvic;
  readonly queue: RunQueue;
  readonly objects = new KernelObjects(this);
  readonly mutexes = new Mutexes(this);
  readonly tasks = new Map<Thread, Task>();
  /** The value of the mask inside a critical section. */
  readonly raisedMask: number;
  /** And outside one. */
  readonly restingMask: number;
  readonly masking: Masking;
  running: Task | undefined;
  counter = 0;
  /** How often the kernel's timer has moved on. */
  ticks = 0;
  /** A `pend pendsv` step has asked for the attached handler, which ignores the kernel's own PendSVs. */
  isPendSVWanted = false;
  private readonly trace: Trace = [];
  private readonly rulings: Ruling[] = [];
  private readonly entered = new Set<Owner>();
  /** The innermost active handler. */
  private handler: Activity | undefined;
  /** The kernel's dispatch has run since PendSV was last entered. */
  private hasDispatched = false;
  /** In a kernel that switches as the outermost handler returns, a handler has asked for that. */
  private isSwitchDue = false;
  private raceInterrupt: Exception | undefined;
  /** The agent makes the threads ready under a sched_lock of its own. */
  private hasBegun = false;

  constructor(
    readonly testCase: Case,
    core: CoreFacts,
    readonly choose: Choose,
    readonly hazards: Set<Hazard>,
  ) {
    this.nvic = new Nvic(core.priorityBits);
    this.queue = new RunQueue(choose);
    this.masking = testCase.masking ?? DEFAULT_MASKING;
    this.raisedMask = kernelLayout({ masking: this.masking, layout: 'current' }, core.priorityBits).mask;
    this.nvic.basepri = restingBasepri(testCase.era ?? CURRENT_ERA, core.priorityBits);
    this.restingMask = this.mask;
    this.raceInterrupt = testCase.race && (testCase.race.interrupt ?? 'systick');
    for (const [name, value] of Object.entries(testCase.priorities))
      this.nvic.setPriority(name as Configurable, value);
    const started: Thread[] = startedThreads(testCase);
    for (const name of THREADS) {
      if (name !== 'main' && !testCase.threads?.[name]) continue;
      const task = this.create(name, started.includes(name));
      if (!task.exits) this.admit(task);
    }
  }

  get mask(): number {
    return this.nvic[this.masking];
  }

  set mask(value: number) {
    this.nvic[this.masking] = value;
  }

  get awaitsRace(): boolean {
    return this.raceInterrupt !== undefined;
  }

  /** Up to NuttX 12.6. */
  get isEarlyEra(): boolean {
    return !(this.testCase.era ?? CURRENT_ERA).switchesByPendSV;
  }

  get hasPreemptedPendSV(): boolean {
    return (this.nvic.active & bitOf('pendsv')) !== 0 && this.handler?.owner !== 'pendsv';
  }

  get isInHandler(): boolean {
    return this.handler !== undefined;
  }

  run(): Prediction {
    this.takeInterrupts();
    this.hasBegun = true;
    this.reschedule('highest-runs-first');
    for (this.takeInterrupts(); this.running; this.takeInterrupts()) {
      const { work } = this.running;
      if (work[work.length - 1].next().done) work.pop();
    }
    if ([...this.tasks.values()].some(({ delivery }) => delivery))
      this.refuse("it could end with a thread waiting inside a signal's handler");
    if ([...this.tasks.values()].some(({ signals }) => signals.length > 0))
      this.hazards.add('delivery-in-call');
    const end: EndEvent = {
      ...{ event: 'end', primask: 0, faultmask: 0, basepri: this.nvic.basepri },
      pending: this.nvic.pendingExceptions(),
      waiting: [...this.tasks.values()].filter(({ isUnfinished }) => isUnfinished).map(({ name }) => name),
      semaphores: SEMAPHORES.map((name) => this.objects.counts[name]),
    };
    if (this.objects.messages > 0) end.messages = this.objects.messages;
    if (hasStep(this.testCase, ({ op }) => op === 'count')) end.counter = this.counter;
    this.record(end, 'all-blocked');
    return { trace: this.trace, rulings: this.rulings };
  }

  /** Makes a thread anew. It does not run until it is admitted. */
  create(name: Thread, exits: boolean): Task {
    const priority = (name !== 'main' && this.testCase.threads?.[name]?.priority) || THREAD_PRIORITY.usual;
    const task = new Task(name, priority, ownerOf(name), stepsOf(this.testCase, ownerOf(name)), exits);
    task.work.push(runThread(this, task));
    this.tasks.set(name, task);
    return task;
  }

  admit(task: Task): void {
    task.isUnfinished = true;
    this.queue.makeReady(task);
  }

  taskOf(thread: Thread): Task {
    return this.tasks.get(thread) ?? this.refuse(`it has no ${thread}`);
  }

  /** A handler's steps run on its first entry only. */
  claimSteps(owner: Owner): readonly Step[] {
    if (this.entered.has(owner)) return [];
    this.entered.add(owner);
    return stepsOf(this.testCase, owner);
  }

  pend(exception: Exception): void {
    this.nvic.pending |= bitOf(exception);
  }

  /** A handler cannot switch threads or set up a delivery at once. */
  deferToReturn(): void {
    if ((this.testCase.era ?? CURRENT_ERA).switchesByPendSV) this.pend('pendsv');
    else this.isSwitchDue = true;
  }

  /** A thread loses the core at once, and its work must then yield. A handler leaves the switch for later. */
  reschedule(occasion: Rule): void {
    const { running, queue } = this;
    if (!this.hasBegun) return;
    const isOutranked = queue.isOutranked(running);
    if (isOutranked && running?.delivery === 'interposed') this.hazards.add('delivery-outranked');
    if (isOutranked && running?.schedLocks && queue.ready.includes(running))
      return this.note('lock-holds-switch');
    if (this.handler) {
      if (isOutranked) this.deferToReturn();
      return this.note(isOutranked ? 'handler-defers-switch' : 'wake-waits-its-turn');
    }
    const next = queue.next(running);
    if (next !== running) this.switchTo(next, occasion);
    else if (occasion === 'wake-preempts') this.note('wake-waits-its-turn');
  }

  /** The running thread goes behind the other ready threads of its priority. */
  giveWay(task: Task, occasion: Rule): void {
    const { queue } = this;
    const next = queue.firstOf(
      queue.ready.filter((other) => other !== task && other.priority >= task.priority),
    );
    queue.makeReady(task);
    if (next) this.switchTo(next, occasion);
  }

  switchTo(next: Task | undefined, occasion: Rule): void {
    if (this.running && this.mask !== this.restingMask) this.note('blocks-while-masked');
    this.note(occasion);
    if (this.running) this.running.savedMask = this.mask;
    this.running = next;
    this.mask = next?.savedMask ?? this.restingMask;
    if (next?.mayResumeMasked && !next.delivery && this.nvic.pending !== 0 && this.choose(NO_OR_YES))
      this.mask = this.raisedMask;
    if (next) interposeDelivery(this, next);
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
    throw new UnmodelledError(this.testCase, what, this.position);
  }

  private get position(): { owner: Owner; stepIndex: number } {
    const activity = this.handler ?? this.running?.activity;
    return { owner: activity?.owner ?? 'thread', stepIndex: activity?.index ?? -1 };
  }

  private takeInterrupts(): void {
    const { nvic } = this;
    for (;;) {
      // An interrupt that comes while it is masked acts as if it came when the mask fell, so only those instants count.
      if (this.raceInterrupt && nvic.outranksExecution(this.raceInterrupt) && this.choose(NO_OR_YES)) {
        this.pend(this.raceInterrupt);
        this.raceInterrupt = undefined;
      }
      const next = nvic.firstInLine();
      if (!next) return;
      if (!nvic.outranksExecution(next)) return this.noteOnce(nvic.obstacleTo(next), next);
      this.handle(next);
    }
  }

  private handle(exception: Exception): void {
    const { nvic, handler: outer } = this;
    nvic.pending &= ~bitOf(exception);
    nvic.active |= bitOf(exception);
    if (!runsOutsideTheKernel(this.testCase, exception)) this.hasDispatched = exception !== 'pendsv';
    this.handler = new Activity(exception, []);
    const work = exception === 'pendsv' ? this.inPendSV() : this.inHandler(exception, outer !== undefined);
    while (!work.next().done) this.takeInterrupts();
    nvic.active &= ~bitOf(exception);
    this.handler = outer;
    if (this.isSwitchDue && !outer) this.returnToThread();
  }

  private *inHandler(exception: Exception, isNested: boolean): Work {
    yield;
    if (isNested) this.note('taken-nested', exception);
    if (isNested && !runsOutsideTheKernel(this.testCase, exception)) this.hazards.add('dispatch-nests');
    this.record({ event: 'enter', exception }, this.entryRule(exception), exception);
    this.handler = new Activity(exception, this.claimSteps(exception));
    yield* runSteps(this, this.handler, !runsOutsideTheKernel(this.testCase, exception));
    this.record({ event: 'exit', exception }, 'return', exception);
    yield;
  }

  private entryRule(exception: Exception): Rule {
    if (exception === 'pendsv') return 'pendsv-dispatched';
    if (this.nvic.priorityOf(exception) < DEFAULT_PRIORITY) return 'zero-latency';
    if (exception === 'systick') return 'taken-from-thread';
    return this.testCase.entry === 'common' ? 'common-entry' : 'irq-dispatched';
  }

  private *inPendSV(): Work {
    const { running } = this;
    yield;
    if (this.isPendSVWanted) {
      this.isPendSVWanted = false;
      const signalsBefore = running?.signals.length;
      yield* this.inHandler('pendsv', false);
      // Here the kernel sets the delivery up at once, so the rest of PendSV already finds it under way.
      if (running?.signals.length !== signalsBefore) this.note('pendsv-in-delivery');
    }
    if (running?.delivery === 'interposed') this.note('pendsv-in-delivery');
    this.returnToThread();
    // An IRQ that nests in PendSV sees a switch still to be made, and pends it once more.
    if (this.hasDispatched && this.running?.delivery === 'interposed') this.note('pendsv-in-delivery');
  }

  private returnToThread(): void {
    const { running } = this;
    this.isSwitchDue = false;
    const next = this.hasBegun ? this.queue.next(running) : undefined;
    if (next !== running) this.switchTo(next, 'handler-defers-switch');
    else if (running) interposeDelivery(this, running);
  }

  private noteOnce(rule: Rule, subject: Exception): void {
    if (this.rulings.at(-1)?.rule !== rule) this.note(rule, subject);
  }

  private addRuling(rule: Rule, subject: Exception | undefined, givesEvent: boolean): void {
    const { owner, stepIndex } = this.position;
    const priority = this.nvic.executionPriority();
    this.rulings.push({ rule, at: this.trace.length, givesEvent, subject, priority, owner, stepIndex });
  }
}
