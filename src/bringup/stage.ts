import type { Probe } from '../probe/index.js';
import type { CheckReport, Finding } from '../run/check.js';
import type { BoardRunner } from '../run/runner.js';

/** One step of bringing up a board. It may lean on every stage before it. */
export interface Stage {
  name: string;
  /** Where to look when it breaks, as sentences. */
  pointsTo: string;
  run: (runner: BoardRunner) => Promise<CheckReport>;
}

/** Works before the image is flashed, too. */
export function probeOf({ session }: BoardRunner): Promise<Probe> {
  return session.rig.probe();
}

/** A finding that is simply true on a sound board. */
export function holds(name: string, observed: boolean, why: string, mismatch: string): Finding {
  return { name, expected: true, observed, why, mismatch };
}
