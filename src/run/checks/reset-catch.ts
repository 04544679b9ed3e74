import { setTimeout as sleep } from 'node:timers/promises';
import { AIRCR, AIRCR_KEY, DEMCR, DFSR, VTOR } from '../../demcr/index.js';
import { readImage } from '../../image/index.js';
import { type CoreStatus, MemoryAccessFault, type Probe } from '../../probe/index.js';
import { mapping } from '../../support/schema.js';
import { hex } from '../../support/text.js';
import { defineCheck } from '../check.js';

const { VC_CORERESET } = DEMCR.mask;
const RESET_MS = 20;
const HALT_MS = 500;

/** VC_CORERESET halts the core before its first instruction, and without it a reset runs on. Any image will do. */
export const resetCatch = defineCheck({
  name: 'reset-catch',
  options: mapping({}),
  unsupported: () => undefined,
  async run(session) {
    const { probe } = session;
    await session.restart();
    const free = await requestReset(probe, 0);
    await session.restart();
    const caught = await requestReset(probe, VC_CORERESET);
    const snapshot = await probe.snapshot();
    // After a reset VTOR is 0, whatever the chip maps there, or on a Cortex-M7 where the chip boots.
    const [, vector] = await probe.readWords(await probe.readWord(VTOR.address), 2);
    await session.restart();

    // Under the SWD link, or below an image that is linked for a bootloader, the flash may be empty.
    const { isOverSwd, image } = session.firmware;
    const mayBeEmpty = isOverSwd === true || !readImage(image, probe.board.chip.memory[0].start, 4);
    const why = 'With VC_CORERESET and C_DEBUGEN set, a reset halts the core before its first instruction.';
    const findings = [
      {
        name: 'the core after a reset with no catch',
        expected: 'running',
        observed: free.state === 'lockup' && mayBeEmpty ? 'running' : free.state,
        why: 'Nothing else halts it at reset.',
      },
      { name: 'the core after a reset with the catch', expected: 'halted', observed: caught.state, why },
      { name: 'PC', expected: hex(vector - 1), observed: hex(snapshot.pc ?? 0), why },
      {
        name: 'DFSR.VCATCH',
        expected: true,
        observed: (snapshot.dfsr & DFSR.mask.VCATCH) !== 0,
        why: 'DFSR records the reason for a halt.',
      },
      {
        name: 'VC_CORERESET is still set',
        expected: true,
        observed: (snapshot.demcr & VC_CORERESET) !== 0,
        why: 'Only a power-on reset clears the catch bits.',
      },
    ];
    return { findings, registers: [{ moment: 'after the reset', values: snapshot }] };
  },
});

/** The probe's own reset halts the core by request too, which would hide a catch that does nothing. */
async function requestReset(probe: Probe, catches: number): Promise<CoreStatus> {
  await probe.armCatch(catches);
  const { VECTRESET, SYSRESETREQ } = AIRCR.mask;
  const request = probe.board.chip.family.reset === 'vectreset' ? VECTRESET : SYSRESETREQ;
  // On a running core VECTRESET is UNPREDICTABLE (B1.5.16). The reset itself ends this halt (C1.6.2).
  if (request === VECTRESET) await probe.halt();
  await probe.writeWord(AIRCR.address, AIRCR_KEY | request).catch((error: unknown) => {
    // The reset may cut off the answer to this very write.
    if (!(error instanceof MemoryAccessFault)) throw error;
  });
  await sleep(RESET_MS);
  await probe.poll(); // Takes note of the reset, which would end the wait below at once.
  return probe.waitForStop(catches ? HALT_MS : RESET_MS);
}
