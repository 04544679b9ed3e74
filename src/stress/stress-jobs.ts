import type { BoardSpec } from '../bench/board-spec.js';
import type { RunListener } from '../result/results.js';
import { loadFirmware } from '../run/firmware.js';
import { withRunner } from '../run/runner.js';
import { shellCommand } from '../support/shell.js';
import { stressBoard, type StressOptions } from './stress.js';

export interface StressRequest extends Omit<StressOptions, 'save'> {
  /** The flags that select the boards again, or the one of them that is named, to replay a failure. */
  replayFlags: (board?: string) => string[];
}

export type StressJob = (output: {
  listener: RunListener;
  signal?: AbortSignal;
  folder: { saveSuite(name: string, yaml: string): string };
}) => Promise<void>;

/** Reads and checks each board's image. No board is touched until a job is called. */
export function prepareStress(specs: readonly BoardSpec[], request: StressRequest): StressJob[] {
  const isOneOfSeveral = specs.length > 1;
  return specs.map((spec, index) => {
    const firmware = loadFirmware(spec);
    return ({ listener, signal, folder }) => {
      const save = (name: string, yaml: string): string => {
        const file = folder.saveSuite(isOneOfSeveral ? `board-${index + 1}-${name}` : name, yaml);
        return shellCommand([
          'vectorcatch',
          'run',
          file,
          ...request.replayFlags(isOneOfSeveral ? spec.name : undefined),
        ]);
      };
      return withRunner(spec, firmware, { listener, signal, isOneOfSeveral }, (runner) =>
        stressBoard(runner, { ...request, save }),
      );
    };
  });
}
