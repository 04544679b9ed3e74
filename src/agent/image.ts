import type { Board } from '../board/board.js';
import { WiringError } from '../chips/index.js';
import { type Image, loadImage, patchImage } from '../image/index.js';
import { InputError } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';
import { YamlFile } from '../support/yaml-file.js';
import { encodeConfig } from './config-block.js';

/** The shipped bare-metal agent, set up for the board's clock, UART and pins, and ready to flash. */
export function agentImage(board: Board): Image {
  const { chip } = board;
  const config = configFor(board);
  const image = loadImage(packageFile('firmware', 'prebuilt', chip.family.agent.prebuilt(chip)), chip);
  const block = image.symbols.get('vectorcatch_config');
  if (!block || block.size < config.length)
    throw new RangeError(`${image.file} has no room for its configuration`);
  return patchImage(image, block.address, config);
}

function configFor(board: Board): Buffer {
  try {
    return encodeConfig(board, board.chip.family.agent.setUp(board));
  } catch (error) {
    if (!(error instanceof WiringError)) throw error;
    throw new InputError(error.message, YamlFile.read(board.file).locate(error.path));
  }
}
