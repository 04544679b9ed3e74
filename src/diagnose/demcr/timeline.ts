import { CATCH_MASK, DEMCR } from '../../demcr/index.js';
import type { DemcrChange } from '../../result/results.js';

/** One look at the debug unit. */
export interface Sample {
  demcr: number;
  halted: boolean;
  /** Since the look before. */
  wasReset: boolean;
}

export interface Circumstances {
  /** Another debugger can reach the board, as through a running OpenOCD. */
  shared: boolean;
  /** The image has code that clears VC_HARDERR at boot. */
  firmwareClears: boolean;
}

const { VC_HARDERR, MON_EN, MON_PEND, MON_REQ, MON_STEP } = DEMCR.mask;
const MONITOR_BITS = MON_EN | MON_PEND | MON_REQ | MON_STEP;

/** Such as `set TRCENA, cleared VC_HARDERR`. */
function describeChange(before: number, after: number): string {
  const names = (bits: number): string[] =>
    DEMCR.fields.filter(({ low }) => (bits >>> low) & 1).map(({ name }) => name);
  const parts = Object.entries({ set: names(after & ~before), cleared: names(before & ~after) });
  return (
    parts.flatMap(([verb, bits]) => (bits.length > 0 ? [`${verb} ${bits.join(' ')}`] : [])).join(', ') ||
    'no change'
  );
}

/** DEMCR does not record its writer, so this goes by who could have written it, and then by who writes such values. */
export function attribute(
  before: Sample,
  after: Sample,
  known: Circumstances,
): Pick<DemcrChange, 'by' | 'note'> {
  const changed = before.demcr ^ after.demcr;
  const rules: [holds: boolean, by: DemcrChange['by'], evidence: string][] = [
    [
      after.wasReset && after.demcr === 0 && changed !== VC_HARDERR && !known.shared,
      'unknown',
      'the core was reset, and a power-on reset clears DEMCR',
    ],
    [before.halted && after.halted, 'debugger', 'the core was halted'],
    [!known.shared, 'firmware', 'no other debugger is attached'],
    [
      changed === VC_HARDERR && !(after.demcr & VC_HARDERR) && known.firmwareClears,
      'firmware',
      'probably, because the image has a workaround that does this',
    ],
    [
      (changed & MONITOR_BITS) !== 0 && !(changed & CATCH_MASK),
      'firmware',
      'probably, because the monitor bits are meant for firmware',
    ],
    [
      (after.demcr & changed & CATCH_MASK) !== 0,
      'debugger',
      'probably, because firmware has no use for a catch',
    ],
    [
      before.halted !== after.halted,
      'debugger',
      `probably, because the change came with a ${after.halted ? 'halt' : 'resume'}`,
    ],
  ];
  const [, by, evidence] = rules.find(([holds]) => holds) ?? [
    true,
    'unknown',
    'the core was running and a debugger is attached, so either could have done it',
  ];
  return { by, note: `${describeChange(before.demcr, after.demcr)} (${evidence})` };
}

/** Each change of DEMCR, with who made it. */
export class DemcrTimeline {
  readonly changes: DemcrChange[] = [];
  private readonly started = performance.now();

  constructor(
    private last: Sample,
    private readonly known: Circumstances,
  ) {}

  get elapsedMs(): number {
    return performance.now() - this.started;
  }

  observe(sample: Sample): void {
    if (sample.demcr !== this.last.demcr) this.add(sample.demcr, attribute(this.last, sample, this.known));
    this.last = sample;
  }

  /** A write of our own. `halted` is whether the core stays so. */
  wrote(demcr: number, occasion: string, halted = false): void {
    if (demcr !== this.last.demcr) {
      this.add(demcr, { by: 'vectorcatch', note: `${describeChange(this.last.demcr, demcr)} (${occasion})` });
    }
    this.last = { demcr, halted, wasReset: false };
  }

  /** We let the core run, so its next halt is not the same one. */
  resumed(): void {
    this.last = { ...this.last, halted: false };
  }

  private add(value: number, author: Pick<DemcrChange, 'by' | 'note'>): void {
    this.changes.push({ atMs: Math.round(this.elapsedMs), value, ...author });
  }
}
