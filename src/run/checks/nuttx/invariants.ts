// What the agent saw of the kernel as it started, judged by the masking mode that the image's own code shows.
import type { KernelFacts } from '../../../agent/welcome.js';
import { CHECKED_BUGS, type KernelProfile, matchOf } from '../../../nuttx/index.js';
import { EARLY_ERA, kernelLayout, restingBasepri } from '../../../sequence/kernel-discipline.js';
import { mapping } from '../../../support/schema.js';
import { hex } from '../../../support/text.js';
import { type Check, type CheckReport, defineCheck, type Finding } from '../../check.js';
import { type Firmware, whyNoAgent } from '../../firmware.js';
import { needsNuttx } from './watched-nuttx.js';

const byte = (value: number): string => hex(value, 2);
const describeMasks = ({ primask, basepri }: KernelFacts['inNewThread']): string =>
  `PRIMASK ${primask} and BASEPRI ${byte(basepri)}`;

function needsAgent(firmware: Firmware): string | undefined {
  return needsNuttx(firmware) ?? whyNoAgent(firmware);
}

function defineInvariant(
  name: string,
  judge: (facts: KernelFacts, kernel: KernelProfile, priorityBits: number) => CheckReport,
): Check {
  return defineCheck({
    name,
    options: mapping({}),
    unsupported: needsAgent,
    async run(session) {
      const { kernel: facts, protocol } = (await session.agent()).info;
      const { kernel } = session.firmware;
      if (!facts || !kernel)
        return { skipped: `the agent in this image speaks protocol ${protocol}, which does not report this` };
      const report = judge(facts, kernel, session.rig.spec.board.core.priorityBits);
      const holds =
        'skipped' in report || report.findings.every(({ expected, observed }) => expected === observed);
      return holds ? report : { ...report, atFault: 'kernel' };
    },
  });
}

export const nuttxConstants = defineInvariant(
  'nuttx-constants',
  ({ priorities }, { release }, priorityBits) => {
    const level = (priority: number): number => priority >> (8 - priorityBits);
    const names = {
      high: 'NVIC_SYSH_HIGH_PRIORITY',
      svcall: 'NVIC_SYSH_SVCALL_PRIORITY',
      disable: 'NVIC_SYSH_DISABLE_PRIORITY',
      maxNormal: 'NVIC_SYSH_MAXNORMAL_PRIORITY',
    };
    const outranks = (
      higher: keyof typeof names,
      lower: keyof typeof names,
      expected: boolean,
      why: string,
    ): Finding => ({
      name: `${names[higher]} is above ${names[lower]}`,
      expected,
      observed: level(priorities[higher]) < level(priorities[lower]),
      why,
      mismatch: `${names[higher]} is ${byte(priorities[higher])}, ${expected ? 'not ' : ''}above ${names[lower]} at ${byte(priorities[lower])}.`,
    });
    const findings = [
      outranks(
        'high',
        'svcall',
        true,
        'A zero-latency interrupt must preempt SVCall, or each context switch delays it.',
      ),
      outranks(
        'svcall',
        'disable',
        true,
        'The kernel executes SVC inside a critical section, so SVCall must outrank the mask.',
      ),
      outranks(
        'maxNormal',
        'disable',
        false,
        'A critical section must mask every interrupt that may call the kernel.',
      ),
    ];
    const isKnown = priorities.high === priorities.svcall;
    return {
      findings,
      knownBug: isKnown ? matchOf(CHECKED_BUGS.highPriorityEqualsSvcall, release) : undefined,
    };
  },
);

export const nuttxCriticalSection = defineInvariant(
  'nuttx-critical-section',
  ({ inCriticalSection, inNewThread }, kernel, priorityBits) => {
    const { masking } = kernel;
    const { mask } = kernelLayout(kernel, priorityBits);
    const mode = masking.toUpperCase();
    const masksNothing = describeMasks(inCriticalSection) === describeMasks(inNewThread);
    const finding = {
      name: `${mode} inside a critical section`,
      expected: mask,
      observed: inCriticalSection[masking],
      why: `The image's exception code saves ${mode}, so that is the mask which its critical sections must raise.`,
      mismatch: `enter_critical_section ${masksNothing ? 'masks nothing: it leaves' : 'sets'} ${describeMasks(inCriticalSection)}, in a kernel that masks with ${mode}.`,
    };
    return { findings: [finding] };
  },
);

export const nuttxNewThread = defineInvariant(
  'nuttx-new-thread',
  ({ inNewThread }, { release, era }, priorityBits) => {
    const basepri = restingBasepri(era, priorityBits);
    const finding = {
      name: 'the masks of a new thread',
      expected: describeMasks({ primask: 0, basepri }),
      observed: describeMasks(inNewThread),
      why: basepri
        ? 'Up to NuttX 12.6 a thread masks the lowest priority by design, and nothing else.'
        : 'A thread starts outside any critical section, so it masks no interrupt.',
      mismatch: `A new thread starts with ${describeMasks(inNewThread)}${basepri ? `, where this release has BASEPRI ${byte(basepri)} alone` : ', so it masks interrupts'}.`,
    };
    const isKnown =
      basepri === 0 &&
      inNewThread.primask === 0 &&
      inNewThread.basepri === restingBasepri(EARLY_ERA, priorityBits);
    const knownBug = isKnown ? matchOf(CHECKED_BUGS.threadsMaskLowestPriority, release) : undefined;
    return { findings: [finding], knownBug };
  },
);
