// Tells a hung core from one that is only quiet. `HangWatch` follows a running core over SWD, and gives a `Hang` once
// a symptom has lasted, the core's own clock has run meanwhile, and short halts have borne the symptom out.
import { SCR, XPSR } from '../../demcr/index.js';
import type { Image } from '../../image/index.js';
import { isSerialInterrupt, profileOf, schedulerReader } from '../../nuttx/index.js';
import type { Probe } from '../../probe/index.js';
import { Memory } from '../memory.js';
import { type Glimpse, takeGlimpse, tasksDeafToTerminal, type WaitingTask, whileHalted } from './glimpse.js';
import { type Pulse, SYSTICK, takePulse } from './pulse.js';
import { describeSymptom, type Symptom, symptomsOf } from './symptoms.js';

export interface Hang {
  kind: Symptom['kind'] | 'never-idle';
  /** A clause, to follow a colon. */
  reason: string;
  /** The exceptions that are pending, whether enabled or not. */
  pending: number[];
  /** How long it was watched, and in how many samples. */
  ms: number;
  samples: number;
  /**
   * The core sleeps or goes round in a circle, with its interrupts stuck. Otherwise it may be at some long job, or
   * waiting for the outside world, and it is a hang only to a caller who knows better or has waited long enough.
   */
  isConclusive: boolean;
  waiting?: WaitingTask[];
}

/** A symptom that every pulse has shown since some moment. */
interface Streak {
  symptom: Symptom;
  since: number;
  samples: number;
  /** How often the core's own time was seen to pass. A core with no clock is a fault of the bench. */
  beats: number;
  /** When each state of the core was first seen. */
  states: Map<string, { at: number; beats: number }>;
  halts: number;
  firstPc?: number;
  isCircling: boolean;
  isAtDeadEnd: boolean;
  waiting?: WaitingTask[];
  /** A closer look has cleared it, at this time. */
  clearedAt?: number;
}

/** How long a symptom must last at a branch to itself, in a loop that changes nothing, and in code that moves on. */
const LASTING_MS = { deadEnd: 200, circling: 2500, moving: 8000 };
/** Code that polls a slow device, such as flash that is being erased, also stays in one state for a while. */
const SAME_STATE_MS = 1500;
/** A slow probe takes longer over these, so that it never judges on less evidence than a fast one. */
const LEAST = { samples: 12, beats: 3, halts: 3 };
/** Up to then the core is not halted, unless the caller is eager. */
const UNDISTURBED_MS = 1000;
const CLEARED_MS = 1000;
const SPIN_BYTES = 256;
const MAX_STATES = 1000;

export class HangWatch {
  private streaks = new Map<string, Streak>();
  private last: Pulse | undefined;
  private readonly readScheduler;

  constructor(
    private readonly probe: Probe,
    private readonly image: Image | undefined,
    private readonly isEager = false,
  ) {
    this.readScheduler = image && profileOf(image) && schedulerReader(image);
  }

  /** For when the firmware has shown some other sign of life. */
  forget(): void {
    this.streaks.clear();
    this.last = undefined;
  }

  /** Whether a symptom that was there at the given time has neither gone nor been cleared. */
  suspectsSince(time: number): boolean {
    return [...this.streaks.values()].some(({ since, clearedAt }) => since <= time && !clearedAt);
  }

  /** Takes one more sample of the running core. */
  async sample(): Promise<Hang | undefined> {
    const pulse = await takePulse(this.probe, this.readScheduler);
    this.extendStreaks(pulse);
    let glimpse: Promise<Glimpse> | undefined;
    const hangs: Hang[] = [];
    for (const streak of this.streaks.values()) {
      const ms = performance.now() - streak.since;
      if (streak.clearedAt || (ms < UNDISTURBED_MS && !this.isEager)) continue;
      if (!(await this.bearsOut(streak, pulse, () => (glimpse ??= takeGlimpse(this.probe)))))
        streak.clearedAt = performance.now();
      else if (hasLasted(streak, ms)) hangs.push(toHang(streak, pulse, ms));
    }
    return hangs.find(({ isConclusive }) => isConclusive) ?? hangs.at(0);
  }

  private extendStreaks(pulse: Pulse): void {
    const { last, streaks } = this;
    const now = performance.now();
    this.streaks = new Map();
    for (const symptom of symptomsOf(pulse, last)) {
      const key = `${symptom.kind} ${symptom.subject}`;
      const known = streaks.get(key);
      const streak = known && now - (known.clearedAt ?? now) < CLEARED_MS ? known : newStreak(symptom, now);
      streak.samples++;
      if (last && timeHasPassed(last, pulse)) streak.beats++;
      this.streaks.set(key, streak);
    }
    this.last = pulse;
  }

