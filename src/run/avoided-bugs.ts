import { matchOf, openBugsIn, REPRODUCIBLE_BUGS, type ReproducibleBug } from '../nuttx/index.js';
import type { Prediction } from '../reference-model/prediction.js';
import type { AvoidedBug, CaseResult } from '../result/results.js';
import { canMeet } from './blame.js';
import type { BoardSession } from './session.js';

const FAILURES_PER_BUG = 3;

/** A known bug would fail case after case, each at the price of a restart, and could hide an unknown one. */
export class AvoidedBugs {
  private readonly bugs = new Map<ReproducibleBug, AvoidedBug>();
  private readonly failures = new Map<ReproducibleBug, number>();

  constructor(private readonly session: BoardSession) {}

  avoidOpenBugs(): void {
    const { firmware, info } = this.session;
    // The agent of protocol 1 has no step that could meet one.
    if (!firmware.kernel || (info.agent?.protocol ?? 1) < 2) return;
    for (const bug of openBugsIn(firmware.kernel.release)) this.avoid(bug, true);
  }

  noteFailure({ knownBug }: CaseResult): void {
    const bug = REPRODUCIBLE_BUGS.find(({ summary }) => summary === knownBug?.summary);
    if (!bug) return;
    const failures = (this.failures.get(bug) ?? 0) + 1;
    this.failures.set(bug, failures);
    if (failures === FAILURES_PER_BUG) this.avoid(bug, false);
  }

  allows(prediction: Prediction): boolean {
    return [...this.bugs.keys()].every((bug) => !canMeet(bug, prediction));
  }

  private avoid(bug: ReproducibleBug, open: boolean): void {
    const release = this.session.firmware.kernel?.release ?? '';
    this.bugs.set(bug, { ...matchOf(bug, release), open });
    this.session.update({ avoidedBugs: [...this.bugs.values()] });
  }
}
