import type { BoardSpec } from '../bench/board-spec.js';
import { usesSwdLink } from '../bench/link.js';
import { agentImage, ramAgentImage } from '../agent/image.js';
import { isKernelFlaw } from '../agent/kernel-flaws.js';
import { InputError } from '../support/errors.js';
import { type Image, loadImage } from '../image/index.js';
import { profileOf, type KernelProfile } from '../nuttx/index.js';

/** An image, and what it can be asked to do. */
export interface Firmware {
  image: Image;
  kernel?: KernelProfile;
  hasAgent: boolean;
  /** It is the bare-metal agent in RAM, with its mailbox. */
  isOverSwd?: boolean;
}

/** Throws an InputError for an image that does not suit the board. */
export function loadFirmware({
  board,
  image: path,
  link,
  virtual,
}: Pick<BoardSpec, 'board' | 'image' | 'link' | 'virtual'>): Firmware {
  if (usesSwdLink({ board, image: path, link }))
    return { image: ramAgentImage(board.chip, virtual?.defects), hasAgent: true, isOverSwd: true };
  if (path === undefined) return { image: agentImage(board, virtual?.defects), hasAgent: true };
  const flaw = virtual?.defects.find(isKernelFlaw);
  if (flaw)
    throw new InputError(
      `The defect ${flaw} is in the bare-metal agent's kernel, so it does not go with an image.`,
    );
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
