import { MemoryAccessFault, type Probe } from '../../probe/index.js';
import { type Case, hasStep } from '../../sequence/case.js';
import { losesFrame, type Step } from '../../sequence/step.js';
import { hex } from '../../support/text.js';

const loads = (step: Step): boolean => step.op === 'fault' && step.kind === 'bus';
const stores = (step: Step): boolean =>
  losesFrame(step) || (step.op === 'fault' && step.kind === 'bus-write');

export function usesFaultAddress(testCase: Case): boolean {
  return hasStep(testCase, (step) => loads(step) || stores(step));
}

async function succeeds(access: Promise<unknown>): Promise<boolean> {
  try {
    await access;
    return true;
  } catch (error) {
    if (error instanceof MemoryAccessFault) return false;
    throw error;
  }
}

/**
 * Whether anything answers at the fault address is up to the chip's maker. So before the core is blamed for a missing
 * bus fault, the debugger makes the same access. If that gets through as well, the case cannot run on this chip.
 */
export async function whyNoBusError(probe: Probe, testCase: Case): Promise<string | undefined> {
  const address = probe.board.core.faultAddress;
  const reason = (access: string): string =>
    `this chip gives no bus error for a ${access} ${hex(address)}, not even to the debugger, and the case needs one`;
  if (hasStep(testCase, loads) && (await succeeds(probe.readWord(address)))) return reason('load from');
  if (hasStep(testCase, stores) && (await succeeds(probe.writeWord(address, 0)))) return reason('store to');
  return undefined;
}
