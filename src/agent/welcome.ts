import { type Case, hasStep, isKernelCase } from '../sequence/case.js';
import { type Masking } from '../sequence/kernel-discipline.js';
import { programsOf } from '../sequence/case-rules.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { type Step, usesMpu } from '../sequence/step.js';
import { BenchFault } from '../support/errors.js';
import { printable } from '../support/text.js';
import { protocolNeededBy } from './bytecode.js';
import { PROTOCOL_VERSION } from './frames.js';
import { TRACE_CAPACITY } from './trace-block.js';

export interface AgentInfo {
  protocol: number;
  port: 'bare-metal' | 'nuttx';
  /** NuttX only: how its critical sections mask, its release, and whether it saves FP registers. */
  masking?: Masking;
  release?: string;
  kernelSavesFp?: boolean;
  traceAddress: number;
  /** What the firmware believes; 0 when it cannot tell. */
  coreClockHz: number;
  /** Bare-metal only. False when the board file names no crystal, or it did not start. */
  crystalStarted?: boolean;
  /** How many bytes may be on their way to the agent, unanswered. */
  window: number;
  limits: { caseBytes: number; raceTraceBytes: number };
}

const WELCOME_FLAG = { nuttx: 0x01, basepri: 0x02, kernelSavesFp: 0x04, crystalStarted: 0x08 };

export function encodeHello(nonce: number, core: CoreFacts): Buffer {
  const hello = Buffer.alloc(16);
  hello.writeUInt32LE(nonce, 0);
  hello.writeUInt32LE(core.faultAddress, 4);
  hello.set([...core.irqLines, core.priorityBits, Number(core.fpu), Number(core.mpu)], 8);
  return hello;
}

/** Reads `struct vc_welcome` of firmware/agent/core/port.h. Every version starts it with the nonce and the version. */
export function decodeWelcome(welcome: Buffer): AgentInfo {
  const protocol = welcome[4];
  if (protocol < 1 || protocol > PROTOCOL_VERSION) {
    throw new BenchFault(`The agent speaks protocol ${protocol}, and this host ${PROTOCOL_VERSION}.`, {
      code: 'agent-protocol',
      advice: 'Build the image again with the firmware folder of this release.',
      permanent: true,
    });
  }
  const has = (flag: keyof typeof WELCOME_FLAG): boolean => (welcome[5] & WELCOME_FLAG[flag]) !== 0;
  const common = {
    protocol,
    window: welcome.readUInt16LE(6),
    traceAddress: welcome.readUInt32LE(8),
    coreClockHz: welcome.readUInt32LE(12),
    limits: {
      caseBytes: welcome.readUInt16LE(16),
      raceTraceBytes: welcome.readUInt16LE(18),
    },
  };
  if (!has('nuttx')) return { ...common, port: 'bare-metal', crystalStarted: has('crystalStarted') };
  return {
    ...common,
    port: 'nuttx',
    masking: has('basepri') ? 'basepri' : 'primask',
    release: printable(welcome.toString('latin1', 20).split('\0')[0]),
    kernelSavesFp: has('kernelSavesFp'),
  };
}

/** Why the agent cannot run the case, if it cannot. */
export function whyUnsupported(testCase: Case, info: AgentInfo, core: CoreFacts): string | undefined {
  if (info.protocol < protocolNeededBy(testCase)) {
    return `the agent in this image speaks protocol ${info.protocol}, which is too old for this case; build the image with the agent of this release`;
  }
  if (!core.mpu && hasStep(testCase, usesMpu)) {
    return 'the chip has no MPU';
  }
  const isOnNuttx = info.port === 'nuttx' && isKernelCase(testCase);
  return (isOnNuttx ? whyNotOnNuttx(testCase, info, core) : undefined) ?? whyTooLarge(testCase, info);
}

function whyNotOnNuttx(testCase: Case, info: AgentInfo, core: CoreFacts): string | undefined {
  const { masking, layout, priorities, fpu } = testCase;
  if (masking && masking !== info.masking) {
    return `it needs ${masking.toUpperCase()} masking, and this NuttX uses ${info.masking?.toUpperCase()}`;
  }
  if (layout === 'legacy') return 'NuttX keeps its own priority layout, and this case needs the legacy one';
  if (priorities.svcall !== undefined) return "NuttX keeps SVCall's priority, and this case sets it";
  if (info.kernelSavesFp) return fpu === 'off' ? 'this NuttX cannot run with the FPU off' : undefined;
  const usesFpu = core.fpu && fpu !== 'off' && hasStep(testCase, ({ op }) => op === 'fp');
  return usesFpu ? 'this NuttX was built without CONFIG_ARCH_FPU' : undefined;
}

/** The most bytes of trace that a step can lead to. One that is not listed records nothing. */
const MOST_TRACE_BYTES: Partial<Record<Step['op'], number>> = {
  fault: 12,
  pend: 4,
  wake: 7,
  switch: 7,
  svc: 5,
  exclusive: 6,
  bkpt: 6,
  dsp: 6,
  fp: 6,
  mark: 2,
};
/** An unprivileged `pend` is a BusFault. */
const MOST_UNPRIVILEGED_TRACE_BYTES = { ...MOST_TRACE_BYTES, pend: MOST_TRACE_BYTES.fault };
/** For `end`, and a race's tick. */
const CLOSING_TRACE_BYTES = 9;

function whyTooLarge(testCase: Case, { limits }: AgentInfo): string | undefined {
  const costs = hasStep(testCase, ({ op }) => op === 'unprivileged')
    ? MOST_UNPRIVILEGED_TRACE_BYTES
    : MOST_TRACE_BYTES;
  let traceBytes = CLOSING_TRACE_BYTES;
  for (const [, steps] of programsOf(testCase)) for (const { op } of steps) traceBytes += costs[op] ?? 0;
  const capacity = testCase.race ? limits.raceTraceBytes : TRACE_CAPACITY;
  return traceBytes > capacity ? `its trace might not fit in the agent's ${capacity} bytes` : undefined;
}
