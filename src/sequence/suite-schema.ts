import { z } from 'zod';
import { integer, isRecord, mapping, text, word } from '../support/schema.js';
import { describeValue, parseNumber } from '../support/text.js';
import { MAX_STEPS } from './case-rules.js';
import { CATCHES, DEBUGGER_POLICIES, FPU_MODES } from './case.js';
import { LAYOUTS, MASKING_MODES } from './kernel-discipline.js';
import { CONFIGURABLE, EXCEPTIONS } from './exceptions.js';
import { canonicalException, parseStep, StepSyntaxError } from './step-syntax.js';
import { FAULT_KINDS, STACK_CHANGES, type Step } from './step.js';

const MAX_CASES = 20_000;

const STEP_EXAMPLES = [
  ...['svc', 'cpsid i', 'cpsie i', 'cpsid f', 'cpsie f', 'basepri 0x80', 'basepri_max 0x80', 'mark 1'],
  ...['pend irq0', 'unpend irq0', 'enable usagefault', 'disable irq0', 'priority irq0 0x40', 'prigroup 5'],
  ...['critical enter', 'critical leave', 'switch', 'wake', 'count', 'count guarded'],
  ...['unprivileged', 'privileged', 'fp', 'dsp', 'exclusive', 'bkpt', 'uncatch'],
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
const stepItem = z
  .unknown()
  .meta({ description: 'A step; docs/suites.md lists them.', examples: STEP_EXAMPLES });

const steps = z
  .preprocess(asList, z.array(stepItem))
  .transform((items, context) => parseSteps(items, context));

function byException<Name extends string, Value>(
  names: readonly Name[],
  value: z.ZodType<Value>,
): z.ZodType<Partial<Record<Name, Value>>> {
  const shape = Object.fromEntries(names.map((name) => [name, value.optional()]));
  return mapping(shape, canonicalException) as z.ZodType<Partial<Record<Name, Value>>>;
}

const catchBit = z.preprocess(
  (name) => (typeof name === 'string' ? name.replace(/^vc_/i, '') : name),
  word(CATCHES),
);

export const caseSchema = mapping({
  name: text,
  description: text.optional(),
  priorities: byException(CONFIGURABLE, integer(0, 255)).optional(),
  thread: steps.optional(),
  worker: steps.optional(),
  handlers: byException(EXCEPTIONS, steps).optional(),
  masking: word(MASKING_MODES).optional(),
  layout: word(LAYOUTS).optional(),
  fpu: word(FPU_MODES).optional(),
  catch: z.preprocess(asList, z.array(catchBit)).optional(),
  debugger: word(DEBUGGER_POLICIES).optional(),
  race: mapping({ cycles: integer(1, 20_000), repeat: integer(1, 100).default(1) }).optional(),
  check: text.optional(),
  with: z.record(z.string(), z.unknown()).optional(),
});

export const suiteSchema = mapping({
  format: z.literal(1).optional(),
  name: text.optional(),
  description: text.optional(),
  cases: z.array(caseSchema.nullable()).max(MAX_CASES, `a suite has at most ${MAX_CASES} cases`),
});
