import type { Chip } from '../chips/index.js';
import { CATCH_MASK, DEMCR, DHCSR } from '../demcr/index.js';
import { CLEAR_DFSR, control, type CoreState, stateOf } from './debug-unit.js';
import { type Access, accessScript, parseNumbers, type TargetMemory } from './memory.js';
import type { Session } from './openocd/session.js';

/** The debug unit before this probe touched it. */
export interface FoundState {
  state: CoreState;
  /** DHCSR.C_DEBUGEN. */
  haltingDebug: boolean;
  demcr: number;
  /** False for an hla adapter, where OpenOCD overwrites DEMCR and C_DEBUGEN before they can be read. */
  isExact: boolean;
}

/** All that closing a probe puts back. */
export interface FoundBoard {
  debugUnit: FoundState;
  restoreDbgmcu: string;
}

const { C_DEBUGEN } = DHCSR.mask;

/** Undoes what OpenOCD's examination did to the debug unit. */
export async function recoverFoundState(session: Session, memory: TargetMemory): Promise<FoundState> {
  const now = await memory.transfer([{ address: DHCSR.address }, { address: DEMCR.address }]);
  const { isOurs } = session;
  const before = isOurs ? parseNumbers(await session.run('set vc_found', 'reading DEMCR')) : now;
  const isExact = before.length > 0;
  const [dhcsr, demcr] = isExact ? before : [now[0] & ~C_DEBUGEN, 0];
  const state = stateOf(dhcsr);
  const haltingDebug = state === 'halted' || (dhcsr & C_DEBUGEN) !== 0;
  if (isOurs) {
    // With the old value unknown, TRCENA stays: the firmware may be using the cycle counter.
    const value = isExact ? demcr : now[1];
    await memory.transfer([...(haltingDebug ? [] : [control(0)]), { address: DEMCR.address, value }]);
  }
  return { state, haltingDebug, demcr, isExact };
}

/** Lets OpenOCD's target file make debugging survive sleep and stop watchdogs in a halt. Gives the script that undoes it. */
export async function keepDebugAlive(session: Session, memory: TargetMemory, chip: Chip): Promise<string> {
  const registers = chip.family.debug.touchedRegisters;
  if (!session.isOurs || registers.length === 0) return '';
  const values = await memory.transfer(registers.map(({ address }) => ({ address })));
  await session.run('eval $vc_examine_end', 'setting DBGMCU');
  return accessScript(
    registers.map(({ address, keep = 0 }, index) => ({ address, value: values[index] | keep })),
  );
}

/** The script that puts the debug unit back. DEMCR's other bits are the firmware's, and stay. */
export function restoreScript(found: FoundState, breakpoints: readonly Access[]): string {
  const kept = `[vc_read $::vc_core ${DEMCR.address} 32 1] & ~${CATCH_MASK}`;
  const demcr = (bits: number): string =>
    `vc_write $::vc_core ${DEMCR.address} 32 [expr {${kept} | ${bits}}]`;
  const resume = found.state === 'halted' ? [] : [CLEAR_DFSR, control(found.haltingDebug ? C_DEBUGEN : 0)];
  const original = found.demcr & (CATCH_MASK | DEMCR.mask.TRCENA);
  return [demcr(0), accessScript([...breakpoints, ...resume]), demcr(original)].join('; ');
}
