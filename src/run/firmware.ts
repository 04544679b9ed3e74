import type { BoardSpec } from '../bench/board-spec.js';
import { usesSwdLink } from '../bench/link.js';
import { agentImage, ramAgentImage } from '../agent/image.js';
import { isKernelFlaw } from '../agent/kernel-flaws.js';
import { InputError } from '../support/errors.js';
import { type Image, loadImage } from '../image/index.js';
import {
  compareReleases,
  profileOf,
  type KernelProfile,
  type StatedKernel,
  stateKernel,
} from '../nuttx/index.js';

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
  kernel,
  link,
  virtual,
}: Pick<BoardSpec, 'board' | 'image' | 'kernel' | 'link' | 'virtual'>): Firmware {
  if (usesSwdLink({ board, image: path, link }))
    return { image: ramAgentImage(board.chip, virtual?.defects), hasAgent: true, isOverSwd: true };
  if (path === undefined) return { image: agentImage(board, virtual?.defects), hasAgent: true };
  const flaw = virtual?.defects.find(isKernelFlaw);
  if (flaw)
    throw new InputError(
      `The defect ${flaw} is in the bare-metal agent's kernel, so it does not go with an image.`,
    );
  return identifyFirmware(loadImage(path, board.chip), kernel);
}

export function identifyFirmware(image: Image, stated?: StatedKernel): Firmware {
  if (stated) stateKernel(image, stated);
  const kernel = profileOf(image);
  return {
    image,
    kernel,
    hasAgent: kernel
      ? whyNoAgentIn(kernel) === undefined
      : image.segments.some(({ data }) => data.includes('vectorcatch')),
  };
}

export const NO_AGENT = 'the image does not have the vectorcatch agent';
export const NO_USER_SPACE =
  'the image is only the kernel of a protected build; give nuttx_user.elf with a second --image';

/** Why the image cannot run cases, as a clause, if it cannot. */
export function whyNoAgent({ kernel, hasAgent }: Firmware): string | undefined {
  return hasAgent ? undefined : ((kernel && whyNoAgentIn(kernel)) ?? NO_AGENT);
}

function whyNoAgentIn({
  hasAgent,
  hasUserAgent,
  hasShell,
  lacksUserSpace,
  release,
}: KernelProfile): string | undefined {
  if (lacksUserSpace) return NO_USER_SPACE;
  if (hasUserAgent)
    return 'in a protected build the agent is unprivileged, and runs only the suite system-calls';
  if (!hasAgent) return NO_AGENT;
  if (!hasShell) return 'the agent is a command of NSH, and this image does not start NSH';
  if (compareReleases(release, '10.0') < 0)
    return `the agent needs NuttX 10.0 or later, and this is ${release}; if that number misleads, give --kernel`;
  return undefined;
}
