// What follows from a release number.
import { CURRENT_ERA, EARLY_ERA, type KernelDiscipline } from '../sequence/kernel-discipline.js';
import type { StatedKernel } from './stated-kernel.js';

/** Negative if `version` is older. NaN if it is no release number, as in a build from an untagged tree. */
export function compareReleases(version: string, release: string): number {
  const [first, second] = [version, release].map((text) => /^([1-9]\d*)\.(\d+)(?:\.(\d+))?/.exec(text));
  if (!first || !second) return NaN;
  return [1, 2, 3].map((part) => Number(first[part] ?? 0) - Number(second[part] ?? 0)).find(Boolean) ?? 0;
}

/** A kernel with no release number is taken for the newest. */
export function disciplineOf({ release = '', era }: StatedKernel): Omit<KernelDiscipline, 'masking'> {
  const oldest =
    compareReleases(release, '11.0') < 0 ? { waitsForNewPthread: true, locksQueueCalls: true } : {};
  const older = compareReleases(release, '12.3') < 0 ? { boostsNewPthread: true } : {};
  return {
    layout: compareReleases(release, '7.28') < 0 ? 'legacy' : 'current',
    era: { ...(compareReleases(release, '12.7') < 0 ? EARLY_ERA : CURRENT_ERA), ...older, ...oldest, ...era },
  };
}

export function hasOnlyBasepri(release: string): boolean {
  return compareReleases(release, '12.8') >= 0;
}
