import { DEFAULT_PRIORITY } from './exceptions.js';

export const MASKING_MODES = ['primask', 'basepri'] as const;
export type Masking = (typeof MASKING_MODES)[number];

/** For a kernel case that names no mode, where no NuttX image decides. */
export const DEFAULT_MASKING: Masking = 'basepri';

/** `legacy` is NuttX up to 7.27, where SVCall is highest and the mask is one step below it. */
export const LAYOUTS = ['current', 'legacy'] as const;
export type Layout = (typeof LAYOUTS)[number];

/** What NuttX changed with 12.7. A fork may have taken one change and not the other. */
export interface Era {
  /** Else the switch that an IRQ causes is made as that IRQ returns. */
  switchesByPendSV: boolean;
  /** Outside a critical section BASEPRI is at the lowest priority, and not at 0. That goes for PRIMASK kernels too. */
  masksLowestPriority: boolean;
  /** Up to 10.3: pthread_create blocks until the new thread has begun. POSIX allows that, but the model does not. */
  waitsForNewPthread?: boolean;
  /** Up to 12.2: a new pthread begins at its creator's priority if that is higher. The model does not cover that either. */
  boostsNewPthread?: boolean;
  /** Up to 10.3: mq_send and mq_receive hold sched_lock from their start to their end, by design. */
  locksQueueCalls?: boolean;
}

/** Also the bare-metal agent's. */
export const CURRENT_ERA: Era = { switchesByPendSV: true, masksLowestPriority: false };
export const EARLY_ERA: Era = { switchesByPendSV: false, masksLowestPriority: true };

/** How a kernel uses the core. A NuttX image's profile is one. */
export interface KernelDiscipline {
  masking: Masking;
  layout: Layout;
  era: Era;
}

export interface KernelLayout {
  /** The value of PRIMASK or BASEPRI inside a critical section. */
  mask: number;
  svcall: number;
}

/** BASEPRI in a thread that is outside every critical section. */
export function restingBasepri({ masksLowestPriority }: Era, priorityBits: number): number {
  return masksLowestPriority ? 0x100 - (0x100 >> priorityBits) : 0;
}

export function kernelLayout(
  { masking, layout }: Omit<KernelDiscipline, 'era'>,
  priorityBits: number,
): KernelLayout {
  const step = 0x100 >> priorityBits;
  if (masking === 'primask') return { mask: 1, svcall: DEFAULT_PRIORITY };
  if (layout === 'legacy') return { mask: step, svcall: 0 };
  return { mask: DEFAULT_PRIORITY, svcall: DEFAULT_PRIORITY - step };
}
