import { z } from 'zod';
import { MASKING_MODES } from '../sequence/kernel-discipline.js';
import { EXCEPTIONS } from '../sequence/exceptions.js';
import { CALL_ERRORS, SIGNALS, THREADS } from '../sequence/scheduler-steps.js';
import { DAMAGE, type TraceEvent } from '../sequence/trace.js';
import { word32 } from '../support/schema.js';
import { type BoardInfo, type CaseResult, type Incident, type Report, REPORT_FORMAT } from './results.js';

// Every object is open: a report gains fields without a new format number, and an older reader must keep them.
const object = z.looseObject;
const count = z.int().min(0);
const exception = z.enum(EXCEPTIONS);
const thread = z.enum(THREADS);
const masks = { primask: word32, faultmask: word32, basepri: word32 };
const status = z
  .enum(['pass', 'fail', 'error', 'skip'])
  .describe(
    'The outcome of the case. "error" means that the equipment failed (a bench fault), so nothing is known about the case.',
  );

const faultCode = z
  .string()
  .optional()
  .describe(
    'The stable code of the bench fault, as listed in docs/bench-fault-codes.md. Later releases may add codes.',
  );

const traceEvent = z.discriminatedUnion('event', [
  object({
    event: z.literal('enter'),
    exception,
    hfsr: word32.optional(),
    cfsr: word32.optional(),
    mmfar: word32.optional(),
    bfar: word32.optional(),
    excReturn: word32.optional(),
    padded: z.boolean().optional(),
  }),
  object({ event: z.literal('exit'), exception }),
  object({ event: z.literal('mark'), value: word32, thread: thread.optional() }),
  object({ event: z.literal('strex'), stored: z.boolean() }),
  object({ event: z.literal('thread'), name: z.enum(['main', 'worker']) }),
  object({ event: z.literal('corrupt'), what: z.enum(DAMAGE) }),
  object({ event: z.enum(['signal', 'sigreturn']), name: z.enum(SIGNALS), thread }),
  object({ event: z.literal('mask'), primask: word32, basepri: word32, thread: thread.optional() }),
  object({ event: z.literal('priority'), value: z.int(), thread }),
  object({ event: z.literal('error'), name: z.enum(CALL_ERRORS), thread: thread.optional() }),
  object({ event: z.literal('stuck'), thread }),
  object({
    event: z.literal('halt'),
    exception: z.string(),
    hfsr: word32,
    cfsr: word32,
    ...masks,
    demcr: word32,
  }),
  object({
    event: z.literal('end'),
    ...masks,
    pending: z.array(exception),
    counter: word32.optional(),
    demcr: word32.optional(),
    waiting: z.array(thread).optional(),
    semaphores: z.array(count).optional(),
    messages: count.optional(),
  }),
  object({ event: z.literal('lockup') }),
  object({ event: z.enum(['crash', 'hang']) }),
  object({
    event: z.literal('fact'),
    name: z.string(),
    value: z.union([z.string(), z.number(), z.boolean()]),
  }),
]) satisfies z.ZodType<TraceEvent>;

const trace = z.array(traceEvent).meta({ id: 'trace' });

const knownBug = object({ commit: z.string().optional(), inRelease: z.boolean(), summary: z.string() });

export const caseResultSchema = object({
  suite: z.string(),
  name: z.string(),
  status,
  expected: trace,
  observed: trace.describe('The events that the board reported, whether or not they agree with the model.'),
  durationMs: z.number(),
  message: z.string().optional(),
  faultCode,
  reasons: z
    .array(
      object({
        rule: z.string(),
        text: z.string(),
        priority: z.int().optional(),
        step: z.string().optional(),
      }),
    )
    .optional()
    .describe('Why the model predicts each expected event.'),
  difference: object({ index: count, summary: z.string(), rules: z.array(z.string()) }).optional(),
  registers: z
    .array(
      object({ moment: z.string(), values: z.record(z.string(), z.number()), traceInRam: trace.optional() }),
    )
    .optional()
    .describe('The raw values of the registers that were read over SWD, and when each set was read.'),
  diagnosis: z.array(z.string()).optional(),
  race: z.array(object({ trace, count, firstDelay: count.optional(), allowed: z.boolean() })).optional(),
  measurements: z
    .array(object({ name: z.string(), histogram: z.array(object({ cycles: z.number(), count })) }))
    .optional()
    .describe(
      "Histograms of times, measured with the DWT's cycle counter. On a virtual board the cycles are only estimates.",
    ),
  attempts: z
    .array(object({ status, message: z.string().optional(), faultCode, observed: trace }))
    .optional()
    .describe('Every attempt at the case before the last one.'),
  flaky: z.boolean().optional(),
  quarantined: z
    .string()
    .optional()
    .describe(
      'The reason that the quarantine list gives for this case. If it is present, a failure of the case does not fail the run.',
    ),
  shrunk: z
    .record(z.string(), z.unknown())
    .optional()
    .describe('The smallest variant of the case that was found to fail, written as a case in a suite file.'),
  cause: z.string().optional(),
  atFault: z.enum(['core', 'kernel', 'debugger']).optional(),
  knownBug: knownBug
    .optional()
    .describe(
      'The known bug in NuttX that the failure matches, with the commit that fixed it if there is one. The case still counts as failed.',
    ),
  replay: z.string().optional(),
  ranOn: z
    .string()
    .optional()
    .describe('In a farm run, the name of the board under "members" that ran the case.'),
}).meta({ id: 'case' }) satisfies z.ZodType<CaseResult>;

