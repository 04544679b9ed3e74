import type { Configurable, ENABLEABLE, PENDABLE, UNPENDABLE } from './exceptions.js';
import { SCHEDULER_OPS, type SchedulerStep } from './scheduler-steps.js';

export const FAULT_KINDS = [
  'undefined',
  'divide',
  'unaligned',
  'invstate',
  'nocp',
  'bus',
  'mpu',
  'stacking',
  'bus-write',
  'mpu-write',
  'return',
  'mpu-read',
  'nmi-stacking',
] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

export const STACK_CHANGES = ['msp', 'psp', 'aligned', 'misaligned'] as const;

export type RawStep =
  | { op: 'cpsid' | 'cpsie'; mask: 'i' | 'f' }
  | { op: 'basepri' | 'basepri_max' | 'prigroup' | 'mark'; value: number }
  | { op: 'pend'; exception: (typeof PENDABLE)[number] }
  | { op: 'unpend'; exception: (typeof UNPENDABLE)[number] }
  | { op: 'enable' | 'disable'; exception: (typeof ENABLEABLE)[number] }
  | { op: 'priority'; exception: Configurable; value: number }
  | { op: 'fault'; kind: FaultKind }
  | { op: 'stack'; change: (typeof STACK_CHANGES)[number] }
  | { op: 'svc' | 'bkpt' | 'uncatch' | 'unprivileged' | 'privileged' | 'fp' | 'dsp' | 'exclusive' };

/** Steps that go through the kernel: NuttX, or the bare-metal agent's scheduler. */
export type KernelStep =
  | { op: 'critical'; action: 'enter' | 'leave' }
  | { op: 'switch' | 'wake' }
  | { op: 'count'; guarded: boolean };

export type Step = RawStep | KernelStep | SchedulerStep;
export type Op = Step['op'];

export function usesMpu(step: Step): boolean {
  return step.op === 'fault' && step.kind.startsWith('mpu');
}

/** These put the stack where nothing answers. */
export function losesFrame(step: Step): boolean {
  return step.op === 'fault' && (step.kind === 'stacking' || step.kind === 'nmi-stacking');
}

export function isKernelOp(op: Op): boolean {
  return op === 'critical' || op === 'switch' || op === 'wake' || op === 'count';
}

const SCHEDULER_OP_SET = new Set<Op>(SCHEDULER_OPS);

export function isSchedulerStep(step: Step): step is SchedulerStep {
  return SCHEDULER_OP_SET.has(step.op);
}

export function isKernelStep(step: Step): step is KernelStep {
  return isKernelOp(step.op);
}
