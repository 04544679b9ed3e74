import {
  type Image,
  type ImageRules,
  type ImageTarget,
  patchImage,
  readImage,
  readImageWord,
  type Region,
  regionAt,
} from '../../image/index.js';
import { InputError } from '../../support/errors.js';
import { hex } from '../../support/text.js';

const CRP_OFFSET = 0x2fc;
const CRP_WORDS = new Map([
  [0x12345678, 'CRP1'],
  [0x87654321, 'CRP2'],
  [0x43218765, 'CRP3'],
  [0x4e697370, 'NO_ISP'],
]);
export const CHECKSUMMED_WORDS = 8;
const CHECKSUM_OFFSET = 4 * (CHECKSUMMED_WORDS - 1);

export const imageRules: ImageRules = {
  check: checkCodeReadProtection,
  patch: (image, chip) =>
    chip.memory
      .filter(({ kind }) => kind === 'flash')
      .reduce((patched, bank) => withBootChecksum(patched, chip, bank), image),
};

function checkCodeReadProtection(image: Image, chip: ImageTarget): void {
  for (const { start } of chip.memory.filter(({ kind }) => kind !== 'ram')) {
    const word = readImageWord(image, start + CRP_OFFSET) ?? 0;
    const level = CRP_WORDS.get(word);
    if (!level) continue;
    throw new InputError(
      `it holds the code read protection (CRP) word ${hex(word)}, ${level}, at ${hex(start + CRP_OFFSET)}. ` +
        'That would lock the chip, perhaps for good. Build the image without it.',
      { file: image.file },
    );
  }
}

/** The boot ROM starts a bank only if its first eight words add up to 0, and OpenOCD always writes them so. */
function withBootChecksum(image: Image, chip: ImageTarget, bank: Region): Image {
  const vectors = readImage(image, bank.start, CHECKSUM_OFFSET + 4);
  if (!vectors) return image;
  let sum = 0;
  for (let offset = 0; offset < CHECKSUM_OFFSET; offset += 4) sum += vectors.readUInt32LE(offset);
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32LE(-sum >>> 0);
  if (checksum.equals(vectors.subarray(CHECKSUM_OFFSET))) return image;
  if (regionAt(chip.memory, vectors.readUInt32LE(0) - 4)?.kind !== 'ram') {
    throw new InputError(
      `it starts ${bank.name} with data, whose eighth word OpenOCD would replace with a boot checksum`,
      { file: image.file },
    );
  }
  return patchImage(image, bank.start + CHECKSUM_OFFSET, checksum);
}
