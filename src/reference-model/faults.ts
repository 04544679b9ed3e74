import { CFSR } from '../demcr/index.js';
import { type CoreFacts, MPU_GUARD_OFFSET, MPU_READ_ONLY_OFFSET } from '../sequence/core-facts.js';
import type { ConfigurableFault } from '../sequence/exceptions.js';
import type { FaultKind } from '../sequence/step.js';

export interface Fault {
  exception: ConfigurableFault;
  cfsr: number;
  address?: { mmfar: number } | { bfar: number };
}

function usageFault(cause: keyof typeof CFSR.mask): () => Fault {
  const fault: Fault = { exception: 'usagefault', cfsr: CFSR.mask[cause] };
  return () => fault;
}

export function preciseBusFault(bfar: number): Fault {
  return { exception: 'busfault', cfsr: CFSR.mask.PRECISERR | CFSR.mask.BFARVALID, address: { bfar } };
}

function mpuViolation(mmfar: number): Fault {
  return { exception: 'memmanage', cfsr: CFSR.mask.DACCVIOL | CFSR.mask.MMARVALID, address: { mmfar } };
}

export const FAULTS: Record<FaultKind, (core: CoreFacts) => Fault> = {
  undefined: usageFault('UNDEFINSTR'),
  invstate: usageFault('INVSTATE'),
  divide: usageFault('DIVBYZERO'),
  unaligned: usageFault('UNALIGNED'),
  nocp: usageFault('NOCP'),
  bus: (core) => preciseBusFault(core.faultAddress),
  mpu: (core) => mpuViolation(core.faultAddress + MPU_GUARD_OFFSET),
  stacking: () => ({ exception: 'busfault', cfsr: CFSR.mask.STKERR }),
  'bus-write': () => ({ exception: 'busfault', cfsr: CFSR.mask.IMPRECISERR }),
  'mpu-write': (core) => mpuViolation(core.faultAddress + MPU_READ_ONLY_OFFSET),
  return: usageFault('INVPC'),
};

/** A core may report a failed store precisely, where the model predicts the imprecise fault of a write buffer. */
export function isPreciseInstead(expected: { cfsr?: unknown }, observed: { cfsr?: unknown }): boolean {
  return expected.cfsr === CFSR.mask.IMPRECISERR && observed.cfsr === preciseBusFault(0).cfsr;
}
