import type { Board } from '../board/board.js';
import { type BoardSetup, type Wiring, WiringError } from '../chips/index.js';
import { type Image, loadImage, patchImage, regionAt } from '../image/index.js';
import { InputError } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';
import { YamlFile } from '../support/yaml-file.js';
import { encodeConfig } from './config-block.js';
import { encodeFlaws } from './kernel-flaws.js';

/** The shipped bare-metal agent, set up for the board's clock, UART and pins, and with the kernel flaws among `defects`. */
export function agentImage(board: Board, defects: readonly string[] = []): Image {
  const { chip } = board;
  const { agent } = chip.family;
  if (!board.uart || !agent) {
    const lack = agent
      ? `No UART is known for ${board.name}`
      : `The agent cannot set up a UART of the ${chip.name}`;
    throw new InputError(`${lack}, so the bare-metal agent has no serial link.`);
  }
  const config = configFor({ ...board, uart: board.uart }, agent.setUp);
  const image = loadImage(packageFile('firmware', 'prebuilt', agent.prebuilt(chip)), chip);
  const ramEnd = image.symbols.get('vc_data_end')?.address ?? 0;
  if (regionAt(chip.memory, ramEnd - 1)?.kind !== 'ram')
    throw new InputError(`The ${chip.name} of ${board.name} has too little RAM for the bare-metal agent.`);
  return withBlock(withBlock(image, 'vectorcatch_config', config), 'vectorcatch_flaws', encodeFlaws(defects));
}

function withBlock(image: Image, symbol: string, bytes: Buffer): Image {
  const block = image.symbols.get(symbol);
  if (!block || block.size < bytes.length) throw new RangeError(`${image.file} has no room for ${symbol}`);
  return patchImage(image, block.address, bytes);
}

function configFor(board: Board & Wiring, setUp: (wiring: Wiring) => BoardSetup): Buffer {
  try {
    return encodeConfig(board, setUp(board));
  } catch (error) {
    if (!(error instanceof WiringError)) throw error;
    throw new InputError(
      error.message,
      board.file ? YamlFile.read(board.file).locate(error.path) : undefined,
    );
  }
}
