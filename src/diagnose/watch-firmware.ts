import { ICSR } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { KernelPanic, type NshConsole } from '../nuttx/index.js';
import type { Probe } from '../probe/index.js';
import { BenchFault } from '../support/errors.js';
import { isTrouble } from './diagnosis.js';
import { isFault } from './fault-status.js';
import { type Hang, HangWatch } from './hang/hang-watch.js';
import { findLivelock } from './hang/livelock.js';
import { sampleCore } from './hang/sample-core.js';
import { type BoardDiagnosis, diagnose } from './index.js';

/** The firmware crashed, hung, locked up or halted before some work with it was done. */
export class FirmwareStopped extends Error {
  override name = 'FirmwareStopped';

  constructor(readonly diagnosis: BoardDiagnosis) {
    super(diagnosis.summary);
  }
}

export interface FirmwareWatch {
  probe: Probe;
  image?: Image;
  shell?: NshConsole;
  /** Says whether it dealt with a halt and resumed the core. */
  onHalt?: () => Promise<boolean>;
  /** The work needs nothing from outside and never masks for long, so any hang ends it before its deadline. */
  isSelfContained?: boolean;
  /** It also takes far less than its deadline, so tasks that are still running then have hung. */
  isBrief?: boolean;
  signal?: AbortSignal;
}

const POLL_MS = 10;
const SLOW_POLL_MS = 100;
/** A handler that forwards an SVC is gone in microseconds. One that stays has crashed, even if it prints nothing. */
const STUCK_IN_FAULT_MS = 1000;
/** The core is left alone while the console talks. */
const SILENT_MS = 300;
/** A kernel that resets itself on a panic has printed its dump by then. */
const AFTER_RESET_MS = 1000;

/** Waits for work on the console while it watches over SWD, so that a crash or a hang is never taken for a silent cable. */
export async function watchFirmware<Value>(watch: FirmwareWatch, work: Promise<Value>): Promise<Value> {
  const silence = new Silence(watch);
  try {
    await pollUntilSettled(watch, silence, work);
    return await work;
  } catch (error) {
    throw await explainFailure(watch, error, silence.hang);
  }
}

/** What to throw for work that has failed: a `FirmwareStopped` if SWD shows that the firmware is the cause. */
export async function explainFailure(watch: FirmwareWatch, error: unknown, hang?: Hang): Promise<unknown> {
  const { probe, image, shell, signal } = watch;
  if (error instanceof KernelPanic) return new FirmwareStopped(await look(watch));
  if (!(error instanceof BenchFault)) return error;
  if (!hang && watch.isBrief && image && error.code === 'serial-silent')
    hang = await findLivelock(probe, image).catch(() => undefined);
  const looking = hang ? look(watch, hang) : sampleCore(probe, image, { console: shell?.crashDump, signal });
  // If the probe is what failed, its fault is the one to report.
  const diagnosis = await looking.catch(() => undefined);
  return diagnosis && isTrouble(diagnosis) ? new FirmwareStopped(diagnosis) : error;
}

/** Samples the core for as long as the console says nothing. */
class Silence {
  /** What the latest sample showed. */
  hang: Hang | undefined;
  private readonly hangWatch: HangWatch;
  private received: number | undefined;
  private since = performance.now();

  constructor(private readonly watch: FirmwareWatch) {
    this.hangWatch = new HangWatch(watch.probe, watch.image);
  }

  end(): void {
    this.since = performance.now();
    this.hang = undefined;
    this.hangWatch.forget();
  }

  /** Gives a hang that there is no point in waiting out. */
  async sample(): Promise<Hang | undefined> {
    const { shell, isSelfContained } = this.watch;
    if (shell?.received !== this.received) this.end();
    this.received = shell?.received;
    if (performance.now() - this.since < SILENT_MS) return undefined;
    this.hang = await this.hangWatch.sample();
    return isSelfContained || this.hang?.isConclusive ? this.hang : undefined;
  }
}

function look({ probe, image, shell }: FirmwareWatch, hang?: Hang): Promise<BoardDiagnosis> {
  return diagnose(probe, image, { console: shell?.crashDump, hang });
}

async function pollUntilSettled(
  watch: FirmwareWatch,
  silence: Silence,
  work: Promise<unknown>,
): Promise<void> {
  const { probe, onHalt, shell } = watch;
  const settlesWithin = settlement(work);
  let lastHealthy = performance.now();
  do {
    const { state, wasReset } = await probe.poll();
    if (wasReset) {
      if (await settlesWithin(AFTER_RESET_MS)) await work;
      throw new BenchFault('The board was reset, and not by this run.', {
        code: 'board-reset',
        advice: 'Check its power, its NRST line and any watchdog.',
      });
    }
    const goesOn =
      state === 'running' || (state === 'halted' && onHalt && (await (shell?.whileHeld(onHalt) ?? onHalt())));
    if (!goesOn) throw new FirmwareStopped(await look(watch));

    const active = ICSR.get(await probe.readWord(ICSR.address), 'VECTACTIVE');
    if (state === 'halted' || !isFault(active)) lastHealthy = performance.now();
    if (performance.now() - lastHealthy > STUCK_IN_FAULT_MS) {
      const diagnosis = await look(watch);
      if (isTrouble(diagnosis)) throw new FirmwareStopped(diagnosis);
      lastHealthy = performance.now();
    }

    if (state === 'halted') silence.end();
    const hang = await silence.sample();
    if (hang) throw new FirmwareStopped(await look(watch, hang));
  } while (!(await settlesWithin(onHalt ? POLL_MS : SLOW_POLL_MS)));
}

/** Gives a function that waits a while for the work, and says whether it has ended either way. */
function settlement(work: Promise<unknown>): (ms: number) => Promise<boolean> {
  let hasSettled = false;
  let wake = (): void => undefined;
  const settle = (): void => {
    hasSettled = true;
    wake();
  };
  work.then(settle, settle);
  return async (ms) => {
    let timer;
    if (!hasSettled) await new Promise<void>((resolve) => (timer = setTimeout((wake = resolve), ms)));
    clearTimeout(timer);
    return hasSettled;
  };
}
