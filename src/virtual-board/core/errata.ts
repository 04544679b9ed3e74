// Flaws that real cores have.
import type { Processor } from './processor.js';
import { BASEPRI, BASEPRI_MAX } from './system/special-registers.js';
import { wrap } from './wrap.js';

const CORTEX_M7_R0P1 = 0x410fc271;

export function applyErrata(cpu: Processor): void {
  // Erratum 837070: the instruction after a write that raises BASEPRI can still be interrupted.
  if (cpu.options.cpuid === CORTEX_M7_R0P1) delayMasks(cpu, [BASEPRI, BASEPRI_MAX]);
}

/** Makes a rise of these masks take effect one instruction late, except for the `spared` exceptions. */
export function delayMasks(
  cpu: Processor,
  masks: readonly number[],
  spared: ReadonlySet<number> = new Set(),
): void {
  const { nvic, special, clock } = cpu;
  let staleBoost: number | undefined;
  const close = clock.createTimer(() => (staleBoost = undefined));
  const afterNextInstruction = clock.createTimer(() => close.startIn(1));
  wrap(special, 'writePrivileged', (sound, sysm, value) => {
    const before = nvic.maskBoost(false);
    sound(sysm, value);
    if (!masks.includes(sysm) || nvic.maskBoost(false) >= before) return;
    staleBoost = before;
    close.cancel();
    afterNextInstruction.startIn(2);
  });
  wrap(nvic, 'canPreempt', (sound, exception, ignorePrimask) => {
    if (sound(exception, ignorePrimask)) return true;
    if (staleBoost === undefined || spared.has(exception)) return false;
    return nvic.groupPriority(nvic.priority[exception]) < Math.min(staleBoost, nvic.activePriority());
  });
}
