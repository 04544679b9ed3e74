import { applyDefect } from './defects.js';
import { applyErrata } from './errata.js';
import { Processor } from './processor.js';
import type { Core, CoreOptions } from './types.js';

export { CORE_DEFECTS, SPORADIC_DEFECTS } from './defects.js';
export { BusError, UnmodelledError, hex } from './errors.js';
export type * from './types.js';

export function createCore(options: CoreOptions): Core {
  const cpu = new Processor(options);
  applyErrata(cpu);
  for (const name of new Set(options.defects)) applyDefect(cpu, name);
  return cpu;
}
