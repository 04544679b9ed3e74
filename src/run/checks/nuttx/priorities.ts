import { AIRCR, SHPR2, SHPR3 } from '../../../demcr/index.js';
import { judgePriorities, type KernelProfile } from '../../../nuttx/index.js';
import type { Probe } from '../../../probe/index.js';
import { kernelLayout } from '../../../sequence/kernel-discipline.js';
import { mapping } from '../../../support/schema.js';
import { defineCheck, type Finding } from '../../check.js';
import type { BoardSession } from '../../session.js';
import { needsNuttx, withNuttx } from './watched-nuttx.js';

const NVIC = { ISER: 0xe000e100, IPR: 0xe000e400 };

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
      if (kernel.masking === 'basepri') findings.push(...(await judgeUnusedIrqs(session)));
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

/** A line that is in use may have been raised on purpose, so only the others are judged. */
async function judgeUnusedIrqs({ probe }: BoardSession): Promise<Finding[]> {
  const { irqCount } = probe.board.chip;
  const enabled = await probe.readMemory(NVIC.ISER, 4 * Math.ceil(irqCount / 32));
  const priorities = await probe.readMemory(NVIC.IPR, 4 * Math.ceil(irqCount / 4));
  const unset: number[] = [];
  const unused = [...priorities.keys()].filter((line) => (enabled[line >> 3] & (1 << (line & 7))) === 0);
  // A port that has ranked none of them ranks each line as it enables it.
  if (unused.every((line) => priorities[line] === 0)) return [];
  for (const line of unused) {
    if (priorities[line] === 0 && (await hasPriority(probe, line))) unset.push(line);
  }
  const finding = {
    name: 'a critical section masks every unused IRQ',
    expected: true,
    observed: unset.length === 0,
    why: 'A driver that attaches an IRQ relies on the default priority, which the mask must hold back.',
    mismatch:
      unset.length === 0
        ? 'Every unused IRQ has been given a priority.'
        : `The kernel gave other IRQs a priority, but left ${unset.length} at 0, from IRQ ${unset[0]} on, where no critical section masks them.`,
  };
  return [finding];
}

/** A line that the chip lacks reads as 0 whatever is written. */
async function hasPriority(probe: Probe, line: number): Promise<boolean> {
  const [address, field] = [NVIC.IPR + (line & ~3), 0xff << (8 * (line & 3))];
  const word = await probe.readWord(address);
  await probe.writeWord(address, (word | field) >>> 0);
  const took = ((await probe.readWord(address)) & field) !== 0;
  await probe.writeWord(address, word);
  return took;
}
