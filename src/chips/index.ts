// All that differs by chip family. Each family is one folder that fills in `Family` from chip.ts, and is listed here.
// The rest of the product asks `chip.family`, and never which family it is.
import type { Chip, Family } from './chip.js';
import { lpc43xx } from './lpc43xx/index.js';
import { stm32f1 } from './stm32f1/index.js';
import { stm32f4 } from './stm32f4/index.js';

export { ACTION, type BoardSetup, type Plan } from './agent-setup.js';
export { type Chip, RESET_KINDS, type ResetCause, type ResetKind } from './chip.js';
export { refuse, type Wiring, WiringError } from './wiring.js';

const FAMILIES: readonly Family[] = [stm32f1, stm32f4, lpc43xx];

export const CHIPS: readonly Chip[] = FAMILIES.flatMap((family) =>
  family.parts.map((part) => ({ ...part, family })),
);

/** Asks each maker's id register in turn. `tryRead` gives nothing where the chip has no such address. */
export async function recogniseChips(
  tryRead: (address: number) => Promise<number | undefined>,
): Promise<{ chips: Chip[]; deviceId?: number }> {
  for (const register of new Set(FAMILIES.map(({ idRegister }) => idRegister))) {
    const id = register.decode((await tryRead(register.address)) ?? 0);
    if (id === undefined) continue;
    const chips = CHIPS.filter(({ family, ids }) => family.idRegister === register && ids.includes(id));
    return { chips, deviceId: register.isDeviceId ? id : undefined };
  }
  return { chips: [] };
}
