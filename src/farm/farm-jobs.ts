import { KERNEL_NEEDS_IMAGE } from '../bench/board-selection.js';
import { type Board, loadBoard } from '../board/board.js';
import { type ImagePaths, parseImageFiles, readImageFiles } from '../image/index.js';
import { parseStatedKernel } from '../nuttx/index.js';
import { type Firmware, identifyFirmware, loadFirmware } from '../run/firmware.js';
import { planSuites } from '../run/plan.js';
import { type Job, type RunRequest, suitesFor } from '../run/run-jobs.js';
import { loadSuites } from '../run/selection.js';
import { progressOn, type StressRequest } from '../stress/stress-jobs.js';
import { BenchFault, InputError } from '../support/errors.js';
import { shellCommand } from '../support/shell.js';
import { type FarmAddress, parseFarmUrl } from './address.js';
import { Dispatcher, type FarmImage, type Slice } from './dispatcher.js';
import { Farm, hashOf } from './farm.js';
import { factsOf, MAX_IMAGE_FILES } from './messages.js';
import { Pool, type Wanted } from './pool.js';
import { sliceStress } from './stress-slices.js';
import { sliceSuites } from './suite-slices.js';

export interface FarmRequest extends Pick<Wanted, 'tags' | 'virtual'> {
  url: string;
  /** A shipped board, or a board file. */
  board: string;
  image?: ImagePaths;
  kernel?: readonly string[];
  /** How long to wait for a matching board, and for Redis. */
  waitMs?: number;
  /** The flags that select these boards again, for the command that replays a failure. */
  replayFlags: readonly string[];
}

const DEFAULT_WAIT_MS = 15_000;

interface Target {
  request: FarmRequest;
  address: FarmAddress;
  board: Board;
  firmware: Firmware;
  image?: FarmImage;
}

/** Reads and checks all the input of a run, as `prepareRun` does for boards on this host. */
export function prepareFarmRun(farmRequest: FarmRequest, request: RunRequest): Job {
  const target = loadTarget(farmRequest);
  const { board, firmware } = target;
  const suites = suitesFor(board.name, firmware, loadSuites(request.suites), {
    ...request,
    keeps: undefined,
  });
  // The slices leave cases out themselves, so that a resumed run numbers the rest as before.
  const keeps = (suite: string, name: string): boolean => request.keeps?.(board.name, suite, name) ?? true;
  planSuites(suites, board.core, firmware);
  return (output) =>
    runOnFarm(target, output, (pool) => sliceSuites(suites, { keeps, retries: request.retries }, pool));
}

export function prepareFarmStress(farmRequest: FarmRequest, request: StressRequest): Job {
  const target = loadTarget(farmRequest);
  const progress = progressOn(target.board.name, target.firmware.image.sha256, request);
  return (output) => runOnFarm(target, output, (pool) => sliceStress({ ...request, progress }, pool));
}

function loadTarget(request: FarmRequest): Target {
  const address = parseFarmUrl(request.url);
  const board = loadBoard(request.board);
  if (request.image === undefined) {
    if (request.kernel) throw new InputError(KERNEL_NEEDS_IMAGE);
    return { request, address, board, firmware: loadFirmware({ board }) };
  }
  const files = readImageFiles(request.image).map((each) => ({ ...each, content: hashOf(each.bytes) }));
  if (files.length > MAX_IMAGE_FILES)
    throw new InputError(`A farm takes an image of at most ${MAX_IMAGE_FILES} files.`);
  const kernel = request.kernel && parseStatedKernel(request.kernel);
  const firmware = identifyFirmware(parseImageFiles(files, board.chip), kernel);
  const order = { image: files.map((each) => ({ content: each.content, address: each.address })), kernel };
  return { request, address, board, firmware, image: { files, order } };
}

async function runOnFarm(
  { request, address, board, firmware, image }: Target,
  { listener, signal, folder }: Parameters<Job>[0],
  slicesFor: (pool: Pool) => Iterator<Slice, void>,
): Promise<void> {
  const farm = await Farm.connect(address, request.waitMs ?? DEFAULT_WAIT_MS, signal);
  let pool: Pool | undefined;
  try {
    const wanted = {
      board: board.name,
      tags: request.tags,
      virtual: request.virtual,
      imageFile: image && firmware.image.file,
      save: (name: string, yaml: string) =>
        shellCommand(['vectorcatch', 'run', folder.saveSuite(name, yaml), ...request.replayFlags]),
    };
    pool = await Pool.gather(farm, wanted, listener, signal);
    await new Dispatcher(farm, pool, slicesFor(pool), image).run(signal);
    pool.publish();
  } catch (error) {
    if (!pool || !(error instanceof BenchFault)) throw error;
    pool.publish(factsOf(error));
  } finally {
    await pool?.removeDeadQueues();
    await farm.close();
  }
}
