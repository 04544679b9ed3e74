// Gets one case's observation from a board: the agent's trace, joined with what SWD shows of halts and lockups.
// `Observer` is the way in. It judges nothing.
import type { AgentClient } from '../../agent/client.js';
import { isDebuggerCase, isKernelCase } from '../../sequence/case.js';
import type { Trace } from '../../sequence/trace.js';
import { agrees } from '../diff.js';
import { addEvidence } from './evidence.js';
import { usesFaultAddress, whyNoBusError } from './fault-address.js';
import { Lookahead } from './lookahead.js';
import { locksUp, type Observation, type Trial } from './observation.js';
import type { Persisted, Recovery } from '../recovery.js';
import type { BoardSession } from '../session.js';
import { readStoppedCore } from './stopped-core.js';
import { type Stop, watch } from './watch.js';
import { WatchedCase } from './watched-case.js';

/** Enough to keep the link full while the host works on the oldest. */
const CASES_AHEAD = 128;

interface Queued {
  trial: Trial;
  /** The agent that has it; a restart of the board makes a new one. */
  sentTo?: AgentClient;
  reply?: Promise<unknown>;
  outcome?: Persisted<Observation>;
}

function needsWatching({ testCase, prediction }: Trial): boolean {
  return testCase.race !== undefined || locksUp(prediction) || isDebuggerCase(testCase);
}

/** Gets cases onto the board and their traces back: many at a time where it can, alone where it must. */
export class Observer {
  private readonly queue: Queued[] = [];
  /** Cases that were waiting when a fault or a crash struck. They run one by one, so that the next one is their own. */
  private readonly suspects = new WeakSet<Trial>();
  private readonly silences = new WeakMap<Trial, Trace>();

  constructor(
    private readonly session: BoardSession,
    private readonly recovery: Recovery,
  ) {}

  /** Yields in the order given. Between two results the caller may use `alone`. */
  async *stream(trials: Iterable<Trial>): AsyncGenerator<[Trial, Persisted<Observation>]> {
    const upcoming = new Lookahead(trials);
    try {
      for (const trial of upcoming) {
        const isAlone = needsWatching(trial);
        if (!isAlone) this.queue.push({ trial });
        while (this.queue.length > (isAlone ? 0 : CASES_AHEAD)) yield await this.takeOldest();
        if (!isAlone) continue;
        // A race keeps the board busy for long, and meanwhile the host makes the cases up to the next one.
        const meanwhile = trial.testCase.race && upcoming.fill(needsWatching, CASES_AHEAD);
        yield [trial, (await Promise.all([this.alone(trial), meanwhile]))[0]];
      }
      while (this.queue.length > 0) yield await this.takeOldest();
    } finally {
      // The caller stopped early, and a case still on the board could stop the core under the next one.
      if (this.queue.splice(0).some(({ outcome }) => !outcome)) this.session.endConversation();
    }
  }

  /** Runs one case with nothing else on the board. With `evidence`, it also gathers what SWD can show. */
  async alone(trial: Trial, { evidence = false } = {}): Promise<Persisted<Observation>> {
    for (const queued of this.queue) await this.settle(queued);
    const outcome = await this.recovery.persist(async () => {
      const agent = await this.session.agent();
      const observation = await this.runAlone(agent, trial);
      return evidence ? addEvidence(this.session, agent, trial, observation) : observation;
    });
    this.restartIfHarmed(trial, outcome);
    return this.unlessChipAnswers(trial, outcome);
  }

  private async unlessChipAnswers(
    trial: Trial,
    outcome: Persisted<Observation>,
  ): Promise<Persisted<Observation>> {
    const { value, faults } = outcome;
    if (!value || value.skipped || !usesFaultAddress(trial.testCase) || agrees(trial, value)) return outcome;
    const { value: skipped } = await this.recovery.persist(() =>
      whyNoBusError(this.session.probe, trial.testCase),
    );
    return skipped ? { value: { trace: [], skipped }, faults } : outcome;
  }

