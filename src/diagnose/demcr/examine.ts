import { setTimeout as sleep } from 'node:timers/promises';
import type { BoardSpec } from '../../bench/board-spec.js';
import { imageOn } from '../../bench/image-on-board.js';
import { type Rig, withRig } from '../../bench/rig.js';
import type { DebuggerHabit } from '../../demcr/debugger-matrix.js';
import { CATCH_MASK, DEMCR, VTOR } from '../../demcr/index.js';
import type { Image } from '../../image/index.js';
import { describeKernel, type KernelProfile, profileOf, readLiveMasking } from '../../nuttx/index.js';
import type { CoreState } from '../../probe/index.js';
import type { DemcrChange } from '../../result/results.js';
import { InputError } from '../../support/errors.js';
import { boardLabel, hex, parseNumber, plural } from '../../support/text.js';
import { Memory } from '../memory.js';
import { parseCatches } from '../parse-catches.js';
import { registerLines, setFields } from '../register-lines.js';
import { StandInDebugger } from './stand-in.js';
import { type DemcrVerdict, judgeDemcr } from './verdict.js';
import { watchDemcr } from './watch.js';

export interface DemcrRequest {
  action: 'show' | 'set' | 'watch';
  /** What `set` leaves armed, or what `watch` arms while it lasts. */
  catches: readonly string[];
  durationMs?: number;
  reset?: boolean;
  habit?: DebuggerHabit;
  signal?: AbortSignal;
}

export interface DemcrReport {
  board: string;
  virtual: boolean;
  demcr: number;
  state: CoreState;
  kernel?: Partial<Pick<KernelProfile, 'version' | 'masking'>>;
  timeline: DemcrChange[];
  /** Halts at an escalated SVC during a watch. */
  svcHalts: number;
  verdict: DemcrVerdict;
}

const WATCH_MS = 5000;
const BOOT_MS = 300;

export async function examineDemcr(spec: BoardSpec, request: DemcrRequest): Promise<DemcrReport> {
  const image = imageOn(spec);
  const catches = checkRequest(request);
  // Ctrl-C ends a watch with its report, so the probe must outlast it.
  const signal = request.action === 'watch' ? undefined : request.signal;
  // The user's OpenOCD is what is being watched, so it must go on as it would.
  const attach = spec.attach && { ...spec.attach, keepPolling: true };
  return withRig({ ...spec, attach }, { signal, mayReset: spec.virtual !== undefined }, (rig) =>
    examine(rig, image, catches, request),
  );
}

/** Gives the catch bits that the request names, if it names any. */
function checkRequest({ action, catches, durationMs, reset, habit }: DemcrRequest): number | undefined {
  if (action !== 'watch' && (durationMs ?? reset ?? habit) !== undefined) {
    throw new InputError('--duration, --reset and --debugger can be used only with "demcr watch".');
  }
  if (action === 'show' && catches.length > 0)
    throw new InputError('"demcr show" takes no catches. Did you mean "demcr set"?');
  if (catches.length === 0) {
    if (action === 'set' || habit)
      throw new InputError(
        `Name the catches to arm, as in "demcr ${action} harderr" or "demcr ${action} none".`,
      );
    return undefined;
  }
  const value = catches.length === 1 ? parseNumber(catches[0]) : undefined;
  if (value === undefined) return parseCatches(catches);
  if (value > 0xffffffff || value & ~(CATCH_MASK | DEMCR.mask.TRCENA)) {
    throw new InputError(
      `${catches[0]} has bits that are not vector catches. Only the bits in ${hex(CATCH_MASK, 3)} can be set here; the others belong to the firmware.`,
    );
  }
  return value & CATCH_MASK;
}

async function examine(
  rig: Rig,
  image: Image | undefined,
  catches: number | undefined,
  request: DemcrRequest,
): Promise<DemcrReport> {
  const { action, durationMs = WATCH_MS, habit = 'leaves', signal } = request;
  const { spec } = rig;
  const probe = await rig.probe();
  const reset = request.reset ?? (action === 'watch' && spec.virtual !== undefined);
  if (spec.virtual && image) {
    await probe.flash(image);
    await probe.start(image);
    if (!reset) await sleep(BOOT_MS);
  }
  const built = image && profileOf(image);
  const firmwareClears = built?.clearsHardFaultCatch ?? false;
  const shared = probe.pid === undefined || spec.probe.stlinkTcpPort !== undefined;
  const initial = await probe.readWord(DEMCR.address);
  const standIn = new StandInDebugger(probe, {
    catches: catches ?? initial & CATCH_MASK,
    habit,
    demcr: initial,
    shared,
    firmwareClears,
  });

  if (action === 'set') await standIn.arm('demcr set');
  const isInCharge = catches !== undefined;
  if (action === 'watch')
    await watchDemcr(probe, standIn, { durationMs, reset, isInCharge, firmwareClears, image, signal });
  const { demcr, state } = await standIn.look();
  const masking =
    (await readLiveMasking(Memory.ofBoard(probe), await probe.readWord(VTOR.address))) ?? built?.masking;
  await probe.close({ keep: action === 'set' });

  const {
    svcHalts,
    timeline: { changes },
  } = standIn;
  const hla = spec.probe.kind === 'stlink-hla';
  return {
    board: spec.name,
    virtual: rig.isVirtual === true,
    demcr,
    state,
    kernel: masking && { version: built?.version, masking },
    timeline: changes,
    svcHalts,
    verdict: judgeDemcr({ demcr, masking, firmwareClears, initial, changes, svcHalts, hla }),
  };
}

export function describeDemcrReport(report: DemcrReport): string[] {
  const { board, virtual, demcr, state, kernel, timeline, verdict } = report;
  const changes = timeline.map(
    ({ atMs, value, by, note }) =>
      `  ${String(atMs).padStart(6)} ms  ${hex(value)}  ${by.padEnd(11)}  ${note}`,
  );
  return [
    `${boardLabel(board, virtual)}: ${state}${kernel ? `; ${describeKernel(kernel)}` : ''}`,
    ...(changes.length > 0 ? [`${plural(changes.length, 'change')}:`, ...changes] : []),
    ...registerLines(setFields({ demcr })),
    '',
    `Will a debugger stop at every context switch? ${{ yes: 'Yes', no: 'No', unknown: 'Not known' }[verdict.stops]}.`,
    verdict.reason,
    ...verdict.advice.map((line) => `- ${line}`),
  ];
}
