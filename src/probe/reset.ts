import { setTimeout as sleep } from 'node:timers/promises';
import type { ResetKind } from '../chips/index.js';
import { AIRCR, AIRCR_KEY, DEMCR, DFSR, DHCSR } from '../demcr/index.js';
import { regionAt } from '../image/index.js';
import { BenchFault } from '../support/errors.js';
import { CODE_REGION_END } from './breakpoints.js';
import { CLEAR_DFSR, control } from './debug-unit.js';
import { accessScript } from './memory.js';
import type { Target } from './target.js';

const RESET_DEADLINE_MS = 3000;
const SRST_PULSE_MS = 20;
const BOOT_ROM_MS = 100;
export const RELEASE_NRST = 'adapter deassert srst';
const PULL_NRST = 'reset_config srst_only srst_nogate; adapter assert srst';
const { C_DEBUGEN, C_HALT, S_HALT, S_RESET_ST } = DHCSR.mask;

type Connection = Pick<Target, 'session' | 'memory' | 'debug'>;

const ADVICE: Record<ResetKind, string> = {
  srst: 'Check that the probe is wired to NRST, or choose another kind of reset in the board file.',
  sysresetreq: 'Check that nothing holds NRST high or low, and cycle the power.',
  vectreset: 'Cycle the power, or choose another kind of reset in the board file.',
};

/** Resets the chip and leaves the core halted before its first instruction, with DEMCR clear. */
export async function resetAndHalt(target: Target, kind: ResetKind): Promise<void> {
  const wasCaught = await resetAndTryToCatch(target, kind);
  // The firmware has run for a while, and only the core can be taken back to its start.
  if (!wasCaught) await resetAndTryToCatch(target, 'vectreset');
}

/** Leaves the core halted with DEMCR clear, and says whether that is before its first instruction. */
export async function resetAndTryToCatch(target: Target, kind: ResetKind): Promise<boolean> {
  await prepareCatch(target);
  if (kind === 'srst') {
    await target.session.run(PULL_NRST, 'pulling NRST');
    await sleep(SRST_PULSE_MS);
    await target.session.run(RELEASE_NRST, 'releasing NRST');
  } else {
    const request = kind === 'vectreset' ? AIRCR.mask.VECTRESET : AIRCR.mask.SYSRESETREQ;
    // The reset may cut off the answer to this very write.
    await target.memory.tryTransfer([{ address: AIRCR.address, value: AIRCR_KEY | request }]);
  }
  return waitForCatch(target, kind);
}

/** A system reset. Where a boot ROM sets the flash up, it is left to run, up to the first instruction of the firmware. */
export async function resetWholeChip(target: Target): Promise<void> {
  const { board, memory, breakpoints, debug } = target;
  const isInFirmware = (address: number): boolean => regionAt(board.chip.memory, address) !== undefined;
  if (!board.chip.family.flash.needsBootRom) return resetAndHalt(target, 'sysresetreq');
  const [entry = 0] = (await memory.tryTransfer([{ address: board.chip.memory[0].start + 4 }])) ?? [];
  await resetAndTryToCatch(target, 'sysresetreq');
  const [pc] = await debug.readNumbered(['pc']);
  if (isInFirmware(pc)) return;
  if (isInFirmware(entry) && entry < CODE_REGION_END) await breakpoints.set(entry);
  await debug.resume();
  await debug.waitForStop(BOOT_ROM_MS);
  await debug.halt();
  await breakpoints.clearAll();
}

/** The script that lets the chip boot as it does alone. VECTRESET would not go through a boot ROM. */
export function rebootScript(kind: ResetKind): string {
  if (kind === 'srst') return `${PULL_NRST}; sleep ${SRST_PULSE_MS}; ${RELEASE_NRST}`;
  return accessScript([{ address: AIRCR.address, value: AIRCR_KEY | AIRCR.mask.SYSRESETREQ }]);
}

/** Ends a connection under reset, with the core halted before the firmware can lock us out again. */
export async function releaseReset(target: Connection): Promise<void> {
  await prepareCatch(target);
  await target.session.run(RELEASE_NRST, 'releasing NRST');
  await waitForCatch(target, 'srst');
}

async function prepareCatch({ memory }: Connection): Promise<void> {
  await memory.transfer([
    control(C_DEBUGEN | C_HALT),
    { address: DEMCR.address, value: DEMCR.mask.VC_CORERESET },
    CLEAR_DFSR,
    { address: DHCSR.address }, // Clears an old S_RESET_ST.
  ]);
}

async function waitForCatch({ session, memory, debug }: Connection, kind: ResetKind): Promise<boolean> {
  const deadline = performance.now() + RESET_DEADLINE_MS;
  let [hasReset, lostCatch] = [false, false];
  for (let tries = 0; performance.now() < deadline; tries++) {
    if (tries > 1) await sleep(2);
    const values = await memory.tryTransfer([{ address: DHCSR.address }, { address: DFSR.address }]);
    if (!values) {
      await session.reconnect();
      continue;
    }
    const [dhcsr, dfsr] = values;
    // On some chips, such as the LPC43xx, a system reset also resets the debug unit and loses the catch.
    lostCatch ||= !(dhcsr & C_DEBUGEN);
    hasReset ||= lostCatch || (dhcsr & S_RESET_ST) !== 0 || (dfsr & DFSR.mask.VCATCH) !== 0;
    if (!hasReset || dhcsr & S_RESET_ST) continue;
    if (dhcsr & S_HALT) {
      await memory.writeWord(DEMCR.address, 0);
      debug.forgetPast();
      return !lostCatch;
    }
    await memory.tryTransfer([control(C_DEBUGEN | C_HALT)]);
  }
  await debug.poll(); // Throws the better fault if the chip or the probe is gone.
  const outcome = hasReset ? 'does not come out of reset' : 'was not reset';
  throw new BenchFault(`The chip ${outcome} (${kind}).`, { code: 'reset-failed', advice: ADVICE[kind] });
}
