import { setTimeout as sleep } from 'node:timers/promises';
import type { BoardDiagnosis } from '../diagnose/index.js';
import { FirmwareStopped } from '../diagnose/watch-firmware.js';
import { BenchFault } from '../support/errors.js';
import { failureOf, type Incidents, type Investigated } from './incidents.js';
import type { Judgement } from './judge.js';
import type { BoardSession } from './session.js';

/** The value, unless every try met a bench fault; and the faults met on the way. */
export interface Persisted<Value> {
  value?: Value;
  /** In place of the value: the kernel crashed or hung, which is the image's failure and not the bench's. */
  panic?: BoardDiagnosis;
  /** In place of the value: the firmware reset the chip or crashed on two tries. */
  failure?: Judgement;
  faults: BenchFault[];
}

type Remedy = 'reset' | 'reconnect' | 'power cycle';

/** A board that has never answered gets no new try after this long: its user is waiting at the bench. */
const FIRST_CONTACT_MS = 7000;
const MAX_LOST_IN_A_ROW = 3;
/** A probe that dropped off USB needs a moment to come back; each later reconnection waits longer. */
const RECONNECT_PAUSE_MS = 500;

/** Climbs from a reset to reconnecting to a power cycle. The serial link resynchronises by itself, below all three. */
export class Recovery {
  private lostInARow = 0;
  private lastFault: BenchFault | undefined;

  constructor(
    private readonly session: BoardSession,
    readonly incidents: Incidents,
  ) {}

  /** Runs an action on the connected board, and again after each remedy while it meets bench faults. */
  async persist<Value>(action: () => Promise<Value>): Promise<Persisted<Value>> {
    const { session } = this;
    if (this.lastFault) return { faults: [this.lastFault] };
    const faults: BenchFault[] = [];
    const met: Investigated[] = [];
    const began = performance.now();
    let isConnected = false;
    for (const remedy of [undefined, ...this.remedies()]) {
      try {
        isConnected = false;
        if (remedy) await this.apply(remedy, faults.length);
        await session.connect();
        isConnected = true;
        this.incidents.forgetEndedRun();
        const ending = await this.perform(action);
        this.lostInARow = 0;
        for (const incident of met) this.incidents.report(incident);
        return { ...ending, faults: faults.filter((_, index) => met[index].causedBy !== 'firmware') };
      } catch (error) {
        session.signal?.throwIfAborted();
        if (!(error instanceof BenchFault)) throw error;
        const fault = session.rig.explain(error);
        faults.push(fault);
        met.push(await this.incidents.investigate(fault));
        session.abandonWork();
        const repeated = met.filter(({ causedBy }) => causedBy === 'firmware').at(1);
        if (repeated) return this.fail(repeated, met);
        if (!isConnected) await session.disconnect();
        if (fault.permanent || (!session.info.chip && performance.now() - began > FIRST_CONTACT_MS)) break;
      }
    }
    // The other faults are reported with the case that they cost.
    for (const incident of met) if (incident.causedBy === 'firmware') this.incidents.report(incident);
    const [fault] = faults.slice(-1);
    if (!isConnected || fault.permanent || ++this.lostInARow >= MAX_LOST_IN_A_ROW) {
      this.lastFault = fault;
      session.update({ fault: fault.message, faultCode: fault.code });
    }
    return { faults };
  }

  /** What the firmware does on one try after another is no incident, but the result. */
  private fail(repeated: Investigated, met: readonly Investigated[]): Persisted<never> {
    this.lostInARow = 0;
    const others = met.filter(({ causedBy }) => causedBy !== 'firmware');
    for (const incident of others) this.incidents.report(incident);
    return { failure: failureOf(repeated), faults: others.map(({ fault }) => fault) };
  }

  private async perform<Value>(action: () => Promise<Value>): Promise<Omit<Persisted<Value>, 'faults'>> {
    const { session } = this;
    try {
      return { value: await action() };
    } catch (error) {
      if (!(error instanceof FirmwareStopped)) throw error;
      session.endConversation();
      return { panic: error.diagnosis };
    }
  }

  private remedies(): Remedy[] {
    const strongest = this.session.rig.canCyclePower ? 'power cycle' : 'reconnect';
    // A board that has never answered cannot be reset, and there may be time for one remedy only.
    return [this.session.info.chip ? 'reset' : strongest, 'reconnect', strongest];
  }

  /** A reset needs nothing here: with its conversation ended, the session restarts the board when it is next used. */
  private async apply(remedy: Remedy, faultsSoFar: number): Promise<void> {
    this.session.progress(`recovering from a bench fault: ${remedy}`);
    if (remedy !== 'reset') await this.session.disconnect();
    if (remedy === 'reconnect')
      await sleep(RECONNECT_PAUSE_MS * (faultsSoFar - 1) ** 2, undefined, { signal: this.session.signal });
    if (remedy === 'power cycle') await this.session.rig.cyclePower();
  }
}
