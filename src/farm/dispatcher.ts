import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { BenchFault, InputError } from '../support/errors.js';
import type { Farm } from './farm.js';
import type { Member, Pool } from './pool.js';
import {
  emptyReply,
  factsOf,
  type FaultFacts,
  workerFault,
  metBenchFault,
  type Order,
  type JobReply,
  jobReplySchema,
} from './messages.js';

/** A part of a run, small enough to be done again. */
export interface Slice {
  work: Order['work'];
  /** What `work` names by hash. */
  content?: Buffer;
  /** Records what came of it. If `mayRetry`, it leaves out what met a bench fault and gives that back. */
  settle(reply: JobReply, member: Member, mayRetry: boolean): Slice | undefined;
}

export interface FarmImage {
  files: { bytes: Buffer; content: string }[];
  order: Pick<Order, 'image' | 'kernel'>;
}

interface Task {
  slice: Slice;
  /** The boards on which it has met a bench fault, in order. */
  failedOn: Member[];
}

interface Assignment extends Task {
  member: Member;
  jobId: string;
}

const POLL_MS = 50;
/** One running and one waiting, so that a board never idles between jobs. */
const JOBS_PER_BOARD = 2;
/** A slice gets a try on every board that is left, but this many at least and at most. */
const TRIES = { least: 2, most: 5 };

/**
 * Hands slices to boards and collects what comes of them. It polls, as an event can be lost in a restart of Redis. Only
 * the latest job of a slice is ever read, so work that is done twice counts once.
 */
export class Dispatcher {
  private assignments: Assignment[] = [];
  private readonly retries: Task[] = [];
  private nextSlice?: Slice;

  constructor(
    private readonly farm: Farm,
    private readonly pool: Pool,
    private readonly slices: Iterator<Slice, void>,
    private readonly image?: FarmImage,
  ) {}

  async run(signal?: AbortSignal): Promise<void> {
    try {
      while (this.assignments.length > 0 || this.hasWaitingWork()) {
        await this.pool.refresh();
        for (const assignment of [...this.assignments]) await this.collect(assignment);
        if (this.assignments.length === 0 && this.hasWaitingWork()) this.pool.demandBoards();
        await this.handOut();
        await sleep(POLL_MS, undefined, { signal });
      }
    } catch (error) {
      if (error instanceof BenchFault) this.abandon(factsOf(error));
      throw error;
    } finally {
      await this.farm.tidy(
        this.assignments.map(({ member, jobId }) => this.farm.queue(member.offer.id).remove(jobId)),
      );
    }
  }

  private hasWaitingWork(): boolean {
    this.nextSlice ??= this.slices.next().value ?? undefined;
    return this.nextSlice !== undefined || this.retries.length > 0;
  }

  private async handOut(): Promise<void> {
    const members = this.pool.usable();
    // Every board gets one job before any gets a second.
    for (let depth = 1; depth <= JOBS_PER_BOARD; depth++) {
      for (const member of members) {
        const load = this.assignments.filter((assignment) => assignment.member === member).length;
        const task = load < depth && this.takeTask(member, members);
        if (task) await this.assign(task, member);
      }
    }
  }

  private takeTask(member: Member, members: readonly Member[]): Task | undefined {
    const suits = ({ failedOn }: Task): boolean =>
      !failedOn.includes(member) || members.every((other) => failedOn.includes(other));
    const index = this.retries.findIndex(suits);
    if (index >= 0) return this.retries.splice(index, 1)[0];
    const slice = this.hasWaitingWork() ? this.nextSlice : undefined;
    this.nextSlice = undefined;
    return slice && { slice, failedOn: [] };
  }

  private async assign(task: Task, member: Member): Promise<void> {
    const { farm, image } = this;
    const { work, content } = task.slice;
    const jobId = randomUUID();
    this.assignments.push({ ...task, member, jobId });
    // Each time, since Redis may have lost them.
    for (const { bytes, content } of image?.files ?? []) await farm.store(bytes, content);
    if (content) await farm.store(content);
    await farm.bounded(farm.queue(member.offer.id).add(work.kind, { ...image?.order, work }, { jobId }));
  }

  private async collect(assignment: Assignment): Promise<void> {
    const { member, jobId, slice } = assignment;
    const queue = this.farm.queue(member.offer.id);
    const job = await this.farm.bounded(queue.getJob(jobId));
    const hasEnded = job?.finishedOn !== undefined;
    if (job && !hasEnded && member.isOffered && member.fault === undefined) return;

    this.assignments = this.assignments.filter((other) => other !== assignment);
    await this.farm.tidy([queue.remove(jobId)]);
    const reply = hasEnded
      ? readOutcome(job.returnvalue, job.failedReason)
      : emptyReply(member.fault ?? workerFault(`${member.name} went away, or Redis lost its job.`));
    if (reply.refused !== undefined)
      throw new InputError(`${member.name} refused the work: ${reply.refused}`);
    // A case that upsets every board says nothing about any of them, so only a first try counts against one.
    if (hasEnded) this.pool.note(member, reply, assignment.failedOn.length === 0);

    const failedOn = [...assignment.failedOn, member];
    const isUntried = (other: Member): boolean => !failedOn.includes(other);
    const isWorthIt = !hasEnded || failedOn.length < TRIES.least || this.pool.usable().some(isUntried);
    const rest = slice.settle(
      reply,
      member,
      metBenchFault(reply) && isWorthIt && failedOn.length < TRIES.most,
    );
    if (rest) this.retries.push({ slice: rest, failedOn });
  }

  /** Records the slices that were begun and cannot be finished. */
  private abandon(fault: FaultFacts): void {
    for (const { slice, member } of this.assignments) slice.settle(emptyReply(fault), member, false);
    for (const { slice, failedOn } of this.retries) slice.settle(emptyReply(fault), failedOn[0], false);
  }
}

function readOutcome(returned: unknown, failedReason: string | undefined): JobReply {
  const { data } = jobReplySchema.safeParse(returned);
  return data ?? emptyReply(workerFault(`The worker failed: ${failedReason ?? 'its answer cannot be read'}`));
}
