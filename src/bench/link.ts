import { fitsInRam, hasSerialAgent } from '../agent/image.js';
import type { BoardSpec } from './board-spec.js';
import { UsbAttachment } from './usb-attachment.js';

/** Whether the board gets the bare-metal agent in RAM, and not an image in flash. */
export function usesSwdLink({ board, image, link }: Pick<BoardSpec, 'board' | 'image' | 'link'>): boolean {
  return image === undefined && (link ? link === 'swd' : !hasSerialAgent(board));
}

/** Chooses SWD for the bare-metal agent where nothing leads from the board's UART to this host. */
export async function withLinkChosen(spec: BoardSpec): Promise<BoardSpec> {
  const { board, link, image, port, virtual } = spec;
  if ([link, image, port, virtual].some((given) => given !== undefined)) return spec;
  if (!hasSerialAgent(board) || !fitsInRam(board.chip)) return spec;
  if (board.uart?.needsAdapter) return { ...spec, link: 'swd' };
  const { probe, absence } = await UsbAttachment.find(spec);
  return absence || probe?.port ? spec : { ...spec, link: 'swd' };
}
