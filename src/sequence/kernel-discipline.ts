import { DEFAULT_PRIORITY } from './exceptions.js';

export const MASKING_MODES = ['primask', 'basepri'] as const;
export type Masking = (typeof MASKING_MODES)[number];

/** For a kernel case that names no mode, where no NuttX image decides. */
export const DEFAULT_MASKING: Masking = 'basepri';

/** `legacy` is NuttX up to 7.27, where SVCall is highest and the mask is one step below it. */
export const LAYOUTS = ['current', 'legacy'] as const;
export type Layout = (typeof LAYOUTS)[number];

/** How a kernel uses the core. A NuttX image's profile is one. */
export interface KernelDiscipline {
  masking: Masking;
  layout: Layout;
}

export interface KernelLayout {
  /** The value of PRIMASK or BASEPRI inside a critical section. */
  mask: number;
  svcall: number;
}

export function kernelLayout({ masking, layout }: KernelDiscipline, priorityBits: number): KernelLayout {
  const step = 0x100 >> priorityBits;
  if (masking === 'primask') return { mask: 1, svcall: DEFAULT_PRIORITY };
  if (layout === 'legacy') return { mask: step, svcall: 0 };
  return { mask: DEFAULT_PRIORITY, svcall: DEFAULT_PRIORITY - step };
}
