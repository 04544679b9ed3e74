import type { Board } from '../board/board.js';
import { type BoardSetup, type Chip, type Wiring, WiringError } from '../chips/index.js';
import {
  endOf,
  fitToChip,
  type Image,
  type ImageSymbol,
  loadImage,
  patchImage,
  regionAt,
  relocate,
} from '../image/index.js';
import { InputError } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';
import { YamlFile } from '../support/yaml-file.js';
import { encodeConfig } from './config-block.js';
import { encodeFlaws } from './kernel-flaws.js';

/** The agent's vector tables ask for 1 KiB, and an LPC43xx's M4MEMMAP for this. */
const RAM_ALIGNMENT = 4096;

export function hasSerialAgent({ uart, chip }: Board): boolean {
  return uart !== undefined && chip.family.agent !== undefined;
}

/** The shipped bare-metal agent, set up for the board's clock, UART and pins, and with the kernel flaws among `defects`. */
export function agentImage(board: Board, defects: readonly string[] = []): Image {
  const { chip } = board;
  const { agent } = chip.family;
  if (!board.uart || !agent) {
    const lack = agent
      ? `No UART is known for ${board.name}`
      : `The agent cannot set up a UART of the ${chip.name}`;
    throw new InputError(`${lack}, so the bare-metal agent has no serial link. "run --link swd" needs none.`);
  }
  const config = configFor({ ...board, uart: board.uart }, agent.setUp);
  const image = loadImage(packageFile('firmware', 'prebuilt', agent.prebuilt(chip)), chip);
  const ramEnd = image.symbols.get('vc_data_end')?.address ?? 0;
  if (regionAt(chip.memory, ramEnd - 1)?.kind !== 'ram')
    throw new InputError(`The ${chip.name} of ${board.name} has too little RAM for the bare-metal agent.`);
  return withBlock(withBlock(image, 'vectorcatch_config', config), 'vectorcatch_flaws', encodeFlaws(defects));
}

/** The agent for the SWD link, which runs from RAM on the reset clock and needs to know nothing of the board. */
export function ramAgentImage(chip: Chip, defects: readonly string[] = []): Image {
  const { image, start, size, home } = placeInRam(chip);
  if (home === undefined) {
    const largest = Math.max(...usableRam(chip).map((region) => region.size));
    const instead = chip.family.agent
      ? 'Use the serial link instead: name a board or a board file with a UART with --board, and leave out --link.'
      : 'The bare-metal agent has no serial link on this family, so test it with a NuttX image, named with --image.';
    throw new InputError(
      `The ${chip.name} has too little RAM for the SWD link: the agent needs ${Math.ceil(size / 1024)} KiB in one piece, ` +
        `and the largest is ${Math.floor(largest / 1024)} KiB. ${instead}`,
    );
  }
  return fitToChip(withBlock(relocate(image, home - start), 'vectorcatch_flaws', encodeFlaws(defects)), chip);
}

export function fitsInRam(chip: Chip): boolean {
  return placeInRam(chip).home !== undefined;
}

function usableRam({ memory }: Chip): Chip['memory'] {
  return memory.filter(({ kind, mayBeOff }) => kind === 'ram' && !mayBeOff);
}

function placeInRam(chip: Chip): { image: Image; start: number; size: number; home?: number } {
  const image = loadImage(packageFile('firmware', 'prebuilt', 'swd-link.elf'));
  const start = symbolOf(image, 'vc_stack_bottom').address;
  const size = Math.max(...image.segments.map(endOf)) - start;
  const homes = usableRam(chip).flatMap((region) => {
    const home = Math.ceil(region.start / RAM_ALIGNMENT) * RAM_ALIGNMENT;
    return home + size <= region.start + region.size ? [home] : [];
  });
  return { image, start, size, home: homes.at(0) };
}

export function symbolOf(image: Image, name: string): ImageSymbol {
  const symbol = image.symbols.get(name);
  if (!symbol) throw new RangeError(`${image.file} has no ${name}`);
  return symbol;
}

function withBlock(image: Image, symbol: string, bytes: Buffer): Image {
  const block = symbolOf(image, symbol);
  if (block.size < bytes.length) throw new RangeError(`${image.file} has no room for ${symbol}`);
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
