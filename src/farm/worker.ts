import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import { type BoardSpec, isVirtualByItsSpec } from '../bench/board-spec.js';
import { withRig } from '../bench/rig.js';
import { BenchFault } from '../support/errors.js';
import { plural } from '../support/text.js';
import { parseFarmUrl } from './address.js';
import { Farm, OFFER_LIFE_MS, QUEUE_PREFIX } from './farm.js';
import { describeOffer, FARM_PROTOCOL, type Offer, type JobReply } from './messages.js';
import { OfferedBoard } from './offered-board.js';

export interface WorkerOptions {
  url: string;
  /** The host's name in reports. */
  name?: string;
  /** For every board, beside its own. */
  tags?: readonly string[];
  signal: AbortSignal;
  log: (line: string) => void;
}

const REDIS_WAIT_MS = 30_000;
const RENEW_MS = OFFER_LIFE_MS / 5;

// A restart of Redis can forget that a job ended. BullMQ then finds it stalled, and by default only after a minute.
const QUEUE_TIMING = {
  lockDuration: 10_000,
  stalledInterval: 2000,
  maxStalledCount: 3,
  runRetryDelay: 500,
  drainDelay: 1,
};
/** A run collects its results at once, unless it was killed. */
const KEEP_RESULTS = { age: 3600 };

/** Offers boards to the farm until the signal aborts. Redis may come and go meanwhile. */
export async function serveBoards(specs: readonly BoardSpec[], options: WorkerOptions): Promise<void> {
  const farm = await Farm.connect(parseFarmUrl(options.url), REDIS_WAIT_MS, options.signal);
  const { redis, address } = farm;
  let isLost = false;
  redis.on('reconnecting', () => {
    if (!isLost) options.log(`Lost Redis at ${address.label}; trying again`);
    isLost = true;
  });
  redis.on('ready', () => {
    options.log(`Redis at ${address.label} is back`);
    isLost = false;
  });
  try {
    await Promise.all(specs.map((spec) => serveBoard(farm, spec, options)));
  } finally {
    await farm.close();
  }
}

async function serveBoard(farm: Farm, spec: BoardSpec, options: WorkerOptions): Promise<void> {
  const { signal, log, name: host = hostname() } = options;
  const offer: Offer = {
    protocol: FARM_PROTOCOL,
    id: randomUUID(),
    worker: host,
    name: spec.name,
    board: spec.board.name,
    tags: [...spec.tags, ...(options.tags ?? [])],
    virtual: isVirtualByItsSpec(spec) ?? (await askWhetherVirtual(spec, signal)),
  };
  const board = new OfferedBoard(spec, farm, signal);
  const worker = new Worker<unknown, JobReply>(offer.id, ({ data }) => board.carryOut(data), {
    connection: farm.redis,
    prefix: QUEUE_PREFIX,
    removeOnComplete: KEEP_RESULTS,
    removeOnFail: KEEP_RESULTS,
    ...QUEUE_TIMING,
  });
  const complain = (error: unknown): void => {
    if (farm.redis.status === 'ready' && !signal.aborted) log(`${spec.name}: ${farm.describe(error)}`);
  };
  worker.on('completed', (_, reply) => log(`${spec.name}: ${describeReply(reply)}`));
  worker.on('failed', (_, error) => complain(error));
  worker.on('error', complain);

  try {
    await farm.bounded(farm.announce(offer));
    log(`Offering ${describeOffer(offer)} on ${farm.address.label}`);
    while (await sleep(RENEW_MS, true, { signal }).catch(() => false)) {
      if (farm.redis.status === 'ready') farm.announce(offer).catch(complain);
    }
  } finally {
    await farm.tidy([worker.close(true)]);
    await farm.tidy([farm.withdraw(offer.id)]);
    await board.close();
  }
}

/** A board that cannot be asked now is offered as hardware, and the run hears the truth with its first results. */
async function askWhetherVirtual(spec: BoardSpec, signal: AbortSignal): Promise<boolean> {
  try {
    return await withRig(spec, { signal }, async (rig) => (await rig.probe()).identity.isVirtual);
  } catch (error) {
    if (error instanceof BenchFault) return false;
    throw error;
  }
}

function describeReply({ refused, fault, info, cases }: JobReply): string {
  if (refused !== undefined) return `refused a job: ${refused}`;
  return fault ?? `ran ${plural(info?.stress?.ran ?? cases.length, 'case')}`;
}
