import type { DebuggerHabit } from '../../../demcr/debugger-matrix.js';
import { DEMCR } from '../../../demcr/index.js';
import { awaitBoot } from '../../../diagnose/await-boot.js';
import { StandInDebugger } from '../../../diagnose/demcr/stand-in.js';
import { FirmwareStopped, type FirmwareWatch, watchFirmware } from '../../../diagnose/watch-firmware.js';
import type { KernelProfile, NshConsole } from '../../../nuttx/index.js';
import type { CheckReport, Finding } from '../../check.js';
import { type Firmware, NO_USER_SPACE } from '../../firmware.js';
import type { BoardSession } from '../../session.js';

/** NuttX at its prompt or in its first program, fresh from a reset. */
export interface WatchedNuttx {
  kernel: KernelProfile;
  nsh: NshConsole;
  /** What it printed before the prompt. */
  greeting: string;
  standIn: StandInDebugger;
  /** Every wait on the console goes through this, which resumes the core after each caught SVC. */
  watch: <Value>(
    work: Promise<Value>,
    options?: Pick<FirmwareWatch, 'isSelfContained' | 'isBrief'>,
  ) => Promise<Value>;
}

export interface BootOptions {
  catches?: number;
  habit?: DebuggerHabit;
  /** Boots with halting debug off, as with no debugger. */
  detached?: boolean;
  /** Runs while the core is held before its first instruction. */
  atReset?: (standIn: StandInDebugger) => Promise<void>;
  /** What may explain a crash, to be put before it. */
  onCrash?: (kernel: KernelProfile) => Promise<Finding[]>;
  /** Whether the program under test has given itself a reason to wait for ever. */
  mayHangItself?: () => boolean;
}

const NOT_NUTTX = 'the image is not NuttX';

export function needsNuttx({ kernel }: Firmware): string | undefined {
  if (!kernel) return NOT_NUTTX;
  return kernel.lacksUserSpace ? NO_USER_SPACE : undefined;
}

export function needsShell(firmware: Firmware): string | undefined {
  return needsNuttx(firmware) ?? (firmware.kernel?.hasShell ? undefined : 'the image has no NSH');
}

/** Boots NuttX for a check. A crash or a hang at any point becomes a failure with its diagnosis. */
export async function withNuttx(
  session: BoardSession,
  { catches = 0, habit = 'leaves', detached, atReset, onCrash, mayHangItself }: BootOptions,
  check: (nuttx: WatchedNuttx) => Promise<CheckReport>,
): Promise<CheckReport> {
  const {
    probe,
    signal,
    firmware: { image, kernel },
  } = session;
  if (!kernel) return { skipped: NOT_NUTTX };
  const standIn = new StandInDebugger(probe, {
    catches,
    habit,
    demcr: await probe.readWord(DEMCR.address),
    shared: false,
    firmwareClears: kernel.clearsHardFaultCatch,
  });
  const onHalt = async (): Promise<boolean> => {
    await standIn.look();
    const isSvc = await standIn.countSvcHalt();
    if (isSvc) await standIn.resume();
    return isSvc;
  };

  const nsh = await standIn.holdAtReset((options) => session.restartWithConsole(options));
  const watch: WatchedNuttx['watch'] = (work, options) =>
    watchFirmware(
      { probe, image, signal, shell: nsh, onHalt: catches ? onHalt : undefined, ...options },
      work,
    );
  await atReset?.(standIn);
  await nsh.discard();
  await (detached ? probe.start(image, { haltingDebug: false }) : standIn.resume());
  let outcome: CheckReport;
  try {
    outcome = await check({
      kernel,
      nsh,
      standIn,
      watch,
      greeting: await watch(awaitBoot(probe, nsh, kernel)),
    });
  } catch (error) {
    if (!(error instanceof FirmwareStopped)) throw error;
    outcome = crashed(error, (await onCrash?.(kernel)) ?? [], mayHangItself?.());
  } finally {
    session.endConversation();
  }
  await standIn.arm('after the case', 0);
  await probe.resume();
  for (const { value, by, note } of standIn.timeline.changes) session.noteDemcr(value, by, note);
  return outcome;
}

function crashed(
  { diagnosis: { verdict, summary, lines, snapshot } }: FirmwareStopped,
  causes: Finding[],
  mayHangItself = false,
): CheckReport {
  const hangs = verdict === 'hang';
  const crash = {
    name: 'NuttX keeps running',
    expected: true,
    observed: false,
    why: 'A correct kernel never panics, faults, hangs or locks up.',
    mismatch: hangs ? summary : `NuttX crashed. ${summary}`,
  };
  return {
    findings: [...causes, crash],
    diagnosis: lines,
    registers: [{ moment: hangs ? 'in the hang' : 'after the crash', values: snapshot }],
    atFault: hangs && !mayHangItself ? 'kernel' : undefined,
  };
}
