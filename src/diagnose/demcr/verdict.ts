import { DEMCR } from '../../demcr/index.js';
import type { DemcrChange } from '../../result/results.js';
import type { Masking } from '../../sequence/kernel-discipline.js';
import { plural } from '../../support/text.js';

export interface DemcrEvidence {
  demcr: number;
  masking?: Masking;
  /** The image has code that clears VC_HARDERR at boot. */
  firmwareClears?: boolean;
  /** DEMCR before the first change. */
  initial?: number;
  changes?: readonly DemcrChange[];
  /** Halts that were escalated SVCs. */
  svcHalts?: number;
  /** OpenOCD drives the adapter with an hla driver. */
  hla?: boolean;
}

export interface DemcrVerdict {
  /** Whether a debugger halts at every context switch. `unknown` when nothing tells how the kernel masks. */
  stops: 'yes' | 'no' | 'unknown';
  reason: string;
  advice: string[];
}

const { VC_HARDERR } = DEMCR.mask;
const DISARM =
  'Turn off the debugger\'s HardFault catch (OpenOCD: "cortex_m vector_catch none"; pyOCD: "--vector-catch none"), and put a breakpoint on _assert to stop at real faults.';
const USE_BASEPRI =
  'Or build NuttX with CONFIG_ARMV7M_USEBASEPRI=y, the only mode from 12.8 on: then no SVC escalates, and the catch can stay.';
const HLA_LIMITS =
  "This is an hla adapter. OpenOCD's hla driver overwrites DEMCR when it connects and clears every catch when it resumes the core, so under it nothing is caught, real faults included. Use its dapdirect driver (interface/stlink-dap.cfg) to keep a catch.";

/** Will this debugger stop at every context switch with this image, and what should change? */
export function judgeDemcr(evidence: DemcrEvidence): DemcrVerdict {
  const verdict = evidence.demcr & VC_HARDERR ? whenArmed(evidence) : whenClear(evidence);
  return evidence.hla ? { ...verdict, advice: [...verdict.advice, HLA_LIMITS] } : verdict;
}

function whenArmed(evidence: DemcrEvidence): DemcrVerdict {
  const { masking, svcHalts = 0, firmwareClears } = evidence;
  if (masking === 'basepri' && svcHalts === 0) {
    return {
      stops: 'no',
      reason: 'VC_HARDERR is armed, but this kernel masks with BASEPRI, so only real faults reach HardFault.',
      advice: ['Nothing needs changing.'],
    };
  }
  if (!masking && svcHalts === 0) {
    const reason =
      'VC_HARDERR is armed, and no NuttX was found on the board. A kernel that executes SVC with PRIMASK set would stop at every switch.';
    return {
      stops: 'unknown',
      reason,
      advice: ['Run "vectorcatch demcr watch" while the firmware switches context, to see whether it halts.'],
    };
  }
  const seen = svcHalts > 0 ? ` It halted on ${plural(svcHalts, 'escalated SVC')} during the watch.` : '';
  const workaround = firmwareClearedIt(evidence)
    ? " The firmware's workaround cleared the bit, and was defeated: the debugger set it again."
    : firmwareClears
      ? " The image's workaround clears the bit only once, at boot, so it has been set since."
      : '';
  const reason = `VC_HARDERR is armed, and each context switch is an SVC that escalates to HardFault.${workaround}${seen}`;
  return { stops: 'yes', reason, advice: [DISARM, USE_BASEPRI] };
}

function whenClear(evidence: DemcrEvidence): DemcrVerdict {
  if (evidence.masking === 'basepri') {
    return {
      stops: 'no',
      reason: 'This kernel masks with BASEPRI, so no context switch reaches HardFault.',
      advice: ['You can arm VC_HARDERR to halt at real faults: "vectorcatch demcr set harderr".'],
    };
  }
  if (firmwareClearedIt(evidence)) {
    const fragile =
      'It does so only once. A debugger that sets the bit again after the reset or at a resume, as OpenOCD does after "reset run", defeats it.';
    return {
      stops: 'no',
      reason: `The firmware's workaround cleared VC_HARDERR. ${fragile}`,
      advice: [DISARM, USE_BASEPRI],
    };
  }
  const advice = evidence.masking
    ? [
        'Leave it clear: this kernel masks with PRIMASK, so with it set every context switch would halt.',
        USE_BASEPRI,
      ]
    : [];
  return { stops: 'no', reason: 'VC_HARDERR is not armed.', advice };
}

function firmwareClearedIt({ initial = 0, changes = [] }: DemcrEvidence): boolean {
  return changes.some(({ by, value }, index) => {
    const before = index === 0 ? initial : changes[index - 1].value;
    return by === 'firmware' && (before & ~value & VC_HARDERR) !== 0;
  });
}
