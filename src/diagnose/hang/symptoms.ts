import { exceptionName } from '../../demcr/index.js';
import { type Pulse, SYSTICK } from './pulse.js';

/** A sign of a hang. A healthy system shows each of them for a moment, so only one that lasts counts. */
export interface Symptom {
  kind: 'handler' | 'starved' | 'shut-out' | 'tick-stopped' | 'masked' | 'no-timer';
  /** The exception, or for `no-timer` the running task's control block. */
  subject?: number;
}

/** The symptoms in a pulse, the most telling first. */
export function symptomsOf(pulse: Pulse, before: Pulse = pulse): Symptom[] {
  const { active, pending, shutOut, sysTick, ticks, running, hasTimer, isIdle, isAsleep } = pulse;
  const hasTicked = ticks !== before.ticks;
  const symptoms: (Symptom | false)[] = [
    // With SLEEPONEXIT, a healthy core that sleeps may still show its last handler.
    active !== 0 && (!isAsleep || pending.length > 0) && { kind: 'handler' },
    ...pending
      .toSorted((a, b) => Number(b === SYSTICK) - Number(a === SYSTICK))
      .map((subject): Symptom | false => !(subject === SYSTICK && hasTicked) && { kind: 'starved', subject }),
    // A count of zero is a kernel that has not started its timer yet.
    Boolean(ticks) &&
      !hasTicked &&
      sysTick.reload !== 0 &&
      !pending.includes(SYSTICK) && { kind: 'tick-stopped' },
    ...shutOut.map((subject): Symptom => ({ kind: 'shut-out', subject })),
    // To sleep under a mask until something is pending is the usual way to wait for an interrupt.
    !(sysTick.isCounting && sysTick.interrupts) && !hasTicked && !isAsleep && { kind: 'masked' },
    // A task that puts the core to sleep itself, as the agent does, may be waiting for the console.
    hasTimer === false &&
      Boolean(running) &&
      (isIdle === true || !isAsleep) && { kind: 'no-timer', subject: running },
  ];
  return symptoms.filter((symptom) => symptom !== false);
}

/** A clause, to follow a colon. */
export function describeSymptom({ kind, subject = 0 }: Symptom, { active, isIdle, sysTick }: Pulse): string {
  const name = exceptionName(subject);
  switch (kind) {
    case 'handler':
      return `it never gets back to Thread mode from ${active ? `the handler of ${exceptionName(active)}` : 'its handlers'}`;
    case 'starved':
      return 'interrupts stay masked, and one that is pending is never taken';
    case 'shut-out':
      return `${name}, which belongs to an open serial port, is pending but stays disabled in the NVIC`;
    case 'tick-stopped':
      return `the kernel's tick has stopped${sysTick.isCounting && sysTick.interrupts ? ', although SysTick counts' : ', and SysTick is switched off'}`;
    case 'masked':
      return 'interrupts stay masked';
    case 'no-timer':
      return `${isIdle ? 'every task is blocked' : 'one task spins and no other runs'}, no timer is due, and no task is waiting for input from the console`;
  }
}
