// Says in words why a core has stopped. `diagnose` looks at a live board, and `sampleCore` in hang/sample-core.ts
// first watches whether it hangs; `decodeInput` in decode-input.ts reads register values and crash dumps; the demcr folder explains what a debugger will do.
import type { Snapshot } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import type { Probe } from '../probe/index.js';
import type { Diagnosis } from './diagnosis.js';
import { diagnoseStopped, type Sampled } from './live.js';
import { Memory } from './memory.js';
import { readCrashes } from './pasted/read-crashes.js';

export { besideBreakdown, type Diagnosis, isTrouble, type Verdict } from './diagnosis.js';

export interface BoardDiagnosis extends Diagnosis {
  snapshot: Snapshot;
}

/**
 * Explains the state that a board is in. It writes no memory and resets nothing; a running core is halted for the
 * look and then resumed. `console` is what the firmware printed, which names the task where the image cannot.
 */
export async function diagnose(
  probe: Probe,
  image?: Image,
  heard: { console?: string } & Sampled = {},
): Promise<BoardDiagnosis> {
  const { state } = await probe.poll();
  const system = await probe.systemRegisters();
  await probe.halt();
  try {
    // Only the debug registers are taken from before the halt, which changes them.
    const { dhcsr, dfsr } = system;
    const snapshot = { ...(await probe.systemRegisters()), dhcsr, dfsr, ...(await probe.readRegisters()) };
    const dump = heard.console === undefined ? undefined : readCrashes(heard.console).at(0);
    const core = {
      registers: snapshot,
      memory: Memory.ofBoard(probe),
      state,
      image,
      dump,
      hang: heard.hang,
      pending: heard.pending,
    };
    return { ...(await diagnoseStopped(core)), snapshot };
  } finally {
    if (state === 'running') await probe.resume();
  }
}
