// A watchdog that the firmware in flash starts, on a chip where no reset stops it before that firmware runs again.
import { type Access, accessScript } from './memory.js';
import type { Target } from './target.js';

/** Halts the core and gives the watchdog its longest time. Gives the writes that feed it; none if it does not run. */
export async function calmWatchdog({ board, memory, debug }: Target): Promise<Access[]> {
  const { watchdog } = board.chip.family.debug;
  if (!watchdog) return [];
  await debug.halt();
  if (!(await watchdog.stretch(memory))) return [];
  await memory.transfer(watchdog.feed);
  return [...watchdog.feed];
}

/** Has OpenOCD make the writes each time that one of its routines on the core ends, as they do for every block. */
export async function whileFed<Value>(
  { session }: Target,
  feed: readonly Access[],
  work: () => Promise<Value>,
): Promise<Value> {
  if (feed.length === 0) return work();
  const setHandler = (handler: string): string => `$vc_core configure -event debug-halted ${handler}`;
  const before = 'set vc_handler [$vc_core cget -event debug-halted]';
  await session.run(`${before}; ${setHandler(`{${accessScript(feed)}}`)}`, 'arranging to feed the watchdog');
  try {
    return await work();
  } finally {
    await session.attempt(setHandler('$vc_handler'));
  }
}
