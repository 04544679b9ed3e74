import { agentImage } from '../agent/image.js';
import { type Image, loadImage } from '../image/index.js';
import type { BoardSpec } from './board-spec.js';

/** What is taken to be on the board. A virtual board starts empty, so it always gets an image. */
export function imageOn({ board, image, virtual }: BoardSpec): Image | undefined {
  const isMapKnown = board.chip.ids.length > 0 || board.file !== undefined;
  if (image !== undefined) return loadImage(image, isMapKnown ? board.chip : undefined);
  return virtual && agentImage(board, virtual.defects);
}
