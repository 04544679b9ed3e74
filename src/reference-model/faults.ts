import { CFSR } from '../demcr/index.js';
import {
  type CoreFacts,
  MPU_GUARD_OFFSET,
  MPU_NO_ACCESS_ADDRESS,
  MPU_READ_ONLY_ADDRESS,
} from '../sequence/core-facts.js';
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

export const FAULTS: Record<Exclude<FaultKind, 'nmi-stacking'>, (core: CoreFacts) => Fault> = {
  undefined: usageFault('UNDEFINSTR'),
  invstate: usageFault('INVSTATE'),
  divide: usageFault('DIVBYZERO'),
  unaligned: usageFault('UNALIGNED'),
  nocp: usageFault('NOCP'),
  bus: (core) => preciseBusFault(core.faultAddress),
  mpu: (core) => mpuViolation(core.faultAddress + MPU_GUARD_OFFSET),
  stacking: () => ({ exception: 'busfault', cfsr: CFSR.mask.STKERR }),
  'bus-write': () => ({ exception: 'busfault', cfsr: CFSR.mask.IMPRECISERR }),
  'mpu-write': () => mpuViolation(MPU_READ_ONLY_ADDRESS),
  return: usageFault('INVPC'),
  'mpu-read': () => mpuViolation(MPU_NO_ACCESS_ADDRESS),
};

const { BFARVALID, IMPRECISERR, PRECISERR, STKERR } = CFSR.mask;
/** B3.2.15 leaves it to the core whether a bus error is precise: for each status that is predicted, the other one. */
const OTHER_PRECISION = new Map<unknown, number>([
  [PRECISERR | BFARVALID, IMPRECISERR],
  [IMPRECISERR, PRECISERR | BFARVALID],
  [STKERR, STKERR | IMPRECISERR],
]);

/** Whether two events differ in their fault status only as two sound cores may. */
export function differsInPrecision(expected: { cfsr?: unknown }, observed: { cfsr?: unknown }): boolean {
  return OTHER_PRECISION.has(expected.cfsr) && OTHER_PRECISION.get(expected.cfsr) === observed.cfsr;
}
