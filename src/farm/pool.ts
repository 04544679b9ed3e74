import { setTimeout as sleep } from 'node:timers/promises';
import type { BoardInfo, CaseResult, RunListener, StressSummary } from '../result/results.js';
import type { SaveSuite } from '../run/incidents.js';
import { BenchFault } from '../support/errors.js';
import { freeName } from '../support/text.js';
import type { Farm } from './farm.js';
import {
  describeOffer,
  FARM_PROTOCOL,
  type FaultFacts,
  workerFault,
  metBenchFault,
  type Offer,
  type JobReply,
} from './messages.js';

export interface Wanted {
  /** The board file's name. */
  board: string;
  /** Each is a tag, a board's name in its bench file, or a worker's name. */
  tags: readonly string[];
  /** Without it: hardware if any is on offer, else virtual boards. A run never mixes the two. */
  virtual?: boolean;
  /** What to call the image in the report, since a worker knows only its hash. */
  imageFile?: string;
  /** Keeps the suites that workers send back. */
  save: SaveSuite;
}

export interface Member {
  /** Unique in the run. */
  name: string;
  offer: Offer;
  isOffered: boolean;
  /** Jobs in a row that met a bench fault. */
  strikes: number;
  /** Why it was taken out of the run. */
  fault?: FaultFacts;
  info?: BoardInfo;
}

const STRIKES_TO_BE_OUT = 2;
const LOOK_AGAIN_MS = 200;

/** The boards that share a run. To the report they are one board, with members. */
export class Pool {
  private readonly members = new Map<string, Member>();
  private readonly totals: Pick<BoardInfo, 'stress' | 'fault' | 'faultCode'> = {};
  private lastUsableAt = performance.now();

  private constructor(
    private readonly farm: Farm,
    private readonly wanted: Wanted & { virtual: boolean },
    private readonly listener: RunListener,
  ) {}

  /** Waits for a matching board to be on offer. */
  static async gather(
    farm: Farm,
    wanted: Wanted,
    listener: RunListener,
    signal?: AbortSignal,
  ): Promise<Pool> {
    const deadline = performance.now() + farm.waitMs;
    for (;;) {
      const offers = await farm.offers();
      const matching = offers.filter((offer) => matches(offer, wanted));
      if (matching.length > 0) {
        const pool = new Pool(
          farm,
          { ...wanted, virtual: matching.every(({ virtual }) => virtual) },
          listener,
        );
        pool.publish();
        return pool;
      }
      if (performance.now() > deadline) throw noMatch(farm, wanted, offers);
      await sleep(LOOK_AGAIN_MS, undefined, { signal });
    }
  }

  /** Boards may join and leave at any time. */
  async refresh(): Promise<void> {
    const offers = (await this.farm.offers()).filter((offer) => matches(offer, this.wanted));
    for (const offer of offers.filter(({ id }) => !this.members.has(id))) {
      const taken = new Set([...this.members.values()].map(({ name }) => name));
      const name = freeName(`${offer.worker}/${offer.name}`, taken);
      this.members.set(offer.id, { name, offer, isOffered: true, strikes: 0 });
    }
    for (const [id, member] of this.members) member.isOffered = offers.some((offer) => offer.id === id);
    if (this.usable().length > 0) this.lastUsableAt = performance.now();
  }

  usable(): Member[] {
    return [...this.members.values()].filter(({ isOffered, fault }) => isOffered && fault === undefined);
  }

  /** Throws once there is no hope of a board. One that went away may come back; one that was taken out does not. */
  demandBoards(): void {
    const members = [...this.members.values()];
    if (members.length > 0 && members.every(({ fault }) => fault !== undefined)) {
      throw new BenchFault(`Every matching board has been taken out of the run. ${members[0].fault?.fault}`, {
        code: 'farm-no-board',
      });
    }
    if (performance.now() - this.lastUsableAt > this.farm.waitMs) {
      throw new BenchFault(
        `No usable ${this.wanted.board} has been on offer for ${this.farm.waitMs / 1000} s.`,
        { code: 'farm-no-board' },
      );
    }
  }

