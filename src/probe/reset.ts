import { setTimeout as sleep } from 'node:timers/promises';
import type { ResetKind } from '../chips/index.js';
import { AIRCR, AIRCR_KEY, DEMCR, DFSR, DHCSR } from '../demcr/index.js';
import { BenchFault } from '../support/errors.js';
import { CLEAR_DFSR, control } from './debug-unit.js';
import { accessScript } from './memory.js';
import type { Target } from './target.js';

const RESET_DEADLINE_MS = 3000;
const SRST_PULSE_MS = 20;
const PULL_NRST = 'reset_config srst_only srst_nogate; adapter assert srst';
const { C_DEBUGEN, C_HALT, S_HALT, S_RESET_ST } = DHCSR.mask;

const ADVICE: Record<ResetKind, string> = {
  srst: 'Check that the probe is wired to NRST, or choose another kind of reset in the board file.',
  sysresetreq: 'Check that nothing holds NRST high or low, and cycle the power.',
  vectreset: 'Cycle the power, or choose another kind of reset in the board file.',
};

/** Resets the chip and leaves the core halted before its first instruction, with DEMCR clear. */
export async function resetAndHalt(target: Target, kind: ResetKind): Promise<void> {
  await prepareCatch(target);
  if (kind === 'srst') {
    await target.session.run(PULL_NRST, 'pulling NRST');
    await sleep(SRST_PULSE_MS);
    await target.session.run('adapter deassert srst', 'releasing NRST');
  } else {
    const request = kind === 'vectreset' ? AIRCR.mask.VECTRESET : AIRCR.mask.SYSRESETREQ;
    // The reset may cut off the answer to this very write.
    await target.memory.tryTransfer([{ address: AIRCR.address, value: AIRCR_KEY | request }]);
  }
  await waitForCatch(target, kind);
}

/** The script that lets the chip boot as it does alone. VECTRESET would not go through a boot ROM. */
export function rebootScript(kind: ResetKind): string {
  if (kind === 'srst') return `${PULL_NRST}; sleep ${SRST_PULSE_MS}; adapter deassert srst`;
  return accessScript([{ address: AIRCR.address, value: AIRCR_KEY | AIRCR.mask.SYSRESETREQ }]);
}

/** Ends a connection under reset, with the core halted before the firmware can lock us out again. */
export async function releaseReset(target: Target): Promise<void> {
  await prepareCatch(target);
  await target.session.run('adapter deassert srst', 'releasing NRST');
  await waitForCatch(target, 'srst');
}

async function prepareCatch({ memory }: Target): Promise<void> {
  await memory.transfer([
    control(C_DEBUGEN | C_HALT),
    { address: DEMCR.address, value: DEMCR.mask.VC_CORERESET },
    CLEAR_DFSR,
    { address: DHCSR.address }, // Clears an old S_RESET_ST.
  ]);
}

async function waitForCatch({ memory, debug }: Target, kind: ResetKind): Promise<void> {
  const deadline = performance.now() + RESET_DEADLINE_MS;
  let hasReset = false;
  for (let tries = 0; performance.now() < deadline; tries++) {
    if (tries > 1) await sleep(2);
    const values = await memory.tryTransfer([{ address: DHCSR.address }, { address: DFSR.address }]);
    if (!values) continue;
    const [dhcsr, dfsr] = values;
    // On some chips, such as the LPC43xx, a system reset also resets the debug unit and loses the catch.
    const lostCatch = !(dhcsr & C_DEBUGEN);
    hasReset ||= lostCatch || (dhcsr & S_RESET_ST) !== 0 || (dfsr & DFSR.mask.VCATCH) !== 0;
    if (!hasReset || dhcsr & S_RESET_ST) continue;
    if (dhcsr & S_HALT) {
      await memory.writeWord(DEMCR.address, 0);
      return debug.forgetPast();
    }
    await memory.tryTransfer([control(C_DEBUGEN | C_HALT)]);
  }
  await debug.poll(); // Throws the better fault if the chip or the probe is gone.
  const outcome = hasReset ? 'does not come out of reset' : 'was not reset';
  throw new BenchFault(`The chip ${outcome} (${kind}).`, { code: 'reset-failed', advice: ADVICE[kind] });
}
