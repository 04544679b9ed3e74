import type { Chip } from './chip.js';
import { byLine, largest, PARTS } from './families.js';

/** One chip for several that a name leaves open. It has an MPU only if they all have. */
function standingFor(parts: readonly Chip[]): Chip {
  const chip = parts.find(({ isUsualSize }) => isUsualSize) ?? largest(parts);
  return { ...chip, ids: [...new Set(parts.flatMap(({ ids }) => ids))], mpu: parts.every(({ mpu }) => mpu) };
}

/** One for each line. */
export const CHIPS: readonly Chip[] = byLine(PARTS).map((parts) => ({
  ...standingFor(parts),
  sizeCode: undefined,
}));

/** Takes a line or a full part number in any letter case, such as stm32f429, STM32F429ZIT6 or LPC43S37JBD144. */
export function findChip(given: string): Chip | undefined {
  const name = given
    .trim()
    .toLowerCase()
    .replace(/^lpc43s/, 'lpc43');
  const line = CHIPS.find((chip) => name.startsWith(chip.name));
  const suffix = line && /^(?:[a-z]([a-z\d])?[a-z\d-]*)?$/.exec(name.slice(line.name.length));
  if (!suffix) return undefined;
  const parts = PARTS.filter((part) => part.name === line.name);
  const sizeCode = suffix.at(1) ?? 'x';
  if (sizeCode === 'x' || parts[0].sizeCode === undefined) return line;
  const sized = parts.filter((part) => part.sizeCode === sizeCode);
  return sized.length > 0 ? standingFor(sized) : undefined;
}

/** Such as stm32f427/f429/f437/f439, for chips that cannot be told apart. */
export function nameForAll(chips: readonly Chip[]): string {
  const names = [...new Set(chips.map(({ name }) => name))].sort();
  return names.map((name, index) => (index === 0 ? name : name.replace(/^(stm32|lpc)/, ''))).join('/');
}
