import type { BoardSpec } from '../bench/board-spec.js';
import type { Report } from '../result/results.js';
import { loadFirmware } from '../run/firmware.js';
import { type Job, type RunRequest, saverFor } from '../run/run-jobs.js';
import { withRunner } from '../run/runner.js';
import { type Progress, progressOf } from './progress.js';
import { stressBoard, type StressOptions } from './stress.js';

export interface StressRequest
  extends Omit<StressOptions, 'save' | 'progress'>, Pick<RunRequest, 'replayFlags' | 'checkImage'> {
  /** The run to go on with. */
  resumed?: Report;
}

/** Reads and checks each board's image. No board is touched until a job is called. */
export function prepareStress(specs: readonly BoardSpec[], request: StressRequest): Job[] {
  const isOneOfSeveral = specs.length > 1;
  return specs.map((spec) => {
    const firmware = loadFirmware(spec);
    const progress = progressOn(spec.name, firmware.image.sha256, request);
    return ({ listener, signal, folder }) => {
      const save = saverFor(spec, specs, folder, request);
      return withRunner(spec, firmware, { listener, signal, isOneOfSeveral, save }, (runner) =>
        stressBoard(runner, { ...request, progress, save }),
      );
    };
  });
}

/** How far a board got in the run that is resumed. Throws if its image has changed since. */
export function progressOn(board: string, sha256: string, request: StressRequest): Progress | undefined {
  request.checkImage?.(board, sha256);
  const earlier = request.resumed?.boards.find(({ name }) => name === board);
  return earlier && progressOf(earlier);
}
