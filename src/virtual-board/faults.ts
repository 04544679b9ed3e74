import type { Board } from './board.js';
import { Refusal, numberBetween } from './options.js';
import type { Direction } from './line/cable.js';
import type { Pty } from './line/pty.js';
import type { StLinkServer } from './probes/stlink/server.js';

/** A fault as it arrives on standard input, not yet checked. */
export type FaultRequest = Record<string, unknown> & { after?: Record<string, unknown> };

type Counted = 'probe' | 'serial' | Direction;

interface Countdown {
  counts: Counted;
  remaining: number;
  strike: () => void;
}

const DIRECTIONS = ['to-board', 'to-host'] as const;
const MOST = 2 ** 31 - 1;

/** Bench faults that strike while the board runs. */
export class FaultInjector {
  private countdowns: Countdown[] = [];
  private readonly toDrop = { 'to-board': 0, 'to-host': 0 };
  private readonly toCorrupt = { 'to-board': 0, 'to-host': 0 };

  constructor(
    private readonly board: Board,
    private readonly server: StLinkServer,
    private readonly pty: Pty,
  ) {}

  inject(fault: FaultRequest): void {
    const kind = oneOf('fault', fault.kind, Object.keys(this.kinds));
    const strike = this.kinds[kind](fault);
    if (!fault.after) return strike();
    const { probeRequests, serialBytes } = fault.after;
    const remaining = numberBetween('after', probeRequests ?? serialBytes, 0, MOST);
    const counts = probeRequests === undefined ? ((fault.direction as Direction) ?? 'serial') : 'probe';
    this.countdowns.push({ counts, remaining, strike });
    this.watchCable();
  }

  /** Call this before each request is answered. */
  countProbeRequest(): void {
    this.count('probe');
  }

  /** Each checks its request, and gives what to do when the time comes. */
  private readonly kinds: Record<string, (fault: FaultRequest) => () => void> = {
    'probe-silent': (fault) => {
      const until = oneOf('end of silence', fault.until, ['reconnect', 'power-cycle'] as const);
      return () => this.server.fallSilent(until);
    },
    'probe-unplugged': (fault) =>
      unplugging(
        fault,
        () => this.server.unplug(),
        () => this.server.plugIn(),
      ),
    'serial-unplugged': (fault) =>
      unplugging(
        fault,
        () => {
          this.pty.unplug();
          this.board.cable.discard();
        },
        () => void this.pty.plugIn(),
      ),
    'serial-drop': (fault) => this.spoiling(fault, this.toDrop),
    'serial-corrupt': (fault) => this.spoiling(fault, this.toCorrupt),
    'serial-noise': (fault) => {
      const direction = oneOf('direction', fault.direction, DIRECTIONS);
      if (!Array.isArray(fault.bytes)) throw new Refusal('bytes must be a list of numbers.');
      const bytes = fault.bytes.map((byte) => numberBetween('A byte', byte, 0, 255));
      return () => this.board.cable.send(direction, bytes);
    },
    'board-reset': () => () => this.board.reset('pin'),
    'board-hang': (fault) => {
      const until = oneOf('end of a hang', fault.until, ['reset', 'power-cycle'] as const);
      return () => this.board.hang(until);
    },
  };

  private spoiling(fault: FaultRequest, budget: Record<Direction, number>): () => void {
    const direction = oneOf('direction', fault.direction, DIRECTIONS);
    const count = numberBetween('count', fault.count, 1, MOST);
    return () => {
      budget[direction] += count;
      this.watchCable();
    };
  }

  /** A sound cable pays nothing for each byte until a fault needs it watched. */
  private watchCable(): void {
    this.board.cable.interference ??= (direction, byte) => {
      this.count('serial');
      this.count(direction);
      if (spend(this.toDrop, direction)) return undefined;
      return spend(this.toCorrupt, direction) ? byte ^ (1 << (byte % 7)) : byte;
    };
  }

  private count(counted: Counted): void {
    if (this.countdowns.length === 0) return;
    const due = this.countdowns.filter(
      (countdown) => countdown.counts === counted && countdown.remaining-- <= 0,
    );
    this.countdowns = this.countdowns.filter((countdown) => !due.includes(countdown));
    for (const { strike } of due) strike();
  }
}

function unplugging(fault: FaultRequest, unplug: () => void, plugIn: () => void): () => void {
  const forMs = fault.forMs === undefined ? undefined : numberBetween('forMs', fault.forMs, 0, MOST);
  return () => {
    unplug();
    if (forMs !== undefined) setTimeout(plugIn, forMs);
  };
}

function spend(budget: Record<Direction, number>, direction: Direction): boolean {
  if (budget[direction] < 1) return false;
  budget[direction]--;
  return true;
}

function oneOf<Choice extends string>(what: string, given: unknown, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === given);
  if (choice === undefined) throw Refusal.unknown(what, String(given), choices);
  return choice;
}
