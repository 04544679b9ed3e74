// The host's side of the agent, over any byte stream. `AgentClient.connect` greets a running agent, and the client then
// runs cases, races and measurements on it. `agentImage` in image.ts gives the bare-metal agent for a board.
import { randomInt } from 'node:crypto';
import type { Case } from '../sequence/case.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import type { Sweep, Trace } from '../sequence/trace.js';
import { BenchFault } from '../support/errors.js';
import { AgentChannel, AgentRestarted } from './channel.js';
import { type AgentInfo, decodeWelcome } from './welcome.js';
import { whyUnsupported } from './unsupported.js';
import { type CycleCount, type Sweeper, sweepMeasurement, sweepRace } from './sweeps.js';
import { encodeCase } from './bytecode.js';
import { KIND } from './frames.js';
import { type ConnectOptions, greet } from './greeting.js';
import type { SerialLine } from '../serial/serial-line.js';
import type { TraceBlock } from './trace-block.js';
import { decodeEvents } from './trace-events.js';

export { type AgentInfo, AgentRestarted, type ConnectOptions, type CycleCount };

/**
 * - `irq-latency`: from the store that pends an IRQ to the first instruction at its vector, with nothing masked.
 * - `critical-latency`: the same for a zero-latency IRQ, pended at the start of a critical section of 200 NOPs.
 * - `context-switch`: from one thread's call to switch until the other thread returns from its own.
 */
export const MEASUREMENTS = ['irq-latency', 'critical-latency', 'context-switch'] as const;
export type MeasurementKind = (typeof MEASUREMENTS)[number];

/** One session with the agent. It waits for a silent board until `close`, as only SWD can tell a halt from a hang. */
export class AgentClient {
  private readonly channel: AgentChannel<Case>;

  private constructor(
    line: SerialLine,
    private readonly core: CoreFacts,
    readonly info: AgentInfo,
    readonly nonce: number,
    private readonly timeoutMs: number,
  ) {
    this.channel = new AgentChannel(line, { nonce, window: info.window, batched: info.port === 'nuttx' });
  }

  static async connect(line: SerialLine, core: CoreFacts, options: ConnectOptions): Promise<AgentClient> {
    const nonce = randomInt(1, 0xffffffff);
    const info = decodeWelcome(await greet(line, nonce, core, options));
    return new AgentClient(line, core, info, nonce, options.timeoutMs);
  }

  /** What NuttX has printed since the agent last answered. */
  get heard(): string {
    return this.channel.heard;
  }

  /** Why this agent cannot run the case, as a clause. */
  unsupported(testCase: Case): string | undefined {
    return whyUnsupported(testCase, this.info, this.core);
  }

  /**
   * Runs a case. Many may be outstanding, and they resolve in order. One that may halt or lock up must go `alone`:
   * then it is the only one on the board, and never runs twice.
   */
  async submit(testCase: Case, { alone = false }: { alone?: boolean } = {}): Promise<Trace> {
    const payload = encodeCase(testCase);
    return decodeEvents(await this.channel.request({ kind: KIND.run, payload, alone, subject: testCase }));
  }

  /** Sweeps the race's interrupt over the case. It stops early once `isEnough` holds for a trace. */
  race(testCase: Case, isEnough?: (trace: Trace) => boolean): Promise<Sweep> {
    if (!testCase.race) throw new TypeError(`The case "${testCase.name}" is not a race.`);
    return sweepRace(this.sweeper(KIND.race, testCase), testCase.race, isEnough);
  }

  /** A histogram of DWT cycle counts, lowest first. NuttX measures its own masking mode, whichever is named. */
  measure(what: MeasurementKind, options: { masking: Masking; samples: number }): Promise<CycleCount[]> {
    const setting = { name: what, priorities: {}, thread: [], handlers: {}, masking: options.masking };
    return sweepMeasurement(this.sweeper(KIND.measure, setting), MEASUREMENTS.indexOf(what), options.samples);
  }

  /** The unresolved case that a trace block belongs to, or undefined if the block is stale. Works after `close`. */
  submissionIn(block: TraceBlock): Case | undefined {
    return block.nonce === this.nonce ? this.channel.subjectOf(block.sequence) : undefined;
  }

  /** Resolves when the agent has answered, and fails after the `timeoutMs` of `connect`. */
  ping(): Promise<void> {
    return this.command(KIND.ping);
  }

  /** Ends the session. The NuttX agent returns to NSH. */
  async quit(): Promise<void> {
    try {
      await this.command(KIND.quit);
    } catch (error) {
      if (!(error instanceof AgentRestarted)) throw error; // The prompt came, though the reply was lost.
    } finally {
      this.close();
    }
  }

  /** Rejects whatever is outstanding. The line stays open. */
  close(): void {
    this.channel.close(new BenchFault('The session with the agent was closed.'));
  }

  private async command(kind: number): Promise<void> {
    const giveUp = (): void =>
      this.channel.close(
        new BenchFault(`The agent did not answer within ${this.timeoutMs / 1000} s.`, {
          code: 'serial-silent',
        }),
      );
    const timer = setTimeout(giveUp, this.timeoutMs);
    try {
      await this.channel.request({ kind, payload: Buffer.alloc(0), alone: true });
    } finally {
      clearTimeout(timer);
    }
  }

  private sweeper(kind: number, subject: Case): Sweeper {
    const bytecode = encodeCase(subject);
    const send = (header: Buffer): Promise<Buffer> =>
      this.channel.request({ kind, payload: Buffer.concat([header, bytecode]), alone: true, subject });
    return { protocol: this.info.protocol, send };
  }
}
