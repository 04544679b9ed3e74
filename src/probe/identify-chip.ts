import { ARMV7M_CPUS, PLAIN_CORTEX_M } from '../chips/index.js';
import { Breakpoints } from './breakpoints.js';
import { connectEitherWay } from './connect.js';
import { measurePriorityBits } from './core-options.js';
import { DebugUnit } from './debug-unit.js';
import { recoverFoundState, restoreScript } from './found-state.js';
import { cpuOf, type Identity, readIdentity } from './identity.js';
import { TargetMemory } from './memory.js';
import { Session } from './openocd/session.js';
import type { ConnectionOptions } from './options.js';
import { RELEASE_NRST, releaseReset } from './reset.js';

export interface IdentifyOptions extends ConnectionOptions {
  /** OpenOCD's file for the chip, if one is known. */
  openocdTarget?: string;
  /** Also finds how many priority bits an ARMv7-M core has, which takes a write. */
  measuresPriorityBits?: boolean;
}

export interface AskedChip extends Identity {
  priorityBits?: number;
  /** It answered only under reset. */
  wasReset: boolean;
}

/** Asks a chip what it is, with no board file. It is not disturbed, unless it has to be reset and may be. */
export function identifyChip(options: IdentifyOptions): Promise<AskedChip> {
  return connectEitherWay(options, (underReset) => ask(options, underReset));
}

async function ask(options: IdentifyOptions, underReset: boolean): Promise<AskedChip> {
  const session = await Session.open(options, { file: options.openocdTarget ?? PLAIN_CORTEX_M, underReset });
  let lastScript = underReset ? RELEASE_NRST : '';
  try {
    const memory = new TargetMemory(session);
    let identity = await readIdentity(session, memory);
    const found = await recoverFoundState(session, memory);
    if (underReset) {
      lastScript = `${RELEASE_NRST}; ${restoreScript(found, [])}`;
      await releaseReset({ session, memory, debug: new DebugUnit(memory, await Breakpoints.open(memory)) });
      identity = await readIdentity(session, memory);
    }
    const measures = options.measuresPriorityBits && ARMV7M_CPUS.some((cpu) => cpu === cpuOf(identity.cpuid));
    const priorityBits = measures ? await measurePriorityBits(memory) : undefined;
    return { ...identity, priorityBits, wasReset: underReset };
  } finally {
    await session.close(lastScript);
  }
}
