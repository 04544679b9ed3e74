import type { Masking } from '../sequence/kernel-discipline.js';
import { hex } from '../support/text.js';

export interface KernelPriorities {
  svcall: number;
  pendsv: number;
  systick: number;
  prigroup: number;
}

export interface PriorityFact {
  name: string;
  holds: boolean;
  /** What was read, and what it means. */
  text: string;
}

const byte = (value: number): string => hex(value, 2);

/** Holds the live priorities against what the masking mode needs. Rules, not fixed values: a port may differ. */
export function judgePriorities(live: KernelPriorities, masking: Masking, mask: number): PriorityFact[] {
  if (masking === 'primask') {
    // Nothing else keeps an interrupt, which may switch context, out of a system call in progress.
    return (['pendsv', 'systick'] as const).map((name) => {
      const holds = group(live[name], live) >= group(live.svcall, live);
      const relation = holds ? 'not above' : 'above';
      const text = `${TITLES[name]} is at ${byte(live[name])}, ${relation} SVCall at ${byte(live.svcall)}`;
      return { name: `${TITLES[name]} cannot preempt SVCall`, holds, text };
    });
  }
  return [
    svcallAboveMask(live, mask),
    ...(['pendsv', 'systick'] as const).map((name) => {
      const holds = group(live[name], live) >= group(mask, live);
      const relation = holds ? 'held back by' : 'above';
      const text = `${TITLES[name]} is at ${byte(live[name])}, ${relation} the mask ${byte(mask)}`;
      return { name: `a critical section masks ${TITLES[name]}`, holds, text };
    }),
  ];
}

export function svcallAboveMask(
  live: Pick<KernelPriorities, 'svcall' | 'prigroup'>,
  mask: number,
): PriorityFact {
  const holds = group(live.svcall, live) < group(mask, live);
  const grouping =
    !holds && live.svcall < mask ? ` once PRIGROUP ${live.prigroup} has dropped its subpriority` : '';
  const text = `SVCall is at ${byte(live.svcall)}, ${holds ? '' : 'not '}above the mask ${byte(mask)}${grouping}`;
  return { name: 'SVCall is above the mask', holds, text };
}

const TITLES = { pendsv: 'PendSV', systick: 'SysTick' };

function group(priority: number, { prigroup }: { prigroup: number }): number {
  return priority >> (prigroup + 1);
}
