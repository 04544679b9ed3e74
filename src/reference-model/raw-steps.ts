import { ICSR, NVIC_ISPR } from '../demcr/index.js';
import { type Exception, IRQS, isIrq } from '../sequence/exceptions.js';
import { formatStep } from '../sequence/step-syntax.js';
import type { FaultKind, RawStep } from '../sequence/step.js';
import { FAULTS, preciseBusFault } from './faults.js';
import type { Machine } from './machine.js';
import { bitOf } from './nvic.js';

export function executeRawStep(machine: Machine, step: RawStep): void {
  switch (step.op) {
    case 'mark':
      return machine.record({ event: 'mark', value: step.value }, 'mark');
    case 'svc':
      return machine.supervisorCall();
    case 'exclusive':
      machine.supervisorCall();
      if (!machine.lockedUp) machine.record({ event: 'strex', stored: false }, 'exception-clears-monitor');
      return;
    case 'bkpt':
      return machine.debug.breakpoint();
    case 'fault':
      return raiseFault(machine, step.kind);
    case 'dsp':
      return machine.core.dsp ? undefined : raiseFault(machine, 'undefined');
    case 'fp':
      return useFpu(machine);
    case 'stack':
      if (step.change === 'msp' || step.change === 'psp') break;
      machine.context.misaligned = step.change === 'misaligned';
      return;
  }
  if (machine.privileged) executePrivileged(machine, step);
  else executeUnprivileged(machine, step);
}

function executePrivileged(machine: Machine, step: RawStep): void {
  const { nvic } = machine;
  switch (step.op) {
    case 'pend':
      return machine.pend(step.exception);
    case 'unpend':
      return machine.unpend(step.exception);
    case 'uncatch':
      return machine.debug.clearHardFaultCatch();
    case 'stack':
      machine.context.onPsp = step.change === 'psp';
      break;
    case 'unprivileged':
    case 'privileged':
      machine.threadUnprivileged = step.op === 'unprivileged';
      break;
    case 'cpsid':
      if (step.mask === 'i') nvic.primask = 1;
      else if (nvic.executionPriority() > -1) nvic.faultmask = 1;
      else if (!nvic.faultmask) machine.note('faultmask-ignored');
      break;
    case 'cpsie':
      nvic[step.mask === 'i' ? 'primask' : 'faultmask'] = 0;
      break;
    case 'basepri':
      nvic.basepri = implemented(machine, step.value);
      break;
    case 'basepri_max': {
      const raises = step.value !== 0 && (step.value < nvic.basepri || nvic.basepri === 0);
      if (raises) nvic.basepri = implemented(machine, step.value);
      machine.note(raises ? 'basepri-max-raises' : 'basepri-max-ignored');
      break;
    }
    case 'priority':
      nvic.setPriority(step.exception, implemented(machine, step.value));
      break;
    case 'prigroup':
      nvic.prigroup = step.value;
      break;
    case 'enable':
    case 'disable':
      setEnabled(machine, step.exception, step.op === 'enable');
      break;
  }
  machine.settle('taken-when-released');
}

function executeUnprivileged(machine: Machine, step: RawStep): void {
  if (['cpsid', 'cpsie', 'basepri', 'basepri_max', 'privileged', 'unprivileged'].includes(step.op)) {
    machine.note('unprivileged-ignored');
  } else if (step.op === 'pend' && step.exception !== 'debugmonitor') {
    machine.note('unprivileged-access');
    machine.fault(preciseBusFault(pendRegister(machine, step.exception)));
  } else {
    machine.refuse(`an unprivileged thread runs "${formatStep(step)}"`);
  }
}

function pendRegister({ core }: Machine, exception: Exception): number {
  return isIrq(exception) ? NVIC_ISPR + 4 * (core.irqLines[IRQS.indexOf(exception)] >> 5) : ICSR.address;
}

function implemented(machine: Machine, priority: number): number {
  const kept = priority & machine.nvic.implementedBits;
  if (kept !== priority) machine.note('unimplemented-bits');
  return kept;
}

function setEnabled({ nvic, debug }: Machine, exception: Exception, on: boolean): void {
  // MON_EN gates debug events only: a DebugMonitor pended by hand is taken without it.
  if (exception === 'debugmonitor') debug.monitorEnabled = on;
  else nvic.enabled = on ? nvic.enabled | bitOf(exception) : nvic.enabled & ~bitOf(exception);
}

function useFpu(machine: Machine): void {
  if (!machine.core.fpu || machine.testCase.fpu === 'off') return raiseFault(machine, 'nocp');
  if (machine.context.interruptsFpContext) machine.note('fp-over-fp');
  machine.context.hasFpContext = true;
}

function raiseFault(machine: Machine, kind: FaultKind): void {
  if (kind === 'return') {
    machine.context.spoiltReturnAt = machine.context.index;
    return;
  }
  if (kind === 'stacking') return failStacking(machine);
  if (kind === 'nmi-stacking') return failStackingForNmi(machine);
  if (kind === 'bus-write' || kind === 'mpu-write' || kind === 'mpu-read') checkFailedAccess(machine, kind);
  machine.note(`cause-${kind === 'mpu-read' ? 'mpu' : kind}`);
  machine.fault(FAULTS[kind](machine.core));
}

/** Whether a failed store is precise is up to the core. It shows only where an imprecise fault would have to wait. */
function checkFailedAccess(machine: Machine, kind: FaultKind): void {
  const { nvic } = machine;
  // Below priority 0 the MPU is off, so its steps would reach the bus.
  if (!nvic.outranksExecution('hardfault')) {
    machine.refuse(`"fault ${kind}" cannot run under FAULTMASK, or inside NMI or HardFault`);
  }
  if (kind === 'bus-write' && nvic.enabled & bitOf('busfault') && !nvic.outranksExecution('busfault')) {
    machine.refuse('"fault bus-write" needs busfault to be disabled or able to preempt');
  }
}

function failStacking(machine: Machine): void {
  const { nvic } = machine;
  if (!machine.privileged || machine.traits.frames || !nvic.outranksExecution('svcall')) {
    machine.refuse(
      '"fault stacking" needs a privileged thread that can take SVCall, and no "stack" or "fp" step',
    );
  }
  const ranksAbove = nvic.group(nvic.priorityOf('busfault')) < nvic.group(nvic.priorityOf('svcall'));
  if (nvic.enabled & bitOf('busfault') && !ranksAbove) {
    machine.refuse('"fault stacking" needs busfault to be disabled or to rank above svcall');
  }
  machine.note('cause-stacking');
  machine.faultOnEntry('svcall', FAULTS.stacking(machine.core));
}

function failStackingForNmi(machine: Machine): void {
  if (!machine.privileged || machine.traits.frames)
    machine.refuse('"fault nmi-stacking" needs a privileged thread, and no "stack" or "fp" step');
  machine.nvic.faultmask = 1;
  machine.lockUp('lockup-nmi-stacking');
}
