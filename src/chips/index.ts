// All that differs by chip family. Each family is one folder that fills in `Family` from chip.ts, and is listed in
// families.ts. The rest of the product asks `chip.family`, and never which family it is.
export { ACTION, type BoardSetup, type Plan } from './agent-setup.js';
export { ARMV7M_CPUS, type Chip, RESET_KINDS, type ResetCause, type ResetKind } from './chip.js';
export { FAMILIES, PARTS } from './families.js';
export { CHIPS, findChip, nameForAll } from './names.js';
export { chipForAll, likelyChips, type Recognised, recogniseChips } from './recognise.js';
export { type CoreOptions, PLAIN_CORTEX_M, UNLISTED, unlistedChip } from './unlisted.js';
export { refuse, type Wiring, WiringError } from './wiring.js';
