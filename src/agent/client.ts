// The host's side of the agent, over any byte stream. `AgentClient.connect` greets a running agent, and the client then
// runs cases, races and measurements on it. `agentImage` in image.ts gives the bare-metal agent for a board.
import { randomInt } from 'node:crypto';
import type { Case } from '../sequence/case.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import type { RaceOutcome, Trace } from '../sequence/trace.js';
import { BenchFault } from '../support/errors.js';
import { AgentChannel, AgentRestarted } from './channel.js';
import { type AgentInfo, decodeWelcome, whyUnsupported } from './welcome.js';
import { encodeCase } from './bytecode.js';
import { KIND } from './frames.js';
import { type ConnectOptions, greet } from './greeting.js';
import type { SerialLine } from '../serial/serial-line.js';
import type { TraceBlock } from './trace-block.js';
import { decodeEvents } from './trace-events.js';

export { type AgentInfo, AgentRestarted, type ConnectOptions };

/**
 * - `irq-latency`: from the store that pends an IRQ to the first instruction at its vector, with nothing masked.
 * - `critical-latency`: the same for a zero-latency IRQ, pended at the start of a critical section of 200 NOPs.
 * - `context-switch`: from one thread's call to switch until the other thread returns from its own.
 */
export const MEASUREMENTS = ['irq-latency', 'critical-latency', 'context-switch'] as const;
export type MeasurementKind = (typeof MEASUREMENTS)[number];

export interface CycleCount {
  cycles: number;
  count: number;
}

/** Keeps the board's silence short. */
const RUNS_PER_REQUEST = 2000;
const OUTCOME_HEADER_BYTES = 6;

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

  /** Sweeps the case's tick over its delays. The outcomes come in order of first appearance. */
  async race(testCase: Case): Promise<RaceOutcome[]> {
    if (!testCase.race) throw new TypeError(`The case "${testCase.name}" is not a race.`);
    const { cycles, repeat } = testCase.race;
    const outcomes = await this.tally(KIND.race, testCase, cycles * repeat, repeat);
    return outcomes.map(({ bytes, count, firstRun }) => ({
      trace: decodeEvents(bytes),
      count,
      firstDelay: 1 + Math.floor(firstRun / repeat),
    }));
  }

  /** A histogram of DWT cycle counts, lowest first. NuttX measures its own masking mode, whichever is named. */
  async measure(
    what: MeasurementKind,
    options: { masking: Masking; samples: number },
  ): Promise<CycleCount[]> {
    const setting = { name: what, priorities: {}, thread: [], handlers: {}, masking: options.masking };
    const outcomes = await this.tally(KIND.measure, setting, options.samples, MEASUREMENTS.indexOf(what));
    const histogram = outcomes.map(({ bytes, count }) => ({ cycles: bytes.readUInt32LE(), count }));
    return histogram.sort((first, second) => first.cycles - second.cycles);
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

  /** The board counts distinct outcomes until its table is full; each request goes on where the last one stopped. */
  private async tally(kind: number, subject: Case, runs: number, parameter: number): Promise<TallyEntry[]> {
    const outcomes = new Map<string, TallyEntry>();
    for (let done = 0; done < runs;) {
      const header = Buffer.alloc(12);
      const firstRun = done;
      [firstRun, Math.min(runs - done, RUNS_PER_REQUEST), parameter].forEach((word, index) =>
        header.writeUInt32LE(word, 4 * index),
      );
      const payload = Buffer.concat([header, encodeCase(subject)]);
      for (const outcome of decodeOutcomes(
        await this.channel.request({ kind, payload, alone: true, subject }),
      )) {
        const key = outcome.bytes.toString('latin1');
        const known = outcomes.get(key) ?? { ...outcome, count: 0, firstRun: firstRun + outcome.firstRun };
        outcomes.set(key, { ...known, count: known.count + outcome.count });
        done += outcome.count;
      }
      if (done === firstRun)
        throw new BenchFault('The agent answered a sweep with no outcome.', { code: 'agent-protocol' });
    }
    return [...outcomes.values()];
  }
}

interface TallyEntry {
  bytes: Buffer;
  count: number;
  firstRun: number;
}

/** Reads the table of firmware/agent/core/sweep.c, whose entries are padded to an even size. */
function* decodeOutcomes(table: Buffer): Generator<TallyEntry> {
  for (let offset = 0; offset + OUTCOME_HEADER_BYTES <= table.length;) {
    const [length, count, firstRun] = [0, 2, 4].map((field) => table.readUInt16LE(offset + field));
    offset += OUTCOME_HEADER_BYTES;
    yield { bytes: table.subarray(offset, offset + length), count, firstRun };
    offset += length + (length % 2);
  }
}