  /** Looks closer at a symptom, and says whether it stands. */
  private async bearsOut(streak: Streak, pulse: Pulse, glimpse: () => Promise<Glimpse>): Promise<boolean> {
    const { probe, image } = this;
    const { kind, subject = 0 } = streak.symptom;
    const isSerial = async (): Promise<boolean> =>
      image !== undefined && isSerialInterrupt(Memory.ofBoard(probe), image, subject);
    if (kind === 'shut-out' && !(await isSerial())) return false;
    // While the tick is served the kernel lives, and a mask that holds back a lesser IRQ may be meant.
    const ticks = pulse.sysTick.isCounting && pulse.sysTick.interrupts && !pulse.pending.includes(SYSTICK);
    if (kind === 'starved' && ticks && !(await isSerial())) return false;
    // Deep sleep stops the tick on purpose.
    if (kind === 'tick-stopped' && (await probe.readWord(SCR.address)) & SCR.mask.SLEEPDEEP) return false;
    if (kind === 'no-timer' && image) {
      streak.waiting ??= await whileHalted(probe, (memory) => tasksDeafToTerminal(memory, image, subject));
      if (!streak.waiting) return false;
    }

    const { registers, state: seen, isAtDeadEnd } = await glimpse();
    const isInHandler = XPSR.get(registers.xpsr, 'IPSR') !== 0;
    const isMasked = Boolean(registers.primask || registers.faultmask || registers.basepri);
    if (kind === 'handler' && !isInHandler) return false;
    if (kind === 'starved' && !isMasked && !isInHandler) return false;
    if (kind === 'masked' && !this.isShutIn(registers, isAtDeadEnd)) return false;
    // A task that goes in and out of the kernel may be polling the console.
    streak.firstPc ??= registers.pc;
    if (kind === 'no-timer' && !pulse.isIdle && Math.abs(registers.pc - streak.firstPc) > SPIN_BYTES)
      return false;
    // Whatever the idle task counts, it does nobody's work. But during boot it is the task that starts the others.
    const state = pulse.isIdle && pulse.isAsleep ? 'idle' : seen;
    const now = performance.now();
    streak.halts++;
    streak.isAtDeadEnd = isAtDeadEnd && (streak.halts === 1 || streak.isAtDeadEnd);
    const first = streak.states.get(state);
    if (first)
      streak.isCircling ||= now - first.at >= SAME_STATE_MS && streak.beats - first.beats >= LEAST.beats;
    else if (streak.states.size < MAX_STATES) streak.states.set(state, { at: now, beats: streak.beats });
    return true;
  }

  /** With nothing pending, masks alone say little: bare-metal firmware may poll with its interrupts off for good. */
  private isShutIn({ primask, faultmask, basepri }: Glimpse['registers'], isAtDeadEnd: boolean): boolean {
    // Up to 12.6 NuttX's threads rest with the lowest priority masked.
    const lowest = 0x100 - (0x100 >> this.probe.board.core.priorityBits);
    const isMasked = Boolean(primask || faultmask || (basepri && basepri < lowest));
    return isMasked && (isAtDeadEnd || this.readScheduler !== undefined);
  }
}

function newStreak(symptom: Symptom, since: number): Streak {
  const counts = { samples: 0, beats: 0, halts: 0 };
  return { symptom, since, ...counts, states: new Map(), isCircling: false, isAtDeadEnd: false };
}

/** SysTick counts down, so a higher value than before means that a whole tick of the chip's own time has ended. */
function timeHasPassed(before: Pulse, now: Pulse): boolean {
  if (now.ticks !== before.ticks) return true;
  return now.sysTick.isCounting ? now.sysTick.value > before.sysTick.value : now.hasExecuted || now.isAsleep;
}

function hasLasted({ symptom, samples, beats, halts, isCircling, isAtDeadEnd }: Streak, ms: number): boolean {
  // A task may compute for as long as it likes while interrupts are served.
  if (symptom.kind === 'no-timer' && !isCircling) return false;
  // With interrupts served, a branch to itself may be a task that waits for a signal.
  const isFinal = isAtDeadEnd && symptom.kind !== 'no-timer';
  const needed = LASTING_MS[isFinal ? 'deadEnd' : isCircling ? 'circling' : 'moving'];
  return ms >= needed && samples >= LEAST.samples && beats >= LEAST.beats && halts >= LEAST.halts;
}

function toHang(
  { symptom, samples, isCircling, isAtDeadEnd, waiting }: Streak,
  pulse: Pulse,
  ms: number,
): Hang {
  return {
    kind: symptom.kind,
    reason: describeSymptom(symptom, pulse),
    pending: [...pulse.pending, ...(symptom.kind === 'shut-out' ? [symptom.subject ?? 0] : [])],
    ms,
    samples,
    isConclusive: (isCircling || isAtDeadEnd) && symptom.kind !== 'no-timer',
    waiting,
  };
}
