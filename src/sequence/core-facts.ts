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
/** The regions of `fault mpu-read` and `fault mpu-write`. They lie below the System space, which starts at 0xE0000000. */
export const MPU_NO_ACCESS_ADDRESS = 0xb0000000;
export const MPU_READ_ONLY_ADDRESS = 0xb0000020;