  /** Keeps the evidence of a job, gives its results their commands to replay them, and takes out a board that keeps faulting. */
  note(member: Member, reply: JobReply, isAnswerable: boolean): void {
    for (const source of ['console', 'openocd'] as const) {
      const text = reply.logs[source];
      if (text) this.listener({ type: 'log', board: member.name, source, text });
    }
    const replays = new Map(
      Object.entries(reply.savedSuites).map(([name, yaml]) => [name, this.wanted.save(name, yaml)]),
    );
    for (const result of reply.cases) result.replay = replays.get(result.name);
    for (const met of reply.incidents) {
      const incident = { ...met, replay: replays.get(met.name), ranOn: member.name };
      this.listener({ type: 'incident', board: this.wanted.board, incident });
    }
    const before = JSON.stringify([member.info, member.fault]);
    if (reply.info) member.info = { ...reply.info, stress: undefined };
    if (!metBenchFault(reply)) member.strikes = 0;
    else if (isAnswerable && ++member.strikes >= STRIKES_TO_BE_OUT) {
      const lost = reply.cases.find(({ status }) => status === 'error');
      member.fault = { fault: reply.fault ?? lost?.message, faultCode: reply.faultCode ?? lost?.faultCode };
    }
    if (JSON.stringify([member.info, member.fault]) !== before) this.publish();
  }

  emit(result: CaseResult, member: Member, position?: number): void {
    this.listener({
      type: 'case',
      board: this.wanted.board,
      result: { ...result, ranOn: member.name },
      position,
    });
  }

  progress(done: number, total?: number): void {
    const text = `on ${this.usable().length} of the farm's boards:`;
    this.listener({ type: 'progress', board: this.wanted.board, text, done, total });
  }

  publish(totals: { stress?: StressSummary } & FaultFacts = {}): void {
    Object.assign(this.totals, totals);
    const { board } = this.wanted;
    const members = [...this.members.values()].map((member) => this.describe(member));
    const virtual = this.wanted.virtual || members.some((member) => member.virtual);
    const { kernel, agent, image } = members.find((member) => member.image) ?? {};
    const defects = [...new Set(members.flatMap((member) => member.defects ?? []))];
    const { avoidedBugs } = members.find((member) => member.avoidedBugs) ?? {};
    const shared = { avoidedBugs, kernel, agent, image, defects: defects.length > 0 ? defects : undefined };
    this.listener({
      type: 'board',
      info: { board, name: board, virtual, ...shared, ...this.totals, members },
    });
  }

  /** A dead worker cannot delete its queues. */
  async removeDeadQueues(): Promise<void> {
    const dead = [...this.members.values()].filter(({ isOffered }) => !isOffered);
    await this.farm.tidy(dead.map(({ offer }) => this.farm.withdraw(offer.id)));
  }

  private describe({ name, offer, info, fault, isOffered }: Member): BoardInfo {
    const { board, worker } = offer;
    const image = info?.image && { ...info.image, file: this.wanted.imageFile ?? info.image.file };
    return {
      ...info,
      board,
      name,
      virtual: offer.virtual || info?.virtual === true,
      worker,
      image,
      fault: undefined,
      faultCode: undefined,
      ...(fault ?? (isOffered ? {} : workerFault('Its worker went away.'))),
    };
  }
}

function matches(offer: Offer, { board, tags, virtual = offer.virtual }: Wanted): boolean {
  const labels = [offer.name, offer.worker, ...offer.tags];
  const isSameKind = offer.protocol === FARM_PROTOCOL && offer.board === board && offer.virtual === virtual;
  return isSameKind && tags.every((tag) => labels.includes(tag));
}

function noMatch(
  { address, waitMs }: Farm,
  { board, tags, virtual }: Wanted,
  offers: readonly Offer[],
): BenchFault {
  const kind = virtual === undefined ? [] : [virtual ? 'virtual' : 'hardware'];
  const wanted = [...kind, board, ...tags.map((tag) => `tagged ${tag}`)].join(' ');
  const others = offers.map(
    (offer) =>
      describeOffer(offer) + (offer.protocol === FARM_PROTOCOL ? '' : ' from another version of vectorcatch'),
  );
  return new BenchFault(`No worker on ${address.label} offered a ${wanted} within ${waitMs / 1000} s.`, {
    code: 'farm-no-board',
    advice: others.length > 0 ? `On offer: ${others.join('; ')}.` : 'Start one with "vectorcatch worker".',
  });
}
