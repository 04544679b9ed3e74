import type { CoreFacts } from '../sequence/core-facts.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { BenchFault } from '../support/errors.js';
import { printable } from '../support/text.js';
import { PROTOCOL_VERSION } from './frames.js';

/** What scheduler cases can use, in the order of the agent's VC_FEATURE_ bits. */
export const FEATURES = [
  'threads',
  'inheritance',
  'pendsv',
  'signals',
  'timer',
  'roundRobin',
  'queue',
  'tasks',
  'pthreads',
  'tkill',
  'driverCalls',
  'signalsToNewThreads',
] as const;
export type Feature = (typeof FEATURES)[number];

/** NuttX's own priority constants, and the masks that the agent found as it started. */
export interface KernelFacts {
  priorities: { high: number; svcall: number; disable: number; maxNormal: number };
  inCriticalSection: { primask: number; basepri: number };
  inNewThread: { primask: number; basepri: number };
}

export interface AgentInfo {
  protocol: number;
  port: 'bare-metal' | 'nuttx';
  /** NuttX only: how its critical sections mask, its release, and whether it saves FP registers. */
  masking?: Masking;
  release?: string;
  kernelSavesFp?: boolean;
  /** NuttX only, from protocol 2 on. */
  kernel?: KernelFacts;
  features: Feature[];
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
    throw new BenchFault(
      `The agent speaks protocol ${protocol}, but this release of vectorcatch speaks protocol ${PROTOCOL_VERSION}.`,
      {
        code: 'agent-protocol',
        advice: 'Run "vectorcatch add-agent" to get the agent of this release, and build the image again.',
        permanent: true,
      },
    );
  }
  const has = (flag: keyof typeof WELCOME_FLAG): boolean => (welcome[5] & WELCOME_FLAG[flag]) !== 0;
  const common = {
    protocol,
    features: protocol < 2 ? [] : FEATURES.filter((_, bit) => welcome.readUInt16LE(48) & (1 << bit)),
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
    release: printable(welcome.toString('latin1', 20, 40).split('\0')[0]),
    kernelSavesFp: has('kernelSavesFp'),
    kernel: protocol < 2 ? undefined : decodeKernelFacts(welcome.subarray(40)),
  };
}

function decodeKernelFacts([high, svcall, disable, maxNormal, ...masks]: Buffer): KernelFacts {
  return {
    priorities: { high, svcall, disable, maxNormal },
    inCriticalSection: { primask: masks[0], basepri: masks[1] },
    inNewThread: { primask: masks[2], basepri: masks[3] },
  };
}
