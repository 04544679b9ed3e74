// Boards on many hosts, joined through Redis. `Farm` is the connection; farm-jobs.ts cuts a run into slices and hands
// them out, and worker.ts carries them out on a host's own boards.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { TIMED_OUT, within } from '../support/deadline.js';
import { BenchFault, codeOf, messageOf } from '../support/errors.js';
import type { FarmAddress } from './address.js';
import { type Offer, offerSchema, type Order } from './messages.js';

export const QUEUE_PREFIX = 'vectorcatch:queue';
const OFFERS_KEY = 'vectorcatch:offers';
const offerKey = (id: string): string => `vectorcatch:offer:${id}`;
const contentKey = (hash: string): string => `vectorcatch:content:${hash}`;

/** A worker that has not renewed its offer for this long counts as dead. */
export const OFFER_LIFE_MS = 5000;
const CONTENT_LIFE_S = 6 * 3600;
const RECONNECT_MS = 250;
/** Redis may be starting at the same moment. */
const FIRST_CONTACT_MS = 2000;
const TIDYING_MS = 2000;

export function hashOf(content: Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}

/** BullMQ copies the connection for each worker. ioredis prints a stack trace for every error that a copy has no listener for. */
function quietenCopies(redis: Redis): void {
  const duplicate = redis.duplicate.bind(redis);
  redis.duplicate = (override) => duplicate(override).on('error', () => undefined);
}

/** The farm's state in Redis: which boards are on offer, files by their hash, and a queue of jobs for each board. */
export class Farm {
  readonly redis: Redis;
  private readonly queues = new Map<string, Queue<Order, unknown>>();
  private lastError: unknown;
  /** It ends the retries of every copy of the connection too, which BullMQ may leave going after it has closed one. */
  private isClosed = false;

  private constructor(
    readonly address: FarmAddress,
    /** How long Redis may take to answer, as over a restart. */
    readonly waitMs: number,
  ) {
    // Commands wait out a lost connection, and `bounded` gives them their deadline.
    const patience = {
      maxRetriesPerRequest: null,
      retryStrategy: (): number | null => (this.isClosed ? null : RECONNECT_MS),
    };
    this.redis = new Redis({ ...address.options, ...patience, disconnectTimeout: RECONNECT_MS });
    quietenCopies(this.redis);
    this.redis.on('error', (error) => (this.lastError = error));
    this.redis.on('ready', () => (this.lastError = undefined));
  }

  static async connect(address: FarmAddress, waitMs: number, signal?: AbortSignal): Promise<Farm> {
    const farm = new Farm(address, waitMs);
    const began = performance.now();
    while (farm.redis.status !== 'ready') {
      const isStarting = codeOf(farm.lastError) === 'ECONNREFUSED';
      const patienceMs = isStarting ? FIRST_CONTACT_MS : farm.lastError ? 0 : waitMs;
      if (signal?.aborted || performance.now() - began > patienceMs) {
        farm.redis.disconnect();
        signal?.throwIfAborted();
        throw farm.fault(farm.lastError ?? 'it does not answer');
      }
      await sleep(10);
    }
    return farm;
  }

  /** The message of an error from Redis, which may quote a command and so the password. */
  describe(error: unknown): string {
    const { password } = this.address.options;
    const message = messageOf(error) || (codeOf(error) ?? 'the connection failed');
    return password ? message.replaceAll(password, '***') : message;
  }

  /** Gives a request to Redis its deadline, and makes a bench fault of its failure. */
  async bounded<Value>(request: Promise<Value>, waitMs = this.waitMs): Promise<Value> {
    const answer = await within(request, waitMs).catch((error: unknown) => {
      throw this.fault(error);
    });
    if (answer === TIMED_OUT) throw this.fault(`no answer for ${waitMs / 1000} s`);
    return answer;
  }

  /** For removing what is no longer needed, which no result depends on. */
  async tidy(requests: readonly Promise<unknown>[]): Promise<void> {
    await Promise.allSettled(requests.map((request) => this.bounded(request, TIDYING_MS)));
  }

  async announce(offer: Offer): Promise<void> {
    await this.redis.set(offerKey(offer.id), JSON.stringify(offer), 'PX', OFFER_LIFE_MS);
    await this.redis.sadd(OFFERS_KEY, offer.id);
  }

  /** Takes a board off offer, and deletes its queue. */
  async withdraw(id: string): Promise<void> {
    await this.redis.del(offerKey(id));
    await this.queue(id).obliterate({ force: true });
  }

  async offers(): Promise<Offer[]> {
    const ids = await this.bounded(this.redis.smembers(OFFERS_KEY));
    const texts = ids.length > 0 ? await this.bounded(this.redis.mget(ids.map(offerKey))) : [];
    const lapsed = ids.filter((_, index) => texts[index] === null);
    if (lapsed.length > 0) await this.bounded(this.redis.srem(OFFERS_KEY, lapsed));
    return texts.flatMap((text) => parseOffer(text ?? '') ?? []);
  }

  /** Sends the content only if Redis does not have it. */
  async store(content: Buffer, hash = hashOf(content)): Promise<void> {
    const isThere = await this.bounded(this.redis.expire(contentKey(hash), CONTENT_LIFE_S));
    if (!isThere) await this.bounded(this.redis.set(contentKey(hash), content, 'EX', CONTENT_LIFE_S));
  }

  async fetch(hash: string, maxBytes: number): Promise<Buffer> {
    const content = await this.bounded(this.redis.getrangeBuffer(contentKey(hash), 0, maxBytes));
    if (content.length <= maxBytes && hashOf(content) === hash) return content;
    // Gone, it will be sent again with the next job.
    await this.bounded(this.redis.del(contentKey(hash)));
    throw new BenchFault(`The file ${hash.slice(0, 12)} in Redis is missing, damaged or too large.`, {
      code: 'farm-redis',
    });
  }

  queue(id: string): Queue<Order, unknown> {
    let queue = this.queues.get(id);
    if (!queue) {
      queue = new Queue<Order, unknown>(id, { connection: this.redis, prefix: QUEUE_PREFIX });
      queue.on('error', (error) => (this.lastError = error));
      this.queues.set(id, queue);
    }
    return queue;
  }

  async close(): Promise<void> {
    await this.tidy([...this.queues.values()].map((queue) => queue.close()));
    this.isClosed = true;
    this.redis.disconnect();
  }

  private fault(error: unknown): BenchFault {
    return new BenchFault(
      `Cannot use Redis at ${this.address.label}: ${this.describe(error).replace(/\.$/, '')}.`,
      {
        code: 'farm-redis',
        advice: 'Check that it is running, and that the password and the TLS settings are right.',
      },
    );
  }
}

function parseOffer(text: string): Offer | undefined {
  try {
    return offerSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
