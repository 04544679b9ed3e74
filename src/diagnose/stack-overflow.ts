import type { DumpedStack, Task } from '../nuttx/index.js';
import { hex } from '../support/text.js';
import { inTask } from './sentences.js';

export interface StackEvidence {
  /** That of the code that crashed. */
  sp?: number;
  stacks: readonly DumpedStack[];
  /** The firmware says that SP has left its stack, or that a stack has overflowed. */
  isOutsideStack?: boolean;
  hasOverflowed?: boolean;
  /** The words that were dumped, which lie inside the stacks. */
  memory?: ReadonlyMap<number, number>;
}

/** An SP that is further below its stack was more likely overwritten, or is on some other stack. */
const FURTHEST = { reported: 0x10000, unreported: 0x1000 };

/** A sentence if a stack has overflowed, and otherwise a note if the firmware has complained of its SP. */
export function judgeStack(evidence: StackEvidence, task?: Task): { overflow?: string; note?: string } {
  const { stacks, isOutsideStack, hasOverflowed } = evidence;
  const sp = evidence.sp ?? stacks.findLast(({ name }) => name === 'User')?.sp;
  const ranges = stacks.flatMap((stack) => rangeOf(stack, evidence));
  const isInside = sp !== undefined && ranges.some(({ low, size }) => sp >= low && sp <= low + size);
  const reach = FURTHEST[isOutsideStack || hasOverflowed ? 'reported' : 'unreported'];
  const [nearest] = ranges
    .filter(({ low }) => sp !== undefined && low > sp && low - sp <= reach)
    .sort((a, b) => a.low - b.low);
  if (sp !== undefined && nearest && !isInside) {
    const whose = nearest.name === 'User' ? inTask(task) : ` on the ${nearest.name} stack`;
    const says = isOutsideStack ? ', as the dump itself says' : '';
    const measure = `SP ${hex(sp)} is ${nearest.low - sp} bytes below the stack's base ${hex(nearest.low)}`;
    return { overflow: `Stack overflow${whose}${says}: ${measure}, and its size is ${nearest.size} bytes.` };
  }
  if (hasOverflowed) return { overflow: `Stack overflow${inTask(task)}, as the firmware itself says.` };
  if (!isOutsideStack) return {};
  return {
    note: isInside
      ? "The dump says that SP is outside the stack. The task's own SP was still inside, so the code that prints the dump overran it: the stack is nearly full."
      : "The dump says that SP is outside the task's stack, which a stack overflow or an overwritten SP would explain.",
  };
}

function rangeOf(
  { name, base, size, isBaseLowest }: DumpedStack,
  { sp, memory, isOutsideStack }: StackEvidence,
): { name: string; low: number; size: number }[] {
  if (base === undefined || size === undefined) return [];
  // NuttX 10.2 prints like the releases before it but means the other end, which only its rows and its SP show.
  const holdsSp = !isOutsideStack && sp !== undefined && sp > base && sp <= base + size;
  const hasRows = memory?.has((base + size - 36) & ~3) === true && memory.has((base - 36) & ~3) === false;
  return [{ name, low: isBaseLowest || holdsSp || hasRows ? base : base - size, size }];
}
