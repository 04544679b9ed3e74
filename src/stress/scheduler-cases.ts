// Scheduler cases. Each takes a few themes at random and leaves the others out, so that the steps which it does have
// meet each other often.
import type { Case } from '../sequence/case.js';
import { DEFAULT_PRIORITY, type Irq, IRQS } from '../sequence/exceptions.js';
import { closerOf } from '../sequence/paired-steps.js';
import {
  OTHER_THREADS,
  type Mutex,
  type OtherThread,
  SEMAPHORES,
  type Signal,
  SIGNALS,
  takesLock,
  type Thread,
  THREAD_PRIORITY,
} from '../sequence/scheduler-steps.js';
import { isSchedulerStep, type Step } from '../sequence/step.js';
import type { Random } from './random.js';
import { drawSweep, type RaceBudget } from './sweep.js';
import { drawThemes, type KernelTraits, type Theme } from './themes.js';

/** Most lie near the main thread's, so that ties are common. */
const THREAD_PRIORITIES = [2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 7];
/** Only equals take turns by slices, and only a higher thread can find a mutex of main's taken. */
const SLICED_PRIORITIES = [3, 4, 4, 4, 4, 5];
const CONTENDING_PRIORITIES = [4, 5, 5, 6, 6, 7];
const NESTED_PRIORITIES = [0x80, 0xa0, 0xc0, 0xe0];
const ZERO_LATENCY_PRIORITIES = [0x00, 0x40, 0x60];

interface Size {
  otherThreads: number[];
  /** The most steps of the main thread, before pairs and marks are added. */
  steps: number;
  handlerSteps: number[];
  irqs: number;
  /** Scales the odds of each theme. */
  themeShare: number;
}

/** A run of a short race costs less and is likelier to fall into a narrow window, so most races are short. */
const SIZES = {
  plain: {
    otherThreads: [1, 2, 2, 3, 3],
    steps: 6,
    handlerSteps: [1, 1, 1, 2, 2, 3],
    irqs: 4,
    themeShare: 1,
  },
  longRace: {
    otherThreads: [1, 1, 2, 2, 2, 3],
    steps: 3,
    handlerSteps: [1, 1, 1, 2, 2, 3],
    irqs: 3,
    themeShare: 1,
  },
  shortRace: {
    otherThreads: [0, 0, 1, 1, 1, 2],
    steps: 2,
    handlerSteps: [1, 1, 1, 2],
    irqs: 2,
    themeShare: 0.6,
  },
} satisfies Record<string, Size>;

type Option = [weight: number, make: () => Step];

class CaseDrawer {
  private readonly themes: Set<Theme>;
  private readonly others: OtherThread[];
  private readonly started: OtherThread | undefined;
  private readonly irqs: Irq[];
  private readonly priorities: Case['priorities'] = {};
  /** What some thread suspends or waits for, which senders should mostly send. */
  private readonly awaited: { thread: Thread; signal: Signal }[] = [];
  private marks = 0;

  constructor(
    private readonly random: Random,
    private readonly kernel: KernelTraits,
    private readonly size: Size,
  ) {
    this.themes = drawThemes(random, kernel, size.themeShare);
    this.others = OTHER_THREADS.slice(0, random.pick(size.otherThreads));
    this.started =
      this.has('start') || (this.has('spin') && random.oneIn(3)) ? this.others.at(-1) : undefined;
    this.irqs = IRQS.slice(
      0,
      random.between(
        this.has('nesting') || this.has('zeroLatency') ? 2 : 1,
        Math.min(size.irqs, this.has('spin') ? 3 : 4),
      ),
    );
    this.rankInterrupts();
  }

