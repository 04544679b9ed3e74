import { z } from 'zod';
import { statedKernelSchema } from '../nuttx/index.js';
import { boardInfoSchema, caseResultSchema, incidentSchema } from '../result/report-schema.js';
import type { BoardInfo, CaseResult, Incident } from '../result/results.js';
import { BenchFault } from '../support/errors.js';
import { word32 } from '../support/schema.js';

/** Goes up with every change to these messages. Hosts with another number are not used. */
export const FARM_PROTOCOL = 3;

export const MAX_IMAGE_FILES = 8;

const sha256 = z.string().regex(/^[\da-f]{64}$/);

/** One board, as its worker announces it. */
export const offerSchema = z.object({
  protocol: z.int(),
  /** New with each start of the worker. It names the board's queue. */
  id: z.uuid(),
  worker: z.string(),
  name: z.string(),
  board: z.string(),
  tags: z.array(z.string()),
  virtual: z.boolean(),
});
export type Offer = z.output<typeof offerSchema>;

export function describeOffer({ worker, name, board, virtual, tags }: Offer): string {
  return `${worker}/${name} (${[board, virtual ? 'virtual' : 'hardware', ...tags].join(', ')})`;
}

const suiteWork = z.strictObject({
  kind: z.literal('suite'),
  suite: sha256,
  retries: z.int().min(0).max(100),
});

const stressWork = z.strictObject({
  kind: z.literal('stress'),
  seed: word32,
  generator: z.int(),
  first: z.int().min(0),
  count: z.int().min(1).max(100_000),
  maxFailures: word32.min(1),
  openBugs: z.boolean().optional(),
});

/** A job. Anyone who can reach Redis can send one, so it holds only numbers, hashes and fixed words. */
export const orderSchema = z.strictObject({
  /** The image's files. Without it, the worker's own bare-metal agent. `address` is where a BIN file lies. */
  image: z
    .array(z.strictObject({ content: sha256, address: word32.optional() }))
    .min(1)
    .max(MAX_IMAGE_FILES)
    .optional(),
  kernel: statedKernelSchema.optional(),
  work: z.discriminatedUnion('kind', [suiteWork, stressWork]),
});
export type Order = z.output<typeof orderSchema>;
export type SuiteWork = z.output<typeof suiteWork>;
export type StressWork = z.output<typeof stressWork>;

/** What came of a job. */
export const jobReplySchema = z.object({
  /** The worker found the job to be bad input, and left the board alone. */
  refused: z.string().optional(),
  fault: z.string().optional(),
  faultCode: z.string().optional(),
  info: boardInfoSchema.optional(),
  cases: z.array(caseResultSchema).default([]),
  incidents: z.array(incidentSchema).default([]),
  /** The suite file that replays each incident and each failure of stress, by its name. */
  savedSuites: z.record(z.string(), z.string()).default({}),
  logs: z.partialRecord(z.enum(['console', 'openocd']), z.string()).default({}),
});
export type JobReply = Omit<z.output<typeof jobReplySchema>, 'info' | 'cases' | 'incidents'> & {
  info?: BoardInfo;
  cases: CaseResult[];
  incidents: Incident[];
};

export type FaultFacts = Pick<BoardInfo, 'fault' | 'faultCode'>;

export function factsOf({ message, code }: BenchFault): FaultFacts {
  return { fault: message, faultCode: code };
}

export function workerFault(fault: string): FaultFacts {
  return factsOf(new BenchFault(fault, { code: 'farm-worker' }));
}

export function emptyReply(facts: Partial<JobReply> = {}): JobReply {
  return { ...jobReplySchema.parse({}), ...facts };
}

export function metBenchFault({ fault, cases }: JobReply): boolean {
  return fault !== undefined || cases.some(({ status }) => status === 'error');
}
