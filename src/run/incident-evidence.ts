// Tells whether the firmware or the bench caused a fault. Where the evidence does not show it, the answer is `unknown`.
import type { ResetCause } from '../chips/index.js';
import { diagnose } from '../diagnose/index.js';
import { KernelPanic } from '../nuttx/index.js';
import type { Incident } from '../result/results.js';
import { BenchFault } from '../support/errors.js';
import type { FaultCode } from '../support/fault-codes.js';
import type { Judgement } from './judge.js';
import type { Trial } from './observe/observation.js';
import { WatchedCase } from './observe/watched-case.js';
import type { BoardSession } from './session.js';

export interface Attribution extends Pick<Incident, 'causedBy' | 'evidence'> {
  /** What happened, where more is known than the fault itself says. */
  summary?: string;
  details?: Pick<Judgement, 'atFault' | 'diagnosis' | 'registers'>;
}

const RESETS: Record<ResetCause, [Incident['causedBy'], summary: string]> = {
  software: ['firmware', 'The firmware reset the chip.'],
  watchdog: ['firmware', 'A watchdog that the firmware started reset the chip.'],
  'hardware-watchdog': ['bench', 'The watchdog that the option bytes start reset the chip.'],
  pin: ['bench', 'Something outside the chip pulled its reset pin.'],
  power: ['bench', "The chip's supply dropped."],
};

const MOST_DUMP_LINES = 40;

/** Broken firmware gives these as readily as a broken bench. */
const EITHER_SIDE: readonly FaultCode[] = [
  'serial-silent',
  'serial-garbled',
  'nsh-command',
  'agent-protocol',
  'debug-access',
  'bench',
];

/** `recent` holds the cases that the board was given since it last started. It may leave the board in any state. */
export async function attribute(
  session: BoardSession,
  fault: BenchFault,
  recent: readonly Trial[],
): Promise<Attribution> {
  try {
    if (fault.code === 'board-reset') return await attributeReset(session, recent);
    if (fault.code === 'core-stopped') return await attributeStop(session);
    return { causedBy: EITHER_SIDE.includes(fault.code) ? 'unknown' : 'bench' };
  } catch (error) {
    session.signal?.throwIfAborted();
    if (!(error instanceof BenchFault)) throw error;
    return { causedBy: 'unknown', evidence: `Looking for the cause met another fault: ${error.message}` };
  }
}

/** For a reset that a crash dump on the console came before. */
export function attributePanic(dump: string): Attribution {
  const diagnosis = dump.trim().split('\n').slice(0, MOST_DUMP_LINES);
  return {
    causedBy: 'firmware',
    summary: 'The kernel panicked, and the chip was reset.',
    evidence: `The console shows it. ${new KernelPanic(dump).message}`,
    details: { atFault: 'kernel', diagnosis },
  };
}

async function attributeReset(session: BoardSession, recent: readonly Trial[]): Promise<Attribution> {
  const cause = await session.probe.board.chip.family.resetCause?.read(session.probe);
  // Another debugger on the same OpenOCD asks for a reset just as firmware does.
  if (cause && !(cause === 'software' && session.rig.spec.attach)) {
    const [causedBy, summary] = RESETS[cause];
    return { causedBy, summary, evidence: `The chip's reset flags show a ${cause.replace('-', ' ')} reset.` };
  }
  const noFlags = 'No reset flag of the chip tells the cause';
  if (recent.length === 0) return { causedBy: 'unknown', evidence: `${noFlags}.` };
  // A bench may well reset the chip twice, but hardly in the same case.
  const first = await caseThatResets(session, recent);
  if (!first || first !== (await caseThatResets(session, recent))) {
    const evidence = `${noFlags}, and running the same cases again did not repeat the reset at a fixed place.`;
    return { causedBy: 'unknown', evidence };
  }
  return {
    causedBy: 'firmware',
    summary: RESETS.software[1],
    evidence: `The same cases were run twice more, and both times the chip was reset in ${first.testCase.name}.`,
  };
}

async function caseThatResets(session: BoardSession, trials: readonly Trial[]): Promise<Trial | undefined> {
  session.progress('running the last cases again, to find the cause of a reset');
  session.endConversation();
  for (const trial of trials) {
    const agent = await session.agent();
    try {
      await new WatchedCase(session, agent, trial, new WeakMap()).run();
    } catch (error) {
      if (error instanceof BenchFault && error.code === 'board-reset') return trial;
      throw error;
    }
  }
  return undefined;
}

async function attributeStop({ probe, firmware }: BoardSession): Promise<Attribution> {
  const { verdict, summary: evidence, lines, snapshot } = await diagnose(probe, firmware.image);
  const details = { diagnosis: lines, registers: [{ moment: 'after the crash', values: snapshot }] };
  if (verdict === 'lockup')
    return { causedBy: 'firmware', summary: 'The core locked up.', evidence, details };
  if (verdict !== 'assertion') return { causedBy: 'unknown' };
  const summary = 'The kernel panicked.';
  return { causedBy: 'firmware', summary, evidence, details: { ...details, atFault: 'kernel' } };
}