  private async runAlone(agent: AgentClient, trial: Trial): Promise<Observation> {
    const skipped = agent.unsupported(trial.testCase);
    if (skipped) return { trace: [], skipped };
    this.recovery.incidents.noteSent(trial);
    return new WatchedCase(this.session, agent, trial, this.silences).run();
  }

  /** NuttX may be damaged after a kernel case has gone wrong, and the cases that ran behind it would take the blame. */
  private restartIfHarmed(trial: Trial, { value }: Persisted<Observation>): void {
    if (
      !this.session.firmware.kernel ||
      !value ||
      value.skipped ||
      agrees(trial, value) ||
      !isKernelCase(trial.testCase)
    )
      return;
    this.session.endConversation();
    const behind = this.queue.map((queued) => ({ trial: queued.trial }));
    this.queue.splice(0, Infinity, ...behind);
  }

  private get hasSuspects(): boolean {
    return this.queue.some(({ trial, outcome }) => !outcome && this.suspects.has(trial));
  }

  private async takeOldest(): Promise<[Trial, Persisted<Observation>]> {
    const [oldest] = this.queue;
    const outcome = await this.settle(oldest);
    this.queue.shift();
    this.restartIfHarmed(oldest.trial, outcome);
    return [oldest.trial, await this.unlessChipAnswers(oldest.trial, outcome)];
  }

  private async settle(queued: Queued): Promise<Persisted<Observation>> {
    const { session } = this;
    session.signal?.throwIfAborted();
    if (queued.outcome) {
      if (session.runningAgent && !this.hasSuspects) this.send(session.runningAgent);
      return queued.outcome;
    }
    let tries = 0;
    const outcome = await this.recovery.persist(async () => {
      if (tries++ > 0) for (const { trial } of this.queue) this.suspects.add(trial);
      while (!queued.outcome?.value) {
        const agent = await session.agent();
        if (this.suspects.has(queued.trial)) return this.runAlone(agent, queued.trial);
        this.send(agent);
        const watched = queued.reply && (await watch(session, queued.reply));
        if (watched && 'stop' in watched) await this.investigate(watched.stop, agent, queued);
      }
      return queued.outcome.value;
    });
    return (queued.outcome = outcome);
  }

  private send(agent: AgentClient): void {
    const unsent = this.queue.findLastIndex(({ sentTo }) => sentTo === agent) + 1;
    for (const queued of this.queue.slice(unsent)) {
      if (!queued.outcome && this.suspects.has(queued.trial)) break;
      queued.sentTo = agent;
      if (queued.outcome) continue;
      const { testCase } = queued.trial;
      const skipped = agent.unsupported(testCase);
      if (skipped) {
        queued.outcome = { value: { trace: [], skipped }, faults: [] };
        continue;
      }
      this.recovery.incidents.noteSent(queued.trial);
      queued.reply = agent
        .submit(testCase)
        .then((trace) => (queued.outcome ??= { value: { trace }, faults: [] }));
      queued.reply.catch(() => undefined); // Only the oldest is waited for; the others are sent again.
    }
  }

  /** The core stopped where no case should have stopped it. RAM tells which case it was in. */
  private async investigate(stop: Stop, agent: AgentClient, oldest: Queued): Promise<void> {
    if (stop === 'silent') await this.session.probe.halt();
    const core = await readStoppedCore(this.session, agent);
    if (core.isOverwritten && this.session.firmware.kernel) {
      for (const { trial, sentTo, outcome } of this.queue)
        if (sentTo === agent && !outcome) this.suspects.add(trial);
      return this.session.endConversation();
    }
    const culprit = this.queue.find(({ trial }) => trial.testCase === core.testCase) ?? oldest;
    const value = await new WatchedCase(this.session, agent, culprit.trial, this.silences).conclude(
      stop,
      core,
    );
    culprit.outcome ??= { value, faults: [] };
  }
}
