import { DEMCR, SHPR2, XPSR } from '../demcr/index.js';
import { svcallAboveMask } from '../nuttx/index.js';
import type { Probe } from '../probe/index.js';
import { predict } from '../reference-model/predict.js';
import type { CheckReport, Finding } from '../run/check.js';
import { nuttxPriorities } from '../run/checks/nuttx/priorities.js';
import { resetCatch } from '../run/checks/reset-catch.js';
import { NO_AGENT } from '../run/firmware.js';
import type { BoardRunner } from '../run/runner.js';
import type { Case } from '../sequence/case.js';
import { exceptionNumber } from '../sequence/exceptions.js';
import { kernelLayout } from '../sequence/kernel-discipline.js';
import { countBits } from '../support/bits.js';
import { BenchFault } from '../support/errors.js';
import { holds, type Stage } from './stage.js';

const NVIC_ISER = 0xe000e100;
const NVIC_IPR = 0xe000e400;
const CPACR = 0xe000ed88;
const MPU_TYPE = 0xe000ed90;
const CP10_AND_CP11 = 0xf << 20;
const MOST_IRQ_WORDS = 8;
const ALL_ONES = 0xffffffff;
/** cpsid i; svc 0; b . */
const MASKED_SVC = Buffer.from('72b600dffee7fee7', 'hex');
const HALT_MS = 500;

const FROM_THE_CHIP_TABLE = 'The model relies on this in every prediction for this board.';
const WRONG_PART = 'The part is a clone, or the board file names the wrong chip.';

async function readBack(probe: Probe, address: number, value: number): Promise<number> {
  await probe.writeWord(address, value);
  return probe.readWord(address);
}

export const nvic: Stage = {
  name: 'priority-bits-and-irqs',
  pointsTo: WRONG_PART,
  async run({ session, core }) {
    const { probe } = session;
    await session.restart({ halt: true });
    const priorityBits = countBits((await readBack(probe, NVIC_IPR, ALL_ONES)) & 0xff);
    const enabled: number[] = [];
    for (let word = 0; word < MOST_IRQ_WORDS; word++)
      enabled.push(await readBack(probe, NVIC_ISER + 4 * word, ALL_ONES));
    const lines = enabled.reduce((total, word) => total + countBits(word), 0);
    const missing = core.irqLines.filter((line) => !((enabled[line >> 5] >>> line) & 1));
    const findings: Finding[] = [
      {
        name: 'priority bits',
        expected: core.priorityBits,
        observed: priorityBits,
        why: FROM_THE_CHIP_TABLE,
      },
      holds(
        'the spare IRQ lines exist',
        missing.length === 0,
        FROM_THE_CHIP_TABLE,
        `The NVIC has no line ${missing[0]}.`,
      ),
    ];
    return { findings, message: `The NVIC has ${priorityBits} priority bits and ${lines} IRQ lines.` };
  },
};

export const fpuAndMpu: Stage = {
  name: 'fpu-and-mpu',
  pointsTo: WRONG_PART,
  async run({ session, core }) {
    const { probe } = session;
    await session.restart({ halt: true });
    const hasFpu = ((await readBack(probe, CPACR, CP10_AND_CP11)) & CP10_AND_CP11) !== 0;
    const regions = ((await probe.readWord(MPU_TYPE)) >> 8) & 0xff;
    const findings: Finding[] = [
      { name: 'an FPU', expected: core.fpu, observed: hasFpu, why: FROM_THE_CHIP_TABLE },
    ];
    // A larger part of the same line may have an MPU where the table says none, and no case minds.
    if (core.mpu)
      findings.push(holds('an MPU', regions > 0, FROM_THE_CHIP_TABLE, 'MPU_TYPE reports no regions.'));
    return {
      findings,
      message: `The core has ${hasFpu ? 'an' : 'no'} FPU, and ${regions ? `an MPU of ${regions} regions` : 'no MPU'}.`,
    };
  },
};

export const vectorCatch: Stage = {
  name: 'vector-catch',
  pointsTo: 'Another debugger is attached, or the debug unit is not a standard one.',
  async run({ session }) {
    const { probe } = session;
    const onReset = await resetCatch.run(session, {});
    await session.restart({ halt: true, catch: DEMCR.mask.VC_HARDERR });
    const [{ start, size }] = probe.board.chip.memory.filter(({ kind }) => kind === 'ram');
    // Halfway up, clear of a vector table below and a stack above.
    await probe.writeMemory(start + size / 2, MASKED_SVC);
    await probe.writeRegister('msp', start + size);
    await probe.writeRegister('pc', start + size / 2);
    await probe.resume();
    const { state } = await probe.waitForStop(HALT_MS);
    const { xpsr = 0 } = await probe.snapshot();
    await session.restart();

    const isCaught = state === 'halted' && XPSR.get(xpsr, 'IPSR') === exceptionNumber('hardfault', []);
    const why = 'An SVC under PRIMASK escalates to HardFault, where VC_HARDERR halts the core.';
    const onHardFault = holds(
      'VC_HARDERR halts an escalated SVC',
      isCaught,
      why,
      'The core did not halt in HardFault.',
    );
    const findings = [...('findings' in onReset ? onReset.findings : []), onHardFault];
    return { findings, message: 'VC_CORERESET and VC_HARDERR halt the core.' };
  },
};

export const kernelPriorities: Stage = {
  name: 'kernel-priorities',
  pointsTo:
    "Look at the port's interrupt set-up (up_irqinitialize in NuttX). A kernel that masks with BASEPRI must give SVCall a priority above that mask.",
  async run(runner) {
    const { kernel, hasAgent } = runner.session.firmware;
    if (kernel) return nuttxPriorities.run(runner.session, {});
    return hasAgent ? agentPriorities(runner) : { skipped: NO_AGENT };
  },
};

/** Halts inside a BASEPRI case, where the agent's scheduler has ranked SVCall. */
async function agentPriorities({ observer, core }: BoardRunner): Promise<CheckReport> {
  const testCase: Case = {
    name: 'priorities',
    masking: 'basepri',
    priorities: {},
    thread: [{ op: 'bkpt' }],
    handlers: {},
  };
  const { value, faults } = await observer.alone({ testCase, prediction: predict(testCase, core) });
  const shpr2 = value?.registers?.[0].values.shpr2;
  if (shpr2 === undefined)
    throw faults.at(-1) ?? new BenchFault('The core did not halt at a BKPT.', { code: 'debug-access' });
  const live = { svcall: SHPR2.get(shpr2, 'PRI_11'), prigroup: 0 };
  const { mask } = kernelLayout({ masking: 'basepri', layout: 'current' }, core.priorityBits);
  const { name, holds: isAbove, text } = svcallAboveMask(live, mask);
  const why = 'A BASEPRI kernel executes SVC inside a critical section.';
  return { findings: [holds(name, isAbove, why, `${text}.`)], message: `${text}.` };
}
