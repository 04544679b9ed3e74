import { z } from 'zod';
import { integer, isRecord, mapping, text, word } from '../support/schema.js';
import { describeValue, parseNumber } from '../support/text.js';
import { MAX_STEPS } from './case-rules.js';
import { CATCHES, DEBUGGER_POLICIES, FPU_MODES, IRQ_ENTRIES } from './case.js';
import { LAYOUTS, MASKING_MODES } from './kernel-discipline.js';
import { CONFIGURABLE, EXCEPTIONS, IRQS } from './exceptions.js';
import { LOCK_KINDS, OTHER_THREADS, SIGNALS, THREAD_PRIORITY } from './scheduler-steps.js';
import { canonicalException, parseStep, StepSyntaxError } from './step-syntax.js';
import { FAULT_KINDS, STACK_CHANGES, type Step } from './step.js';

const MAX_CASES = 20_000;

const STEP_EXAMPLES = [
  ...['svc', 'cpsid i', 'cpsie i', 'cpsid f', 'cpsie f', 'basepri 0x80', 'basepri_max 0x80', 'mark 1'],
  ...['pend irq0', 'unpend irq0', 'enable usagefault', 'disable irq0', 'priority irq0 0x40', 'prigroup 5'],
  ...['critical enter', 'critical leave', 'switch', 'wake', 'count', 'count guarded'],
  ...['unprivileged', 'privileged', 'fp', 'dsp', 'exclusive', 'bkpt', 'uncatch'],
  ...[
    'post sem0',
    'wait sem0',
    'trywait sem0',
    'timedwait sem0',
    'lock mutex0',
    'unlock mutex0',
    'sleep',
    'tick',
  ],
  ...['sched_lock', 'sched_unlock', 'yield', 'setpriority main 5', 'start thread1'],
  ...['signal main signal0', 'block signal0', 'unblock signal0', 'suspend signal0', 'sigwait signal0'],
  ...['tkill main signal0', 'latewait sem0', 'trylock mutex0', 'timedlock mutex0', 'spin', 'send', 'receive'],
  ...['start thread1 task', 'start thread1 pthread', 'restart thread1', 'delete thread1', 'watchdog sem0'],
  ...FAULT_KINDS.map((kind) => `fault ${kind}`),
  ...STACK_CHANGES.map((change) => `stack ${change}`),
];

function asList(value: unknown): unknown {
  return typeof value === 'string' ? [value] : value;
}

/** YAML reads `mark: 1` in a list as a mapping. */
function stepText(item: unknown): string | undefined {
  if (typeof item === 'string' || typeof item === 'number') return String(item);
  const entries = isRecord(item) ? Object.entries(item) : [];
  if (entries.length !== 1) return undefined;
  const [[op, operand]] = entries;
  if (operand === null) return op;
  return typeof operand === 'string' || typeof operand === 'number' ? `${op} ${operand}` : undefined;
}

/** An alias of a list among the steps stands for its steps; deeper nesting is refused. */
function parseSteps(items: readonly unknown[], context: z.RefinementCtx, outerIndex?: number): Step[] {
  const steps: Step[] = [];
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    const path = [outerIndex ?? index];
    if (item === null || item === '') continue;
    if (Array.isArray(item) && outerIndex === undefined) {
      steps.push(...parseSteps(item.slice(0, MAX_STEPS + 1), context, index));
    } else {
      try {
        let typed = stepText(item);
        if (typed === undefined) throw new StepSyntaxError(`expected a step, found ${describeValue(item)}`);
        // In [brackets], the comma of "msr basepri, 0x80" splits the step in two.
        const next = stepText(items[index + 1]) ?? '';
        if (parseNumber(next) !== undefined && !/\s#?\d\w*\s*$/.test(typed)) {
          typed += ` ${next}`;
          index++;
        }
        steps.push(parseStep(typed));
      } catch (error) {
        if (!(error instanceof StepSyntaxError)) throw error;
        context.issues.push({ code: 'custom', message: error.message, path, input: item });
        break;
      }
    }
    if (steps.length > MAX_STEPS) {
      context.issues.push({
        code: 'custom',
        message: `a case has at most ${MAX_STEPS} steps`,
        path,
        input: item,
      });
      break;
    }
  }
  return steps;
}

/** The metadata is for editors, which complete from `examples`; `parseSteps` does the checking. */
const stepItem = z.unknown().meta({
  description:
    'One step of a thread or a handler. The steps are listed in docs/suites.md and docs/scheduler-cases.md.',
  examples: STEP_EXAMPLES,
});

const steps = z
  .preprocess(asList, z.array(stepItem))
  .transform((items, context) => parseSteps(items, context));

function byName<Name extends string, Value>(
  names: readonly Name[],
  value: z.ZodType<Value>,
  respell?: (name: string) => string,
): z.ZodType<Partial<Record<Name, Value>>> {
  const shape = Object.fromEntries(names.map((name) => [name, value.optional()]));
  return mapping(shape, respell) as z.ZodType<Partial<Record<Name, Value>>>;
}

const catchBit = z.preprocess(
  (name) => (typeof name === 'string' ? name.replace(/^vc_/i, '') : name),
  word(CATCHES),
);

const thread = mapping({
  priority: integer(THREAD_PRIORITY.lowest, THREAD_PRIORITY.highest).default(THREAD_PRIORITY.usual),
  steps: steps.default([]),
});

const race = z.preprocess(
  (value) => (value === true ? {} : value),
  mapping({
    cycles: integer(1, 20_000).optional(),
    repeat: integer(1, 100).default(1),
    interrupt: word(IRQS).optional(),
    from: integer(1, 60_000).optional(),
    every: integer(1, 100).optional(),
  }),
);

export const caseSchema = mapping({
  name: text,
  description: text.optional(),
  priorities: byName(CONFIGURABLE, integer(0, 255), canonicalException).optional(),
  thread: steps.optional(),
  worker: steps.optional(),
  threads: byName(OTHER_THREADS, thread).optional(),
  signals: byName(SIGNALS, steps).optional(),
  inheritance: z.boolean().optional(),
  locks: word(LOCK_KINDS).optional(),
  entry: word(IRQ_ENTRIES).optional(),
  handlers: byName(EXCEPTIONS, steps, canonicalException).optional(),
  masking: word(MASKING_MODES).optional(),
  layout: word(LAYOUTS).optional(),
  fpu: word(FPU_MODES).optional(),
  catch: z.preprocess(asList, z.array(catchBit)).optional(),
  debugger: word(DEBUGGER_POLICIES).optional(),
  race: race.optional(),
  check: text.optional(),
  with: z.record(z.string(), z.unknown()).optional(),
});

export const suiteSchema = mapping({
  format: z.literal(1).optional(),
  name: text.optional(),
  description: text.optional(),
  cases: z.array(caseSchema.nullable()).max(MAX_CASES, `a suite has at most ${MAX_CASES} cases`),
});
