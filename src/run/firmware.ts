import type { BoardSpec } from '../bench/board-spec.js';
import { agentImage } from '../agent/image.js';
import { type Image, loadImage } from '../image/index.js';
import { profileOf, type KernelProfile } from '../nuttx/index.js';

/** An image, and what it can be asked to do. */
export interface Firmware {
  image: Image;
  kernel?: KernelProfile;
  hasAgent: boolean;
}

/** Throws an InputError for an image that does not suit the board. */
export function loadFirmware({ board, image: path }: Pick<BoardSpec, 'board' | 'image'>): Firmware {
  if (path === undefined) return { image: agentImage(board), hasAgent: true };
  return identifyFirmware(loadImage(path, board.chip));
}

export function identifyFirmware(image: Image): Firmware {
  const kernel = profileOf(image);
  return {
    image,
    kernel,
    hasAgent: kernel?.hasAgent ?? image.segments.some(({ data }) => data.includes('vectorcatch')),
  };
}

export const NO_AGENT = 'the image does not have the vectorcatch agent';
