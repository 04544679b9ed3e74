import { ICSR } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { KernelPanic, type NshConsole } from '../nuttx/index.js';
import type { Probe } from '../probe/index.js';
import { BenchFault } from '../support/errors.js';
import { isTrouble } from './diagnosis.js';
import { isFault } from './fault-status.js';
import { type BoardDiagnosis, diagnose } from './index.js';

/** The firmware crashed, locked up or halted before some work with it was done. */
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
}

const POLL_MS = 10;
const SLOW_POLL_MS = 100;
/** A handler that forwards an SVC is gone in microseconds. One that stays has crashed, even if it prints nothing. */
const STUCK_IN_FAULT_MS = 1000;
/** A kernel that resets itself on a panic has printed its dump by then. */
const AFTER_RESET_MS = 1000;

/** Waits for work on the console while it watches over SWD, so that a crash is never taken for a silent cable. */
export async function watchFirmware<Value>(watch: FirmwareWatch, work: Promise<Value>): Promise<Value> {
  try {
    await pollUntilSettled(watch, work);
    return await work;
  } catch (error) {
    if (error instanceof KernelPanic) throw new FirmwareStopped(await look(watch));
    // If the probe is what failed, its fault is the one to report.
    const diagnosis = error instanceof BenchFault ? await look(watch).catch(() => undefined) : undefined;
    throw diagnosis && isTrouble(diagnosis) ? new FirmwareStopped(diagnosis) : error;
  }
}

function look({ probe, image, shell }: FirmwareWatch): Promise<BoardDiagnosis> {
  return diagnose(probe, image, { console: shell?.crashDump });
}

async function pollUntilSettled(watch: FirmwareWatch, work: Promise<unknown>): Promise<void> {
  const { probe, onHalt } = watch;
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
    const goesOn = state === 'running' || (state === 'halted' && (await onHalt?.()));
    if (!goesOn) throw new FirmwareStopped(await look(watch));

    const active = ICSR.get(await probe.readWord(ICSR.address), 'VECTACTIVE');
    if (state === 'halted' || !isFault(active)) lastHealthy = performance.now();
    if (performance.now() - lastHealthy > STUCK_IN_FAULT_MS) {
      const diagnosis = await look(watch);
      if (isTrouble(diagnosis)) throw new FirmwareStopped(diagnosis);
      lastHealthy = performance.now();
    }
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
