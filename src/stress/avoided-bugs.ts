import { matchOf, openBugsIn, REPRODUCIBLE_BUGS, type ReproducibleBug } from '../nuttx/index.js';
import type { Prediction } from '../reference-model/prediction.js';
import type { CaseResult } from '../result/results.js';
import { canMeet } from '../run/blame.js';
import type { BoardSession } from '../run/session.js';

const FAILURES_PER_BUG = 3;

/** A known bug would fail case after case, each at the price of a restart, and could hide an unknown one. */
export class AvoidedBugs {
  private readonly bugs = new Set<ReproducibleBug>();
  private readonly failures = new Map<ReproducibleBug, number>();

  constructor(private readonly session: BoardSession) {}

  avoidOpenBugs(): void {
    const { kernel } = this.session.firmware;
    for (const bug of kernel ? openBugsIn(kernel.release) : []) this.avoid(bug);
  }

  noteFailure({ knownBug }: CaseResult): void {
    const bug = REPRODUCIBLE_BUGS.find(({ summary }) => summary === knownBug?.summary);
    if (!bug) return;
    const failures = (this.failures.get(bug) ?? 0) + 1;
    this.failures.set(bug, failures);
    if (failures === FAILURES_PER_BUG) this.avoid(bug);
  }

  allows(prediction: Prediction): boolean {
    return [...this.bugs].every((bug) => !canMeet(bug, prediction));
  }

  private avoid(bug: ReproducibleBug): void {
    const release = this.session.firmware.kernel?.release ?? '';
    this.session.update({ avoidedBugs: [...this.bugs.add(bug)].map((each) => matchOf(each, release)) });
  }
}