export const incidentSchema = object({
  name: z.string(),
  at: z.iso.datetime(),
  code: z.string(),
  causedBy: z
    .enum(['firmware', 'bench', 'unknown'])
    .describe(
      'What caused the incident. One that the firmware caused is also listed as a failed case of the same name.',
    ),
  message: z.string(),
  evidence: z.string().optional(),
  replay: z.string().optional(),
  ranOn: z.string().optional(),
}) satisfies z.ZodType<Incident>;

const boardFields = {
  board: z.string().describe('The kind of board, which is the name of its board file.'),
  name: z.string().describe('The name of this particular board. No other board in the report has it.'),
  virtual: z.boolean(),
  identified: z
    .boolean()
    .optional()
    .describe('This is false if the board never answered, so that it is not known whether it is virtual.'),
  defects: z.array(z.string()).optional(),
  worker: z.string().optional(),
  kernel: object({ version: z.string(), masking: z.enum(MASKING_MODES) }).optional(),
  agent: object({ port: z.enum(['bare-metal', 'nuttx']), protocol: count }).optional(),
  image: object({ file: z.string(), sha256: z.string(), flashed: z.boolean() }).optional(),
  chip: object({ name: z.string(), cpuid: word32, idcode: word32 }).optional(),
  probe: object({ kind: z.string(), serial: z.string().optional(), openocd: z.string() }).optional(),
  demcrTimeline: z
    .array(
      object({
        atMs: z.number(),
        value: word32,
        by: z.enum(['vectorcatch', 'debugger', 'firmware', 'unknown']),
        note: z.string(),
      }),
    )
    .optional(),
  avoidedBugs: z
    .array(knownBug.extend({ open: z.boolean().optional() }))
    .optional()
    .describe('The known bugs in NuttX that the run avoided, by leaving out cases that can trigger them.'),
  stress: object({
    seed: z.number(),
    generator: count
      .optional()
      .describe('The version of the case generator. If this is absent, the version is 1.'),
    ran: count,
    passed: count,
    kernelExecutions: count
      .optional()
      .describe(
        'How many times a case ran through the kernel. A kernel case counts once, and a race once for each of its runs.',
      ),
    judged: z
      .array(z.tuple([count, count]))
      .optional()
      .describe(
        'The numbers of the cases that got a result, as ranges. Each range gives its first number, and the number after its last.',
      ),
    elapsedMs: z.number().optional(),
    ruleCoverage: z.record(z.string(), count),
    transitions: count,
    transitionBits: z.string().optional(),
  })
    .optional()
    .describe('The totals of a stress run. In such a run, "cases" lists only the cases that did not pass.'),
  behaviours: z
    .array(
      object({
        name: z.string(),
        question: z.string(),
        observed: z.string(),
        registers: z.record(z.string(), z.number()).optional(),
      }),
    )
    .optional()
    .describe('The behaviours of the chip that bringup measured. They neither pass nor fail.'),
  fault: z.string().optional().describe('The bench fault that took the board out of the run.'),
  faultCode,
};

export const boardInfoSchema = object({
  ...boardFields,
  members: z
    .array(object(boardFields))
    .optional()
    .describe('In a farm run, the boards that shared the work.'),
}) satisfies z.ZodType<BoardInfo>;

export const runInfoSchema = object({
  startedAt: z.iso.datetime(),
  command: z
    .array(z.string())
    .describe('The command-line arguments that repeat the run, with any password removed.'),
  tools: z.record(z.string(), z.string()),
});

export const reportSchema = runInfoSchema
  .extend({
    format: z.literal(REPORT_FORMAT),
    finishedAt: z.iso
      .datetime()
      .optional()
      .describe('When the run finished. This is absent if the run was cut short.'),
    boards: z.array(
      boardInfoSchema.extend({
        cases: z.array(caseResultSchema),
        incidents: z.array(incidentSchema).optional(),
      }),
    ),
  })
  .meta({ title: 'vectorcatch report.json' }) satisfies z.ZodType<Report>;

/** The content of reports/report.schema.json. */
export function reportJsonSchema(): object {
  return z.toJSONSchema(reportSchema, { target: 'draft-7' });
}
