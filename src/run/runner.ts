// Runs suites on one board. run-jobs.ts checks the input and makes a job for each board; a job opens a `BoardRunner`,
// which gets observations from the observe folder, has judge.ts compare them with the model, and emits the results.
import type { BoardSpec } from '../bench/board-spec.js';
import { CATCH_MASK, DEMCR } from '../demcr/index.js';
import { afterAttempt } from '../result/attempts.js';
import type { CaseResult, RunListener } from '../result/results.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { BenchFault, InputError } from '../support/errors.js';
import { hex } from '../support/text.js';
import { Blame } from './blame.js';
import type { PreparedCheck } from './check.js';
import { withErratum } from './errata.js';
import type { Firmware } from './firmware.js';
import { Incidents, type SaveSuite } from './incidents.js';
import { judgeCase, judgeCheck, judgeFindings, judgePanic, skip, type Judgement } from './judge.js';
import type { Trial } from './observe/observation.js';
import { Observer } from './observe/observer.js';
import type { PlannedCase, PlannedSuite } from './plan.js';
import { Recovery } from './recovery.js';
import { needsSecondLook, withEvidence } from './second-look.js';
import { BoardSession, describeBoard, type SessionOptions } from './session.js';

export interface RunnerOptions extends SessionOptions {
  /** How many more tries a failed case gets. Every one is kept. */
  retries?: number;
  /** Keeps the cases that led up to a reset or a crash. */
  save?: SaveSuite;
}

/** Runs planned suites on one board, and emits each result as it comes. */
export class BoardRunner {
  readonly observer: Observer;
  readonly blame: Blame;
  readonly core: CoreFacts;
  private readonly recovery: Recovery;
  private lastResultAt = performance.now();

  private constructor(
    readonly session: BoardSession,
    private readonly options: RunnerOptions,
  ) {
    this.recovery = new Recovery(session, new Incidents(session, options.save));
    this.observer = new Observer(session, this.recovery);
    this.blame = new Blame(session, this.observer);
    this.core = session.rig.spec.board.core;
  }

  /** The board is connected and flashed when the first case needs it. */
  static async open(spec: BoardSpec, firmware: Firmware, options: RunnerOptions = {}): Promise<BoardRunner> {
    const session = await BoardSession.open(spec, firmware, options);
    session.update();
    return new BoardRunner(session, options);
  }

  async runSuites(suites: readonly PlannedSuite[]): Promise<void> {
    const total = suites.reduce((sum, { cases }) => sum + cases.length, 0);
    let done = 0;
    for (const suite of suites) {
      this.session.progress(suite.name, done, total);
      for await (const result of this.runSuite(suite)) {
        this.emit(result);
        this.session.progress(suite.name, Math.min(++done, total), total);
      }
      this.session.update();
    }
  }

  /** Yields the suite's results in order, and one more if DEMCR is wrong afterwards. */
  async *runSuite({ name: suite, cases }: PlannedSuite): AsyncGenerator<CaseResult> {
    this.lastResultAt = performance.now();
    for await (const [name, judgement] of this.judgeAll(cases)) {
      yield this.toResult(suite, name, judgement);
      yield* this.incidentFailures(suite);
    }
    const leftover = cases.some((planned) => !('skipped' in planned)) && (await this.checkDemcr());
    if (leftover) yield this.toResult(suite, 'demcr-after-the-suite', leftover);
  }

  /** A failure for each reset or crash since the last call that the firmware caused and recovery got past. */
  incidentFailures(suite: string): CaseResult[] {
    return this.recovery.incidents.takeFailures().map((failure) => this.toResult(suite, ...failure));
  }

  /** Runs a failed case again with nothing else on the board, for the registers and the trace in RAM. */
  async reexamine(trial: Trial): Promise<Judgement> {
    return judgeCase(trial, await this.observer.alone(trial, { evidence: true }));
  }

  /** Runs an action that belongs to no case. If recovery does not get it done, the report says why. */
  async persist<Value>(action: () => Promise<Value>): Promise<Value | undefined> {
    const { value, panic, failure, faults } = await this.recovery.persist(action);
    if (panic) this.emit(this.toResult('nuttx', 'boot', judgePanic(panic)));
    else if (failure) this.emit(this.toResult('firmware', 'boot', failure));
    else if (value === undefined)
      this.session.update({ fault: faults.at(-1)?.message, faultCode: faults.at(-1)?.code });
    return value;
  }

