import type { Chip, Family } from './chip.js';
import { lpc43xx } from './lpc43xx/index.js';
import { stm32f1 } from './stm32f1/index.js';
import { stm32f2 } from './stm32f2/index.js';
import { stm32f3 } from './stm32f3/index.js';
import { stm32f4 } from './stm32f4/index.js';
import { stm32f7 } from './stm32f7/index.js';
import { stm32g4 } from './stm32g4/index.js';
import { stm32h7 } from './stm32h7/index.js';
import { stm32l1 } from './stm32l1/index.js';
import { stm32l4 } from './stm32l4/index.js';
import { stm32wb } from './stm32wb/index.js';
import { stm32wl } from './stm32wl/index.js';

export const FAMILIES: readonly Family[] = [
  stm32f1,
  stm32f2,
  stm32f3,
  stm32f4,
  stm32f7,
  stm32g4,
  stm32h7,
  stm32l1,
  stm32l4,
  stm32wb,
  stm32wl,
  lpc43xx,
];

/** Every line in every size. */
export const PARTS: readonly Chip[] = FAMILIES.flatMap((family) =>
  family.parts.map((part) => ({ ...part, family })),
);

export function flashKibOf({ memory }: Pick<Chip, 'memory'>): number {
  const start = memory[0].start;
  // What lies below the boot address is an alias.
  return kibIn(memory.filter((region) => region.kind === 'flash' && region.start >= start));
}

export function ramKibOf({ memory }: Pick<Chip, 'memory'>): number {
  return kibIn(memory.filter(({ kind }) => kind === 'ram'));
}

function kibIn(regions: Chip['memory']): number {
  return regions.reduce((sum, { size }) => sum + size, 0) / 1024;
}

/** The one with the most flash, and then the most RAM, so that no image is refused which may fit. */
export function largest(chips: readonly Chip[]): Chip {
  return chips.reduce((best, chip) =>
    (flashKibOf(chip) - flashKibOf(best) || ramKibOf(chip) - ramKibOf(best)) > 0 ? chip : best,
  );
}

export function byLine(chips: readonly Chip[]): Chip[][] {
  return [...new Set(chips.map(({ name }) => name))].map((name) =>
    chips.filter((chip) => chip.name === name),
  );
}
