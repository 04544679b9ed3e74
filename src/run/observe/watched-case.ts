import { CATCH_MASK, catchBits, DEMCR } from '../../demcr/index.js';
import { sampleCore } from '../../diagnose/hang/sample-core.js';
import { besideBreakdown, type BoardDiagnosis, diagnose } from '../../diagnose/index.js';
import type { AgentClient } from '../../agent/client.js';
import { mostRunsOf } from '../../agent/sweeps.js';
import type { RegisterReading } from '../../result/results.js';
import { isDebuggerCase, isKernelCase } from '../../sequence/case.js';
import type { HaltEvent, Trace } from '../../sequence/trace.js';
import { firstDifference, isAllowed } from '../diff.js';
import { locksUp, type Observation, type Trial } from './observation.js';
import type { BoardSession } from '../session.js';
import { hasOnlySecondTick, withoutSecondTicks } from './second-tick.js';
import { readStoppedCore, type CoreAtStop, toHaltEvent, toReading } from './stopped-core.js';
import { readTickDelay, type Stop, stopFault, watch } from './watch.js';

/** More than any case can cause: a core that halts this often is going round in circles. */
const MAX_HALTS = 300;

const OVERWRITTEN = "It wrote over memory that is not its own, the agent's trace included.";

/** One case on the board, with the host as its debugger: it joins what SWD shows to what the agent recorded. */
export class WatchedCase {
  private readonly halts: { position: number; event: HaltEvent }[] = [];
  private readonly registers: RegisterReading[] = [];
  private isAlone = false;

  constructor(
    private readonly session: BoardSession,
    private readonly agent: AgentClient,
    private readonly trial: Trial,
    /** What RAM held when a case last went silent. */
    private readonly silences: WeakMap<Trial, Trace>,
  ) {}

  /** Runs the case with nothing else on the board. */
  async run(): Promise<Observation> {
    const { agent, trial } = this;
    const { testCase } = trial;
    this.isAlone = true;
    if (isDebuggerCase(testCase)) return this.runUnderDebugger();
    if (!testCase.race) return this.follow(agent.submit(testCase, { alone: true }));
    const lacksBarrier = agent.info.protocol === 1;
    const sweep = agent.race(
      testCase,
      (trace) => !isAllowed(trial.prediction, trace) && !(lacksBarrier && hasOnlySecondTick(trial, trace)),
    );
    const watched = await watch(this.session, sweep, { runs: 1 + mostRunsOf(testCase.race) });
    if ('stop' in watched) return this.conclude(watched.stop);
    if (lacksBarrier) return withoutSecondTicks(trial, watched.reply);
    const { outcomes, ...reach } = watched.reply;
    return { trace: [], outcomes, reach };
  }

  /** The case is over, with no reply. Its trace comes from RAM. */
  async conclude(stop: Stop, known?: CoreAtStop): Promise<Observation> {
    const { session, trial } = this;
    if (stop === 'silent') await session.probe.halt();
    const core = known ?? (await readStoppedCore(session, this.agent));
    session.endConversation();

    const trace = this.withHalts(core.block?.events ?? []);
    if (stop === 'lockup') trace.push({ event: 'lockup' });
    if (stop === 'halted') trace.push(toHaltEvent(session, core.snapshot));
    const difference = firstDifference(trial.prediction.trace, trace);
    const registers = [...this.registers, toReading(stop, core)];
    const isOurs =
      core.testCase === trial.testCase ||
      (this.isAlone && core.isOverwritten === true && isKernelCase(trial.testCase));
    if (isOurs && stop !== 'silent' && difference === undefined) return { trace, registers };

    const found = await this.explain(stop === 'silent' && !core.isOverwritten, core);
    const { lines: diagnosis, summary, verdict } = found;
    const event =
      isOurs && stop === 'silent' && isKernelCase(trial.testCase) && this.breakdownOf(found, core, trace);
    if (event) {
      const delay =
        trial.testCase.race && core.block && core.block.state !== 'finished'
          ? await readTickDelay(session)
          : undefined;
      const told = besideBreakdown(found);
      return {
        trace: [...trace, { event }],
        registers,
        diagnosis: told.lines,
        breakdown: { summary: core.isOverwritten ? `${OVERWRITTEN} ${told.summary}` : told.summary, delay },
      };
    }
    const isProven =
      verdict === 'assertion' || (!isKernelCase(trial.testCase) && this.hangsOnForbiddenEvent(trace));
    const isUnproven = stop === 'silent' && !isProven;
    if (!isOurs || isUnproven) throw stopFault(stop, summary);
    return { trace, registers, diagnosis };
  }

