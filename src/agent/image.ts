import type { Board } from '../board/board.js';
import { WiringError } from '../chips/index.js';
import { type Image, loadImage, patchImage } from '../image/index.js';
import { InputError } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';
import { YamlFile } from '../support/yaml-file.js';
import { encodeConfig } from './config-block.js';
import { encodeFlaws } from './kernel-flaws.js';

/** The shipped bare-metal agent, set up for the board's clock, UART and pins, and with the kernel flaws among `defects`. */
export function agentImage(board: Board, defects: readonly string[] = []): Image {
  const { chip } = board;
  const config = configFor(board);
  const image = loadImage(packageFile('firmware', 'prebuilt', chip.family.agent.prebuilt(chip)), chip);
  return withBlock(withBlock(image, 'vectorcatch_config', config), 'vectorcatch_flaws', encodeFlaws(defects));
}

function withBlock(image: Image, symbol: string, bytes: Buffer): Image {
  const block = image.symbols.get(symbol);
  if (!block || block.size < bytes.length) throw new RangeError(`${image.file} has no room for ${symbol}`);
  return patchImage(image, block.address, bytes);
}

function configFor(board: Board): Buffer {
  try {
    return encodeConfig(board, board.chip.family.agent.setUp(board));
  } catch (error) {
    if (!(error instanceof WiringError)) throw error;
    throw new InputError(error.message, YamlFile.read(board.file).locate(error.path));
  }
}
