import { agentImage } from '../agent/image.js';
import { type Image, loadImage } from '../image/index.js';
import { stateKernel } from '../nuttx/index.js';
import type { BoardSpec } from './board-spec.js';

/** What is taken to be on the board. A virtual board starts empty, so it always gets an image. */
export function imageOn({ board, image, kernel, virtual }: BoardSpec): Image | undefined {
  const isMapKnown = board.chip.ids.length > 0 || board.file !== undefined;
  if (image === undefined) return virtual && agentImage(board, virtual.defects);
  const loaded = loadImage(image, isMapKnown ? board.chip : undefined);
  if (kernel) stateKernel(loaded, kernel);
  return loaded;
}