  /** Only a running core shows whether it hangs. Watching it takes seconds, which a plain crash does not need. */
  private async explain(mayHang: boolean, { block }: CoreAtStop): Promise<BoardDiagnosis> {
    const { probe, firmware } = this.session;
    const heard = { console: this.agent.heard };
    const found = await diagnose(probe, firmware.image, heard);
    if (!mayHang || found.verdict === 'fault' || found.verdict === 'assertion') return found;
    await probe.resume();
    return sampleCore(probe, firmware.image, {
      ...heard,
      isInCase: block?.state === 'running' || block?.state === 'ending',
    });
  }

  /** A rig can freeze a board too, but not twice in the middle of one case. */
  private breakdownOf(
    { verdict }: BoardDiagnosis,
    core: CoreAtStop,
    trace: Trace,
  ): 'crash' | 'hang' | undefined {
    if (
      verdict === 'fault' ||
      verdict === 'assertion' ||
      (core.isOverwritten && this.session.firmware.kernel)
    )
      return 'crash';
    if (core.block?.state === 'finished') return undefined;
    if (verdict === 'hang') return 'hang';
    const isSecondTime = this.silences.has(this.trial);
    this.silences.set(this.trial, trace);
    return isSecondTime ? 'hang' : undefined;
  }

  /** Silence proves nothing, and a hang can cut a record in half. The same forbidden trace twice is proof. */
  private hangsOnForbiddenEvent(trace: Trace): boolean {
    const { trial, silences } = this;
    const earlier = silences.get(trial);
    silences.set(trial, trace);
    const isForbidden = (firstDifference(trial.prediction.trace, trace) ?? Infinity) < trace.length;
    return isForbidden && earlier !== undefined && firstDifference(earlier, trace) === undefined;
  }

  private async follow(reply: Promise<Trace>): Promise<Observation> {
    const { session, trial } = this;
    const eager = locksUp(trial.prediction) || isDebuggerCase(trial.testCase);
    for (let stops = 0; ; stops++) {
      const watched = await watch(session, reply, { eager });
      if ('reply' in watched) return { trace: this.withHalts(watched.reply), registers: this.registers };
      if (watched.stop !== 'halted') return this.conclude(watched.stop);
      const core = await readStoppedCore(session, this.agent);
      if (core.testCase !== trial.testCase || stops === MAX_HALTS) return this.conclude('halted', core);
      if (core.block?.state === 'running') await this.answerHalt(core, core.block.events.length);
      await session.probe.resume();
    }
  }

  private async answerHalt(core: CoreAtStop, position: number): Promise<void> {
    const { session } = this;
    const { name, debugger: policy } = this.trial.testCase;
    this.halts.push({ position, event: toHaltEvent(session, core.snapshot) });
    this.registers.push(toReading(`halt ${this.halts.length}`, core));
    session.noteDemcr(core.snapshot.demcr, 'firmware', `read at a halt in ${name}`);
    if (policy === 'rearms') await this.arm(this.catches, 'debugger', `set again on resuming ${name}`);
    if (policy === 'clears') await this.arm(0, 'debugger', `cleared on resuming ${name}`);
  }

  private async runUnderDebugger(): Promise<Observation> {
    const { session } = this;
    const { testCase } = this.trial;
    const detached = testCase.debugger === 'detached';
    await this.arm(this.catches, 'vectorcatch', `armed for ${testCase.name}`);
    if (detached) await session.probe.setHaltingDebug(false);
    const observation = await this.follow(this.agent.submit(testCase, { alone: true }));
    if (detached) await session.probe.setHaltingDebug(true);

    const end = observation.trace.at(-1);
    if (end?.event === 'end') {
      const demcr = await session.probe.readWord(DEMCR.address);
      end.demcr = demcr & CATCH_MASK;
      session.noteDemcr(demcr, 'firmware', `read after ${testCase.name}`);
      this.registers.push({ moment: 'after the case', values: { demcr } });
    }
    await this.arm(0, 'vectorcatch', `disarmed after ${testCase.name}`);
    return observation;
  }

  private get catches(): number {
    return catchBits(this.trial.testCase.catch ?? []);
  }

  private async arm(bits: number, by: 'vectorcatch' | 'debugger', note: string): Promise<void> {
    this.session.noteDemcr(await this.session.probe.armCatch(bits), by, note);
  }

  private withHalts(events: Trace): Trace {
    const trace = [...events];
    for (const { position, event } of this.halts.toReversed()) trace.splice(position, 0, event);
    return trace;
  }
}