  draw(): Case {
    const { random, kernel, priorities } = this;
    const longest = this.size.steps;
    const testCase: Case = {
      name: '',
      masking: kernel.masking,
      priorities,
      thread: this.threadSteps('main', THREAD_PRIORITY.usual, longest),
      handlers: {},
      threads: {},
    };
    for (const name of this.others) {
      const priority = random.pick(
        this.has('spin')
          ? SLICED_PRIORITIES
          : this.has('contention')
            ? CONTENDING_PRIORITIES
            : THREAD_PRIORITIES,
      );
      testCase.threads = {
        ...testCase.threads,
        [name]: { priority, steps: this.threadSteps(name, priority, longest - 1) },
      };
    }
    if (this.has('signals'))
      testCase.signals = Object.fromEntries(SIGNALS.map((name) => [name, this.signalSteps()]));
    if (this.has('pendsv')) testCase.handlers.pendsv = this.handlerSteps('pendsv');
    for (const irq of this.irqs) testCase.handlers[irq] = this.handlerSteps(irq);
    if (this.has('mutexes') && this.has('semaphoreLocks')) testCase.locks = 'semaphores';
    else if (this.has('mutexes'))
      testCase.inheritance = kernel.features.includes('inheritance') && !random.oneIn(6);
    if (this.has('commonEntry')) testCase.entry = 'common';
    return testCase;
  }

  private has(theme: Theme): boolean {
    return this.themes.has(theme);
  }

  private get hasTimeouts(): boolean {
    return this.has('timer') || (this.has('contention') && this.kernel.features.includes('timer'));
  }

  private rankInterrupts(): void {
    const { random, priorities } = this;
    if (this.has('nesting')) {
      priorities.pendsv = 0xe0;
      for (const irq of this.irqs) priorities[irq] = random.pick(NESTED_PRIORITIES);
    }
    if (this.has('zeroLatency')) {
      // A race sweeps irq0.
      const irq = this.size !== SIZES.plain && !random.oneIn(4) ? 'irq0' : random.pick(this.irqs);
      priorities[irq] = random.pick(ZERO_LATENCY_PRIORITIES);
    }
  }

  private when(theme: Theme, ...options: Option[]): Option[] {
    return this.has(theme) ? options : [];
  }

  private pickStep(options: readonly Option[]): Step {
    let left = this.random.below(options.reduce((sum, [weight]) => sum + weight, 0));
    return (options.find(([weight]) => (left -= weight) < 0) as Option)[1]();
  }

  private semaphoreStep(op: 'post' | 'wait' | 'trywait' | 'timedwait' | 'latewait' | 'watchdog'): () => Step {
    return () => ({ op, semaphore: this.random.oneIn(4) ? SEMAPHORES[1] : SEMAPHORES[0] });
  }

  private resident(): Thread {
    return this.random.pick<Thread>(['main', 'main', ...this.others.filter((name) => name !== this.started)]);
  }

  private signal(): Signal {
    return this.random.oneIn(3) ? SIGNALS[1] : SIGNALS[0];
  }

  private mark(): Step {
    return { op: 'mark', value: ++this.marks };
  }

  private anywhere(): Option[] {
    const { random } = this;
    return [
      [4, () => ({ op: 'pend', exception: random.pick(this.irqs) })],
      ...this.when('pendsv', [2, () => ({ op: 'pend', exception: 'pendsv' })]),
      ...this.when('count', [3, () => ({ op: 'count', guarded: false })]),
    ];
  }

  private inKernel(sendsSignals = true): Option[] {
    const { random } = this;
    const op = this.has('tkill') ? 'tkill' : 'signal';
    const signal = (): Step => ({ op, thread: this.resident(), signal: this.signal() });
    return [
      [7, this.semaphoreStep('post')],
      ...this.when('queue', [8, () => ({ op: 'send' })]),
      ...(this.has('timer') ? this.when('watchdog', [6, this.semaphoreStep('watchdog')]) : []),
      ...this.when('disable', [
        6,
        () => ({
          op: random.pick(['disable', 'disable', 'enable'] as const),
          exception: random.pick(this.irqs),
        }),
      ]),
      ...this.when('count', [4, () => ({ op: 'count', guarded: true })]),
      ...(sendsSignals
        ? this.when(
            'signals',
            [6, signal],
            ...this.awaited.map((target): Option => [12, () => ({ op, ...target })]),
          )
        : []),
    ];
  }

