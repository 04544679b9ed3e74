import { setTimeout as sleep } from 'node:timers/promises';
import type { BoardSpec } from '../bench/board-spec.js';
import { flashAndStart } from '../bench/boot.js';
import { imageOn } from '../bench/image-on-board.js';
import { type Rig, withRig } from '../bench/rig.js';
import type { Image } from '../image/index.js';
import { commandProblem, NshConsole, profileOf } from '../nuttx/index.js';
import { InputError } from '../support/errors.js';
import { awaitBoot } from './await-boot.js';
import { boardLabel, describeValue } from '../support/text.js';
import { sampleCore } from './hang/sample-core.js';
import type { BoardDiagnosis } from './index.js';
import { parseCatches } from './parse-catches.js';
import { registerLines, setFields } from './register-lines.js';
import { FirmwareStopped, watchFirmware } from './watch-firmware.js';

export interface InspectOptions {
  /** Commands to type before the look. */
  nsh?: readonly string[];
  /** Catches to arm while they run. */
  catch?: readonly string[];
  signal?: AbortSignal;
}

/** Time for firmware with no prompt to wait for. */
const BOOT_MS = 300;

/** Attaches to a board and explains its state. Only a virtual board is flashed and started. */
export async function inspectBoard(
  spec: BoardSpec,
  options: InspectOptions = {},
): Promise<BoardDiagnosis & { board: string; virtual: boolean }> {
  const { nsh = [], signal } = options;
  const image = imageOn(spec);
  const catches = options.catch && parseCatches(options.catch);
  for (const command of nsh) {
    const problem = commandProblem(command);
    if (problem) throw new InputError(`--nsh ${describeValue(command)}: ${problem}.`);
  }
  if (nsh.length > 0 && image && !profileOf(image)?.hasShell)
    throw new InputError('--nsh needs a NuttX image that starts NSH.');

  const transcript: string[] = [];
  let virtual = false;
  const diagnosis = await withRig(spec, { signal, mayReset: spec.virtual !== undefined }, async (rig) => {
    try {
      await provoke(rig, image, { nsh, catches, signal, transcript });
    } catch (error) {
      if (error instanceof FirmwareStopped) return error.diagnosis;
      throw error;
    } finally {
      virtual = rig.isVirtual === true;
    }
    return sampleCore(await rig.probe(), image, { signal });
  });
  const { demcr, hfsr, cfsr, shcsr, primask, faultmask, basepri } = diagnosis.snapshot;
  const table = registerLines(setFields({ demcr, hfsr, cfsr, shcsr, primask, faultmask, basepri }));
  const lines = [boardLabel(spec.name, virtual), ...transcript, ...diagnosis.lines, '', ...table];
  return { board: spec.name, virtual, ...diagnosis, lines };
}

interface Provocation {
  nsh: readonly string[];
  catches?: number;
  signal?: AbortSignal;
  /** Gets each command and its output. */
  transcript: string[];
}

async function provoke(
  rig: Rig,
  image: Image | undefined,
  { nsh, catches, signal, transcript }: Provocation,
): Promise<void> {
  const toBoot = rig.spec.virtual && image;
  const kernel = image && profileOf(image);
  const usesConsole = nsh.length > 0 || (toBoot && kernel);
  const shell = usesConsole ? new NshConsole(await rig.line(image), { signal }) : undefined;
  const probe = await rig.probe();
  const watch = { probe, image, shell, signal };
  try {
    if (toBoot) await flashAndStart(rig, toBoot);
    await probe.poll(); // A reset from before this moment is not of interest.
    if (shell) await watchFirmware(watch, kernel ? awaitBoot(probe, shell, kernel) : shell.waitForPrompt());
    if (catches !== undefined) await probe.armCatch(catches);
    if (!shell) return toBoot && (await watchFirmware(watch, sleep(BOOT_MS)));
    for (const command of nsh) {
      transcript.push(`nsh> ${command}`);
      const output = await watchFirmware(watch, shell.run(command));
      transcript.push(...output.split('\n').filter(Boolean));
    }
  } finally {
    shell?.dispose();
  }
}
