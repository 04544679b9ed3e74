/** What a debugger does with DEMCR.VC_HARDERR. One that "rearms" writes back its own copy of the bit. */
export const DEBUGGER_HABITS = [
  'leaves',
  'rearms-after-reset',
  'rearms-on-resume',
  'clears-on-resume',
] as const;
export type DebuggerHabit = (typeof DEBUGGER_HABITS)[number];

/** One cell of the matrix. */
export interface DebugSetup {
  masking: 'primask' | 'basepri';
  /** The debugger sets VC_HARDERR while it holds the core at reset. */
  armed: boolean;
  /** The firmware clears the bit at boot, before its first context switch. */
  firmwareClears: boolean;
  debugger: DebuggerHabit;
}

/** From reset to the prompt; from then on; and after the user has halted and resumed the core once. */
export const SESSION_PHASES = ['boot', 'running', 'resumed'] as const;
export type SessionPhase = (typeof SESSION_PHASES)[number];

export interface PhaseForecast {
  /** VC_HARDERR when the kernel switches context. */
  armed: boolean;
  /** The core halts at each of those switches. */
  stops: boolean;
}

export function predictSession(setup: DebugSetup): Record<SessionPhase, PhaseForecast> {
  const afterResume = (bit: boolean): boolean => {
    if (setup.debugger === 'clears-on-resume') return false;
    return setup.debugger === 'rearms-on-resume' ? setup.armed : bit;
  };
  const outcome = (armed: boolean): PhaseForecast => ({ armed, stops: armed && setup.masking === 'primask' });

  const boot = afterResume(setup.armed) && !setup.firmwareClears;
  const running = setup.debugger === 'rearms-after-reset' ? setup.armed : boot;
  return { boot: outcome(boot), running: outcome(running), resumed: outcome(afterResume(running)) };
}

/** Why `predictSession` gives what it does, as one sentence. */
export function explainSession(setup: DebugSetup): string {
  if (setup.masking === 'basepri')
    return 'Under BASEPRI no SVC escalates, so VC_HARDERR has nothing to catch.';
  if (!setup.armed) return 'Every context switch escalates, but VC_HARDERR is not armed.';
  if (setup.debugger === 'clears-on-resume') {
    return 'The debugger clears VC_HARDERR when it resumes the core, so it misses real faults too.';
  }
  if (!setup.firmwareClears) return 'Every context switch escalates to HardFault, and VC_HARDERR catches it.';
  if (setup.debugger === 'leaves')
    return "The firmware's workaround clears VC_HARDERR before the first switch.";
  const when = setup.debugger === 'rearms-after-reset' ? 'after the reset' : 'at the next resume';
  return `The firmware's workaround clears VC_HARDERR once, and the debugger defeats it by setting the bit again ${when}.`;
}
