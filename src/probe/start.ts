import type { ResetKind } from '../chips/index.js';
import { CATCH_MASK, DEMCR, DHCSR, VTOR, XPSR } from '../demcr/index.js';
import { type Image, regionAt, type Segment, vectorTable } from '../image/index.js';
import { BenchFault } from '../support/errors.js';
import { hex } from '../support/text.js';
import { CLEAR_DFSR, control } from './debug-unit.js';
import { resetAndHalt, resetAndTryToCatch } from './reset.js';
import type { Target } from './target.js';

export interface StartOptions {
  /** By default the board's. */
  kind?: ResetKind;
  /** The vector-catch bits. DEMCR holds these and nothing else at the first instruction. */
  catch?: number;
  /** Stays halted before the first instruction. */
  halt?: boolean;
  /** If false, the firmware boots with C_DEBUGEN clear, as it does with no debugger. */
  haltingDebug?: boolean;
}

/** Resets the chip, and starts an image, or with none whatever the chip boots. */
export async function start(target: Target, image: Image | undefined, options: StartOptions): Promise<void> {
  const { kind = target.board.reset, halt = false, haltingDebug = true } = options;
  if (image) await resetInto(target, image, kind);
  else if (halt || options.catch) await resetAndHalt(target, kind);
  else await resetAndTryToCatch(target, kind);
  if (image) await target.board.chip.family.resetCause?.clear(target.memory);
  await target.board.chip.family.debug.keepBusAwake?.(target.memory);
  const demcr = { address: DEMCR.address, value: (options.catch ?? 0) & CATCH_MASK };
  const run = [CLEAR_DFSR, control(haltingDebug ? DHCSR.mask.C_DEBUGEN : 0)];
  await target.memory.transfer([demcr, ...(halt ? [] : run)]);
}

async function resetInto(target: Target, image: Image, kind: ResetKind): Promise<void> {
  const { board, memory, debug } = target;
  const vectors = vectorTable(image, board.chip);
  const { mapVectors } = board.chip.family.debug;
  const bootsItself = vectors.address === board.chip.memory[0].start;
  if (mapVectors && bootsItself && kind === 'vectreset') {
    await debug.halt();
    await mapVectors(memory, vectors.address);
  }
  await resetAndHalt(target, kind);
  for (const segment of image.segments) {
    if (regionAt(board.chip.memory, segment.address)?.kind === 'ram') await loadIntoRam(target, segment);
  }
  if (bootsItself) return;
  // Do what a boot loader would.
  await mapVectors?.(memory, vectors.address);
  await memory.writeWord(VTOR.address, vectors.address);
  await debug.writeRegister('msp', vectors.stack);
  await debug.writeRegister('xpsr', XPSR.mask.T);
  await debug.writeRegister('pc', vectors.reset - 1);
}

async function loadIntoRam({ memory }: Target, { address, data }: Segment): Promise<void> {
  await memory.write(address, data);
  const held = await memory.read(address, data.length);
  const wrong = held.findIndex((byte, index) => byte !== data[index]);
  if (wrong < 0) return;
  throw new BenchFault(
    `RAM at ${hex(address + wrong)} reads ${hex(held[wrong], 2)} after ${hex(data[wrong], 2)} was written.`,
    {
      code: 'load-failed',
      advice: 'Check that the board file names the right chip, and try a lower adapter speed.',
    },
  );
}
