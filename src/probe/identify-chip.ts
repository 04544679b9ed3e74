import { ARMV7M_CPUS, PLAIN_CORTEX_M } from '../chips/index.js';
import { measurePriorityBits } from './core-options.js';
import { recoverFoundState } from './found-state.js';
import { cpuOf, type Identity, readIdentity } from './identity.js';
import { TargetMemory } from './memory.js';
import { Session } from './openocd/session.js';
import type { ConnectionOptions } from './options.js';

export interface IdentifyOptions extends ConnectionOptions {
  /** OpenOCD's file for the chip, if one is known. */
  openocdTarget?: string;
  /** Also finds how many priority bits an ARMv7-M core has, which takes a write. */
  measuresPriorityBits?: boolean;
}

/** Asks a chip what it is, with no board file and without disturbing it. */
export async function identifyChip(options: IdentifyOptions): Promise<Identity & { priorityBits?: number }> {
  const session = await Session.open(options, { file: options.openocdTarget ?? PLAIN_CORTEX_M });
  try {
    const memory = new TargetMemory(session);
    const identity = await readIdentity(session, memory);
    await recoverFoundState(session, memory);
    const measures = options.measuresPriorityBits && ARMV7M_CPUS.some((cpu) => cpu === cpuOf(identity.cpuid));
    return { ...identity, priorityBits: measures ? await measurePriorityBits(memory) : undefined };
  } finally {
    await session.close();
  }
}
