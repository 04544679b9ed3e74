// Races and measurements, which run one case many times. The agent's side is firmware/agent/core/sweep.h.
import type { Race } from '../sequence/case.js';
import { countRuns, type RaceOutcome, type Sweep, type Trace } from '../sequence/trace.js';
import { BenchFault } from '../support/errors.js';
import { decodeEvents } from './trace-events.js';

export interface Sweeper {
  protocol: number;
  /** Sends a sweep's header with the case behind it, and gives the reply. */
  send(header: Buffer): Promise<Buffer>;
}

export interface CycleCount {
  cycles: number;
  count: number;
}

/** Some runs that gave the same bytes. `firstRun` counts from the start of the request. */
interface TallyEntry {
  bytes: Buffer;
  count: number;
  firstRun: number;
}

/** No case takes this long on a sound kernel, however slow its flash. */
export const LONGEST_DELAY = 400_000;
/** Keeps the board's silence short. */
const RUNS_PER_REQUEST = 4000;
const ENTRY_HEADER_BYTES = 6;
const RACE_FLAG = { whole: 1, stuck: 2 };

function encodeHeader(
  { protocol }: Sweeper,
  done: number,
  runs: number,
  parameter: number,
  race?: Race,
): Buffer {
  const header = Buffer.alloc(16);
  [done, Math.min(runs - done, RUNS_PER_REQUEST), parameter].forEach((word, index) =>
    header.writeUInt32LE(word, 4 * index),
  );
  header.writeUInt16LE(race?.from ?? 1, 12);
  header.set([race?.every ?? 1, Number(race?.cycles === undefined)], 14);
  return protocol < 2 ? header.subarray(0, 12) : header;
}

export function mostRunsOf({ cycles = LONGEST_DELAY, from = 1, every = 1, repeat }: Race): number {
  return (1 + Math.floor((cycles - from) / every)) * repeat;
}

/** The board fills a table until it is full; each request goes on where the last one stopped. */
export async function sweepRace(
  sweeper: Sweeper,
  race: Race,
  isEnough?: (trace: Trace) => boolean,
): Promise<Sweep> {
  const { cycles, from = 1, every = 1, repeat } = race;
  const delayOf = (run: number): number => from + Math.floor(run / repeat) * every;
  const outcomes = new Map<string, RaceOutcome>();
  const runs = mostRunsOf(race);
  let [done, isWhole, isOver] = [0, false, false];
  while (done < runs && !isOver) {
    const reply = await sweeper.send(encodeHeader(sweeper, done, runs, repeat, race));
    const entries = sweeper.protocol < 2 ? decodeTally(reply) : decodeStretches(reply.subarray(1));
    for (const { bytes, count, firstRun } of entries) {
      const key = bytes.toString('latin1');
      const known = outcomes.get(key) ?? {
        trace: decodeEvents(bytes),
        count: 0,
        firstDelay: delayOf(done + firstRun),
      };
      if (known.count === 0) isOver ||= isEnough?.(known.trace) ?? false;
      outcomes.set(key, { ...known, count: known.count + count });
    }
    done += runsIn(entries);
    isWhole =
      sweeper.protocol < 2 ? [...outcomes.values()].some(hasNoTick) : (reply[0] & RACE_FLAG.whole) !== 0;
    isOver ||=
      (isWhole && cycles === undefined) || (sweeper.protocol >= 2 && (reply[0] & RACE_FLAG.stuck) !== 0);
  }
  return { outcomes: [...outcomes.values()], lastDelay: delayOf(done - 1), isWhole };
}

function hasNoTick({ trace }: RaceOutcome): boolean {
  return !trace.some((event) => event.event === 'enter' && event.exception === 'systick');
}

export async function sweepMeasurement(
  sweeper: Sweeper,
  what: number,
  samples: number,
): Promise<CycleCount[]> {
  const counts = new Map<number, number>();
  for (let done = 0; done < samples;) {
    const entries = decodeTally(await sweeper.send(encodeHeader(sweeper, done, samples, what)));
    for (const { bytes, count } of entries)
      counts.set(bytes.readUInt32LE(), (counts.get(bytes.readUInt32LE()) ?? 0) + count);
    done += runsIn(entries);
  }
  return [...counts]
    .map(([cycles, count]) => ({ cycles, count }))
    .sort((first, second) => first.cycles - second.cycles);
}

function runsIn(entries: readonly TallyEntry[]): number {
  const runs = countRuns(entries);
  if (runs === 0)
    throw new BenchFault('The agent answered a sweep with no outcome.', { code: 'agent-protocol' });
  return runs;
}

/** A measurement's table, and in protocol 1 a race's too. Its entries are padded to an even size. */
function decodeTally(table: Buffer): TallyEntry[] {
  const entries: TallyEntry[] = [];
  for (let offset = 0; offset + ENTRY_HEADER_BYTES <= table.length;) {
    const [length, count, firstRun] = [0, 2, 4].map((field) => table.readUInt16LE(offset + field));
    offset += ENTRY_HEADER_BYTES;
    entries.push({ bytes: table.subarray(offset, offset + length), count, firstRun });
    offset += length + (length % 2);
  }
  return entries;
}

/** Each stretch of runs gives its trace as the change from the one before. */
function decodeStretches(table: Buffer): TallyEntry[] {
  const entries: TallyEntry[] = [];
  let [bytes, firstRun] = [Buffer.alloc(0), 0];
  for (let offset = 0; offset + ENTRY_HEADER_BYTES <= table.length;) {
    const [count, sameAtStart, sameAtEnd] = [
      table.readUInt16LE(offset),
      table[offset + 2],
      table[offset + 3],
    ];
    const start = offset + ENTRY_HEADER_BYTES;
    offset = start + table.readUInt16LE(offset + 4);
    bytes = Buffer.concat([
      bytes.subarray(0, sameAtStart),
      table.subarray(start, offset),
      bytes.subarray(bytes.length - sameAtEnd),
    ]);
    entries.push({ bytes, count, firstRun });
    firstRun += count;
  }
  return entries;
}