  private threadSteps(name: Thread, priority: number, longest: number): Step[] {
    const { random } = this;
    const waits: Option[] = [
      [5, this.semaphoreStep('wait')],
      ...this.when('queue', [6, () => ({ op: 'receive' })]),
      ...this.when('timer', [4, this.semaphoreStep('timedwait')]),
      ...(this.kernel.features.includes('signals') ? this.when('timer', [3, () => ({ op: 'sleep' })]) : []),
    ];
    const setPriority = (): Step => ({
      op: 'setpriority',
      thread: this.resident(),
      value: random.pick(THREAD_PRIORITIES),
    });
    const options: Option[] = [
      ...this.anywhere(),
      ...this.inKernel(),
      ...waits.map(([weight, make]): Option => [name === 'main' ? weight >> 1 : weight, make]),
      [1, this.semaphoreStep('trywait')],
      ...this.when('timer', [1, this.semaphoreStep('latewait')]),
      ...this.when('spin', [9, () => ({ op: 'spin' })]),
      ...this.when('yield', [6, () => ({ op: 'yield' })]),
      ...this.when('priorities', [6, setPriority]),
      ...this.when('svc', [3, () => ({ op: 'svc' })]),
    ];
    const steps = Array.from({ length: random.between(1, longest) }, () => this.pickStep(options));
    if (name === 'main' && this.started) this.addLifeOf(this.started, steps);
    this.enclose(steps, this.threadOpeners());
    if (this.has('contention')) this.contend(name, steps);
    if (name !== this.started) this.addSignalWait(name, steps);
    else if (this.has('semaphoreLocks') && random.oneIn(2) && steps.some(takesLock))
      steps.splice(
        steps.findLastIndex(({ op }) => op === 'unlock'),
        1,
      );
    if (name === this.started && this.has('schedLock') && random.oneIn(2))
      steps.splice(random.below(steps.length), 0, { op: 'sched_lock' });
    // A higher thread that did not wait first would be through before any other had begun.
    if (priority > THREAD_PRIORITY.usual && !random.oneIn(5))
      steps.splice(Number(random.oneIn(5)), 0, this.pickStep(waits));
    return this.finish(steps, true);
  }

  private addLifeOf(thread: OtherThread, steps: Step[]): void {
    const { random } = this;
    const kind = (['task', 'pthread'] as const).find((theme) => this.has(theme));
    const start = random.between(0, steps.length);
    steps.splice(start, 0, { op: 'start', thread, ...(kind && { kind }) });
    if (kind === 'pthread' && this.has('signals') && this.has('tkill') && !random.oneIn(3))
      steps.splice(random.between(start + 1, steps.length), 0, {
        op: 'tkill',
        thread,
        signal: this.signal(),
      });
    if (kind === 'task' && !random.oneIn(4))
      steps.splice(random.between(start + 1, steps.length), 0, {
        op: random.pick(['restart', 'delete'] as const),
        thread,
      });
  }

  /** Every thread wants mutex0. While main holds it, it wakes the others and raises an IRQ. */
  private contend(name: Thread, steps: Step[]): void {
    const stirring: Step[] = [
      ...this.others.map(this.semaphoreStep('post')),
      { op: 'pend', exception: this.random.pick(this.irqs) },
    ];
    steps.unshift(this.lockStep('mutex0'), ...(name === 'main' ? stirring : []));
    steps.push({ op: 'unlock', mutex: 'mutex0' });
  }

  private addSignalWait(thread: Thread, steps: Step[]): void {
    const closer = steps.find((step) => step.op === 'unblock');
    if (closer?.op !== 'unblock' || !this.has('signalWaits')) return;
    steps.splice(steps.indexOf(closer), 0, {
      ...closer,
      op: this.random.pick(['suspend', 'sigwait'] as const),
    });
    this.awaited.push({ thread, signal: closer.signal });
  }

  private lockStep(mutex: Mutex): Step {
    const attempts = this.hasTimeouts
      ? (['trylock', 'timedlock', 'timedlock'] as const)
      : (['trylock'] as const);
    return {
      op: this.has('lockAttempts') ? this.random.pick(['lock', 'lock', ...attempts] as const) : 'lock',
      mutex,
    };
  }