  toResult(suite: string, name: string, judgement: Judgement): CaseResult {
    const previous = this.lastResultAt;
    this.lastResultAt = performance.now();
    return {
      suite,
      name,
      ...withErratum(judgement, this.session.info),
      durationMs: Math.round(10 * (this.lastResultAt - previous)) / 10,
    };
  }

  emit(result: CaseResult): void {
    this.options.listener?.({ type: 'case', board: this.session.info.name, result });
  }

  close(): Promise<void> {
    return this.session.close();
  }

  private async *judgeAll(cases: readonly PlannedCase[]): AsyncGenerator<[string, Judgement]> {
    let trials: Trial[] = [];
    for (const planned of cases) {
      if ('trial' in planned) {
        trials.push(planned.trial);
        continue;
      }
      yield* this.judgeTrials(trials);
      trials = [];
      yield [
        planned.name,
        'skipped' in planned ? skip(planned.skipped) : await this.judgeCheck(planned.check),
      ];
    }
    yield* this.judgeTrials(trials);
  }

  private async *judgeTrials(trials: readonly Trial[]): AsyncGenerator<[string, Judgement]> {
    for await (const [trial, outcome] of this.observer.stream(trials)) {
      const first = judgeCase(trial, outcome);
      const judgement = await this.retry(first, () => this.reexamine(trial));
      const whole = needsSecondLook(trial, judgement)
        ? withEvidence(judgement, await this.reexamine(trial))
        : judgement;
      yield [
        trial.testCase.name,
        whole.status === 'fail' ? { ...whole, ...(await this.blame.of(trial, whole)) } : whole,
      ];
    }
  }

  private async judgeCheck(check: PreparedCheck): Promise<Judgement> {
    const attempt = async (): Promise<Judgement> =>
      judgeCheck(await this.recovery.persist(() => check.run(this.session)));
    return this.retry(await attempt(), attempt);
  }

  private async retry(first: Judgement, attempt: () => Promise<Judgement>): Promise<Judgement> {
    let judgement = first;
    for (let left = this.options.retries ?? 0; left > 0 && judgement.status === 'fail'; left--) {
      const next = await attempt();
      // A bench fault on a later try does not undo the failure that was seen.
      judgement = next.status === 'error' ? afterAttempt(next, judgement) : afterAttempt(judgement, next);
    }
    return judgement;
  }

  /** Every case disarms what it armed, so a catch bit that is left was set by something else. */
  private async checkDemcr(): Promise<Judgement | undefined> {
    const { session } = this;
    const demcr = await this.persist(() => session.probe.readWord(DEMCR.address));
    if (demcr === undefined) return undefined;
    session.noteDemcr(demcr, 'unknown', 'read after a suite');
    if ((demcr & CATCH_MASK) === 0) return undefined;
    session.endConversation();
    const finding = {
      name: "DEMCR's catch bits",
      expected: hex(0),
      observed: hex(demcr & CATCH_MASK),
      why: 'No catch is armed between cases, unless the firmware or another debugger writes DEMCR.',
    };
    return { ...judgeFindings([finding]), registers: [{ moment: 'after the suite', values: { demcr } }] };
  }
}

interface JobOptions extends RunnerOptions {
  listener: RunListener;
  /** Other boards may have been written to, so even a mistake in how this one is named is its own bench fault. */
  isOneOfSeveral?: boolean;
}

/** Opens a board for some work and always closes it. A board that cannot be had is reported, not thrown. */
export async function withRunner(
  spec: BoardSpec,
  firmware: Firmware,
  options: JobOptions,
  work: (runner: BoardRunner) => Promise<void>,
): Promise<void> {
  let runner: BoardRunner | undefined;
  try {
    runner = await BoardRunner.open(spec, firmware, options);
    await work(runner);
  } catch (error) {
    if (!(error instanceof BenchFault || (error instanceof InputError && options.isOneOfSeveral)))
      throw error;
    const info = runner?.session.info ?? describeBoard(spec, firmware);
    const faultCode = error instanceof BenchFault ? error.code : 'bench';
    options.listener({ type: 'board', info: { ...info, fault: error.message, faultCode } });
  } finally {
    await runner?.close();
  }
}
