import { AIRCR, SHPR2, SHPR3 } from '../../../demcr/index.js';
import { judgePriorities, type KernelProfile } from '../../../nuttx/index.js';
import { kernelLayout } from '../../../sequence/kernel-discipline.js';
import { mapping } from '../../../support/schema.js';
import { defineCheck, type Finding } from '../../check.js';
import type { BoardSession } from '../../session.js';
import { needsNuttx, withNuttx } from './watched-nuttx.js';

const RULES = {
  primask: 'An interrupt that preempted SVCall could switch context in the middle of a system call.',
  basepri:
    'The kernel executes SVC inside a critical section, so SVCall must outrank the mask, and whatever switches context must not.',
};

/** The priorities that the kernel has set suit its masking mode. */
export const nuttxPriorities = defineCheck({
  name: 'nuttx-priorities',
  options: mapping({}),
  unsupported: needsNuttx,
  run(session) {
    // After an early crash the others may not be set yet, but a reset leaves SVCall above any mask.
    const onCrash = async (kernel: KernelProfile): Promise<Finding[]> =>
      kernel.masking === 'basepri' ? (await readFindings(session, kernel)).slice(0, 1) : [];
    return withNuttx(session, { onCrash }, async ({ kernel }) => {
      const findings = await readFindings(session, kernel);
      return { findings, message: findings.map(({ mismatch }) => mismatch).join(' ') };
    });
  },
});

async function readFindings({ probe }: BoardSession, kernel: KernelProfile): Promise<Finding[]> {
  const { masking } = kernel;
  const { shpr2, shpr3, aircr } = await probe.systemRegisters();
  const live = {
    svcall: SHPR2.get(shpr2, 'PRI_11'),
    pendsv: SHPR3.get(shpr3, 'PRI_14'),
    systick: SHPR3.get(shpr3, 'PRI_15'),
    prigroup: AIRCR.get(aircr, 'PRIGROUP'),
  };
  const { mask } = kernelLayout(kernel, probe.board.core.priorityBits);
  return judgePriorities(live, masking, mask).map(({ name, holds, text }) => ({
    name,
    expected: true,
    observed: holds,
    why: RULES[masking],
    mismatch: `${text}.`,
  }));
}
