// Firmware images. `loadImage` reads ELF, HEX, S-record or BIN files into segments and symbols and, given a chip,
// refuses an image that does not fit it.
export { endOf, partAt, patchImage, readImage, readImageWord, regionAt } from './image.js';
export type { Image, ImageRules, ImageTarget, Region, Segment } from './image.js';
export { formatIntelHex } from './intel-hex.js';
export {
  type ImageFile,
  type ImagePaths,
  loadImage,
  MAX_IMAGE_BYTES,
  parseImage,
  parseImageFiles,
  readImageFiles,
  splitImagePath,
} from './load.js';
export { fitToChip } from './fit-to-chip.js';
export { relocate } from './relocate.js';
export { type ImageSymbol, SymbolTable } from './symbols.js';
export { type VectorTable, vectorTable } from './vector-table.js';
