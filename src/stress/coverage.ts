import type { Prediction } from '../reference-model/prediction.js';
import { EARLY_RULES, type Rule, RULES } from '../reference-model/rules.js';

const RULE_NAMES = Object.keys(RULES) as Rule[];
const RULE_INDEXES = new Map(RULE_NAMES.map((rule, index) => [rule, index]));

/** How often each of the model's rules has applied, and each rule straight after each other one. */
export class Coverage {
  private readonly rules = new Uint32Array(RULE_NAMES.length);
  private readonly transitions = new Uint32Array(RULE_NAMES.length ** 2);

  add(prediction: Prediction): void {
    walk(prediction, (rule, transition) => {
      this.rules[rule]++;
      if (transition >= 0) this.transitions[transition]++;
    });
  }

  /** Higher for a prediction that uses what has been rare so far. */
  novelty(prediction: Prediction): number {
    let score = 0;
    walk(prediction, (rule, transition) => {
      score += 4 / (1 + this.rules[rule]);
      if (transition >= 0) score += 1 / (1 + this.transitions[transition]);
    });
    return score;
  }

  ruleCounts(): Record<string, number> {
    const counts = RULE_NAMES.map((rule, index) => [rule, this.rules[index]] as const);
    return Object.fromEntries(counts.filter(([rule, count]) => count > 0 || !(rule in EARLY_RULES)));
  }

  /** A number for each pair of rules that has been seen. */
  transitionsSeen(): number[] {
    return [...this.transitions.keys()].filter((transition) => this.transitions[transition] > 0);
  }
}

function walk({ rulings, reachable }: Prediction, visit: (rule: number, transition: number) => void): void {
  let previous = -1;
  for (const ruling of rulings) {
    const rule = RULE_INDEXES.get(ruling.rule) as number;
    visit(rule, previous < 0 ? -1 : previous * RULE_NAMES.length + rule);
    previous = rule;
  }
  // A race's interrupt is in none of the rulings of its first trace.
  for (const rule of reachable ?? []) {
    if (!rulings.some((ruling) => ruling.rule === rule)) visit(RULE_INDEXES.get(rule) as number, -1);
  }
}