  private threadOpeners(): Step[] {
    const { random } = this;
    const times = (theme: Theme, counts: number[], make: () => Step): Step[] =>
      Array.from({ length: this.has(theme) ? random.pick(counts) : 0 }, make);
    return [
      ...times('critical', [0, 1, 1, 2], () => ({ op: 'critical', action: 'enter' })),
      ...times('schedLock', [0, 1, 1, 2], () => ({ op: 'sched_lock' })),
      ...times('signalMask', this.has('signalWaits') ? [0, 1, 1, 1] : [0, 1], () => ({
        op: 'block',
        signal: this.signal(),
      })),
      ...times('mutexes', [0, 0, 1], () => this.lockStep('mutex1')),
      ...times('mutexes', this.has('contention') ? [0] : [0, 1, 1, 1], () => this.lockStep('mutex0')),
    ];
  }

  private signalSteps(): Step[] {
    const { random } = this;
    const options: Option[] = [
      ...this.anywhere(),
      ...this.inKernel(),
      [2, this.semaphoreStep('wait')],
      ...this.when('yield', [2, () => ({ op: 'yield' })]),
    ];
    const steps = Array.from({ length: random.below(3) }, () => this.pickStep(options));
    if (random.oneIn(3))
      this.enclose(
        steps,
        this.threadOpeners().filter(({ op }) => op === 'critical' || op === 'sched_lock'),
      );
    return this.finish(steps, true);
  }

  private handlerSteps(exception: Irq | 'pendsv'): Step[] {
    const { random, priorities } = this;
    const priority = priorities[exception] ?? DEFAULT_PRIORITY;
    if (priority < DEFAULT_PRIORITY)
      return this.finish(
        Array.from({ length: random.below(3) }, () => this.pickStep(this.anywhere())),
        false,
      );
    const options: Option[] = [
      ...this.anywhere().map(([weight, make]): Option => [this.has('nesting') ? weight : weight >> 1, make]),
      ...this.inKernel(!this.has('commonEntry')),
      ...(this.hasTimeouts && !this.has('spin') ? [[7, () => ({ op: 'tick' })] as Option] : []),
    ];
    const steps = Array.from({ length: random.pick(this.size.handlerSteps) }, () => this.pickStep(options));
    if (this.has('critical') && random.oneIn(4)) this.enclose(steps, [{ op: 'critical', action: 'enter' }]);
    return this.finish(steps, priority === (priorities.pendsv ?? DEFAULT_PRIORITY));
  }

  /** Puts each opener and its closer around some run of the steps. Pairs of different kinds may cross. */
  private enclose(steps: Step[], openers: readonly Step[]): void {
    for (const opener of openers) {
      const firstLock = steps.findIndex(takesLock);
      const start = this.random.between(
        0,
        takesLock(opener) && firstLock >= 0 ? firstLock : Math.max(0, steps.length - 1),
      );
      steps.splice(
        this.random.between(Math.min(start + 1, steps.length), steps.length),
        0,
        closerOf(opener) as Step,
      );
      steps.splice(start, 0, opener);
    }
  }

  /** A mark after a step that can switch threads shows who ran. */
  private finish(steps: readonly Step[], mayUseFp: boolean): Step[] {
    const { random } = this;
    const canSwitch = (step: Step): boolean =>
      step.op === 'pend' ||
      (isSchedulerStep(step) &&
        !('mutex' in step) &&
        !['sched_lock', 'block', 'setpriority'].includes(step.op));
    const marked = steps.flatMap((step) =>
      canSwitch(step) && !random.oneIn(5) ? [step, this.mark()] : [step],
    );
    if (mayUseFp && this.has('fp') && !random.oneIn(3))
      marked.splice(Number(random.oneIn(4)), 0, { op: 'fp' });
    if (this.has('misaligned') && random.oneIn(2)) marked.unshift({ op: 'stack', change: 'misaligned' });
    return marked;
  }
}

export function drawSchedulerCase(random: Random, kernel: KernelTraits): Case {
  return new CaseDrawer(random, kernel, SIZES.plain).draw();
}

export function drawSchedulerRace(
  random: Random,
  kernel: KernelTraits,
  size: 'shortRace' | 'longRace',
  budget: RaceBudget,
): Case {
  const testCase = new CaseDrawer(random, kernel, SIZES[size]).draw();
  return { ...testCase, race: { ...drawSweep(random, testCase, budget), interrupt: 'irq0' } };
}
