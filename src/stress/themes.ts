import type { Feature } from '../agent/welcome.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import type { Random } from './random.js';

export interface KernelTraits {
  masking: Masking;
  features: readonly Feature[];
  hasFpu: boolean;
}

/** What a generated scheduler case can be about, with the number of cases in a hundred that draw it. */
const THEMES = {
  critical: 35,
  schedLock: 35,
  signals: 45,
  signalMask: 12,
  signalWaits: 11,
  tkill: 40,
  mutexes: 18,
  contention: 12,
  lockAttempts: 40,
  semaphoreLocks: 30,
  queue: 14,
  priorities: 18,
  yield: 22,
  timer: 18,
  watchdog: 40,
  spin: 6,
  start: 15,
  task: 40,
  pthread: 40,
  fp: 30,
  count: 15,
  misaligned: 25,
  svc: 12,
  disable: 10,
  nesting: 25,
  zeroLatency: 25,
  pendsv: 40,
  commonEntry: 10,
};
export type Theme = keyof typeof THEMES;

const NEEDED_FEATURES: Partial<Record<Theme, Feature>> = {
  signals: 'signals',
  signalMask: 'signals',
  signalWaits: 'signals',
  tkill: 'tkill',
  semaphoreLocks: 'inheritance',
  queue: 'queue',
  timer: 'timer',
  watchdog: 'driverCalls',
  disable: 'driverCalls',
  spin: 'roundRobin',
  task: 'tasks',
  pthread: 'pthreads',
  pendsv: 'pendsv',
};

/** What a theme makes no sense without, and what a case cannot have beside it. */
const TIES: readonly { theme: Theme; adds?: Theme[]; drops?: Theme[] }[] = [
  { theme: 'commonEntry', drops: ['nesting', 'pendsv'] },
  { theme: 'spin', adds: ['yield'], drops: ['signals', 'signalMask', 'signalWaits', 'watchdog'] },
  { theme: 'signalWaits', adds: ['signals', 'signalMask'] },
  { theme: 'contention', adds: ['mutexes', 'lockAttempts'] },
  { theme: 'task', drops: ['pthread'] },
];

export function drawThemes(random: Random, kernel: KernelTraits, share: number): Set<Theme> {
  const isPossible = (theme: Theme): boolean => {
    const needed = NEEDED_FEATURES[theme];
    return (!needed || kernel.features.includes(needed)) && (theme !== 'fp' || kernel.hasFpu);
  };
  const all = Object.keys(THEMES) as Theme[];
  const themes = new Set(
    all.filter((theme) => random.below(100) < share * THEMES[theme] && isPossible(theme)),
  );
  for (const { theme, adds = [], drops = [] } of TIES) {
    if (!themes.has(theme)) continue;
    for (const other of adds) themes.add(other);
    for (const other of drops) themes.delete(other);
  }
  return themes;
}
