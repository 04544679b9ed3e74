import { type CoreRegisters, exceptionName } from '../../demcr/index.js';
import type { Task } from '../../nuttx/index.js';
import { hex } from '../../support/text.js';
import { describeTask, type Explanation } from '../diagnosis.js';
import { demangle } from '../demangle.js';
import { describePlace, type Place } from '../names.js';
import type { Hang } from './hang-watch.js';

const SHOWN_CALLS = 10;

/** PC, function, task, masks and pending interrupts, as sentences. */
export function describeCore(
  { pc, primask, basepri, faultmask }: CoreRegisters,
  place: Place,
  task: Task | undefined,
  pending?: readonly number[],
): string {
  const where = [
    `PC is ${hex(pc)}`,
    place.function && describePlace(place),
    task?.name && `in task ${task.name}`,
  ];
  const masks = `PRIMASK is ${primask}, BASEPRI is ${hex(basepri, 2)} and FAULTMASK is ${faultmask}`;
  const waiting = pending?.length
    ? `Pending: ${pending.map(exceptionName).join(', ')}`
    : 'No interrupt is pending';
  return `${where.filter(Boolean).join(', ')}. ${masks}.${pending ? ` ${waiting}.` : ''}`;
}

export function explainHang({ reason, ms, samples, waiting = [] }: Hang, core: string): Explanation {
  const blocked = waiting.map(({ functions: [innermost, ...callers], ...task }) => {
    const chain = callers.filter(Boolean).slice(0, SHOWN_CALLS).map(demangle).join(', ');
    return `Task ${describeTask(task)} waits in ${innermost}${chain && `, called from ${chain}`}.`;
  });
  return {
    verdict: 'hang',
    summary: `The core hangs: ${reason}. ${core}`,
    notes: [`This was seen in each of ${samples} samples over ${(ms / 1000).toFixed(1)} s.`, ...blocked],
  };
}
