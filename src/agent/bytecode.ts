// The agent's side of this file is firmware/agent/core/bytecode.h.
import { type Case, FPU_MODES, hasStep, isKernelCase, isSchedulerCase, traitsOf } from '../sequence/case.js';
import { CONFIGURABLE, DEFAULT_PRIORITY, type Exception, EXCEPTIONS } from '../sequence/exceptions.js';
import type { SchedulerStep } from '../sequence/scheduler-steps.js';
import { FAULT_KINDS, isSchedulerStep, STACK_CHANGES, type Step, usesMpu } from '../sequence/step.js';
import { encodeCall, encodeSchedulerSettings, schedulerSections } from './scheduler-bytecode.js';

const CASE_FLAG = { kernel: 0x01, basepri: 0x02, legacy: 0x04, frames: 0x08, mpu: 0x10, counter: 0x20 };
const FPU_MODE_SHIFT = 6;

/** Each opcode is a base plus the step's small operand. Those from 0x80 to 0x9f take one more byte. */
const OPCODE = {
  cpsid: 0x00,
  cpsie: 0x02,
  svc: 0x04,
  bkpt: 0x05,
  dsp: 0x06,
  fp: 0x07,
  fault: 0x08,
  stack: 0x10,
  unprivileged: 0x14,
  privileged: 0x15,
  uncatch: 0x16,
  critical: 0x18,
  switch: 0x1a,
  wake: 0x1b,
  count: 0x1c,
  pend: 0x20,
  unpend: 0x30,
  enable: 0x40,
  disable: 0x50,
  prigroup: 0x60,
  priority: 0x80,
  basepri: 0x90,
  basepri_max: 0x91,
  mark: 0x92,
  exclusive: 0x93,
} as const satisfies Record<Exclude<Step, SchedulerStep>['op'], number>;
const SMALL_MARK = 0xa0;
/** From protocol 2 on: the next byte names one of the further steps on the core. */
const EXTENDED = OPCODE.exclusive;
const EXTENDED_STEPS: readonly string[] = [
  'exclusive',
  'bus-write',
  'mpu-write',
  'return',
  'mpu-read',
  'nmi-stacking',
];

/** Starts the steps of a handler, by its place in `EXCEPTIONS`, or of a thread. */
const SECTION = 0x70;
const OWNER_SECTION = 0x96;
const MAIN_THREAD = EXCEPTIONS.length;
const WORKER_THREAD = MAIN_THREAD + 1;

const indexOf = (exception: Exception): number => EXCEPTIONS.indexOf(exception);

/** The oldest version of the protocol that can carry the case. */
export function protocolNeededBy(testCase: Case): number {
  if (isSchedulerCase(testCase) || (testCase.race?.from ?? testCase.race?.every) !== undefined) return 2;
  return hasStep(testCase, (step) => encodeStep(step)[0] === EXTENDED) ? 2 : 1;
}

/** The flags, a bit for each exception whose first priority follows, then a section for each thread and handler. */
export function encodeCase(testCase: Case): Buffer {
  const ranked = CONFIGURABLE.filter((exception) => testCase.priorities[exception] !== undefined);
  const rankedBits = ranked.reduce((bits, exception) => bits | (1 << indexOf(exception)), 0);
  const bytes = [encodeFlags(testCase), rankedBits & 0xff, rankedBits >> 8];
  for (const exception of ranked) bytes.push(testCase.priorities[exception] ?? DEFAULT_PRIORITY);
  if (isSchedulerCase(testCase)) bytes.push(...encodeSchedulerSettings(testCase));
  const addSection = (index: number, steps: readonly Step[] = []): void => {
    if (steps.length > 0) bytes.push(...(index > WORKER_THREAD ? [OWNER_SECTION, index] : [SECTION + index]));
    for (const step of steps) bytes.push(...encodeStep(step));
  };
  addSection(MAIN_THREAD, testCase.thread);
  addSection(WORKER_THREAD, testCase.worker);
  schedulerSections(testCase).forEach((steps, index) => addSection(WORKER_THREAD + 1 + index, steps));
  EXCEPTIONS.forEach((exception, index) => addSection(index, testCase.handlers[exception]));
  return Buffer.from(bytes);
}

function encodeFlags(testCase: Case): number {
  const kernel = isKernelCase(testCase);
  return (
    (kernel ? CASE_FLAG.kernel : 0) |
    (kernel && testCase.masking !== 'primask' ? CASE_FLAG.basepri : 0) |
    (testCase.layout === 'legacy' ? CASE_FLAG.legacy : 0) |
    (traitsOf(testCase).frames ? CASE_FLAG.frames : 0) |
    (hasStep(testCase, usesMpu) ? CASE_FLAG.mpu : 0) |
    (hasStep(testCase, ({ op }) => op === 'count') ? CASE_FLAG.counter : 0) |
    (FPU_MODES.indexOf(testCase.fpu ?? 'lazy') << FPU_MODE_SHIFT)
  );
}

function encodeStep(step: Step): number[] {
  if (isSchedulerStep(step)) return encodeCall(step);
  const selector = EXTENDED_STEPS.indexOf(step.op === 'fault' ? step.kind : step.op);
  if (selector >= 0) return [EXTENDED, selector];
  const opcode = OPCODE[step.op];
  switch (step.op) {
    case 'cpsid':
    case 'cpsie':
      return [opcode + Number(step.mask === 'f')];
    case 'pend':
    case 'unpend':
    case 'enable':
    case 'disable':
      return [opcode + indexOf(step.exception)];
    case 'priority':
      return [opcode + indexOf(step.exception), step.value];
    case 'basepri':
    case 'basepri_max':
      return [opcode, step.value];
    case 'mark':
      return SMALL_MARK + step.value <= 0xff ? [SMALL_MARK + step.value] : [opcode, step.value];
    case 'prigroup':
      return [opcode + step.value];
    case 'fault':
      return [opcode + FAULT_KINDS.indexOf(step.kind)];
    case 'stack':
      return [opcode + STACK_CHANGES.indexOf(step.change)];
    case 'critical':
      return [opcode + Number(step.action === 'leave')];
    case 'count':
      return [opcode + Number(step.guarded)];
    default:
      return [opcode];
  }
}
