/** All that a prediction needs to know about a chip. */
export interface CoreFacts {
  priorityBits: number;
  fpu: boolean;
  dsp: boolean;
  mpu: boolean;
  /** Nothing answers here: `fault bus` loads from it, and `fault mpu` from `MPU_GUARD_OFFSET` above it. */
  faultAddress: number;
  /** The NVIC lines behind irq0 to irq3, in rising order. */
  irqLines: readonly number[];
}

export const MPU_GUARD_OFFSET = 0x100;
/** `fault mpu-write` stores here, in a region that is read-only. */
export const MPU_READ_ONLY_OFFSET = 0x120;
