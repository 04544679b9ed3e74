import type { Chip } from './chip.js';
import { byLine, flashKibOf, largest, PARTS } from './families.js';
import { nameForAll } from './names.js';

export interface Recognised {
  /** One for each line that the id allows, in the size that the chip reports. None if the id is not known. */
  chips: Chip[];
  /** The maker's id for the chip, such as an STM32's DBGMCU_IDCODE.DEV_ID. */
  deviceId?: number;
  /** As the factory wrote it into the chip. */
  flashKib?: number;
}

/** Gives nothing where the chip has no such address. */
type TryRead = (address: number) => Promise<number | undefined>;

/** Asks, in turn, the id register of each maker that uses this core. */
export async function recogniseChips(cpu: string | undefined, tryRead: TryRead): Promise<Recognised> {
  const candidates = PARTS.filter((part) => part.cpu === cpu);
  for (const register of new Set(candidates.flatMap(({ family }) => family.idRegister ?? []))) {
    const id = register.decode((await tryRead(register.address)) ?? 0);
    if (id === undefined) continue;
    const parts = candidates.filter(({ family, ids }) => family.idRegister === register && ids.includes(id));
    const flashKib = await readFlashKib(parts, id, tryRead);
    const chips = byLine(parts).map((sizes) => ({ ...inSize(sizes, id, flashKib), ids: [id] }));
    return { chips, deviceId: register.isDeviceId ? id : undefined, flashKib };
  }
  return { chips: [] };
}

/** Early silicon has nothing there, and a protected chip does not show it. */
async function readFlashKib(
  parts: readonly Chip[],
  id: number,
  tryRead: TryRead,
): Promise<number | undefined> {
  const readWord = async (address: number): Promise<number> => (await tryRead(address)) ?? 0xffffffff;
  const kib = await parts.at(0)?.family.flash.sizeKib?.({ readWord }, id);
  return kib && kib % 16 === 0 && kib <= MOST_FLASH_KIB ? kib : undefined;
}

const MOST_FLASH_KIB = 4096;

function inSize(sizes: readonly Chip[], id: number, flashKib: number | undefined): Chip {
  if (flashKib === undefined) return largest(sizes);
  const exact = sizes.find((chip) => flashKibOf(chip) === flashKib);
  if (exact) return exact;
  const chip = largest(sizes);
  const flash = chip.family.flash.regions?.(flashKib, id) ?? [];
  return {
    ...chip,
    sizeCode: undefined,
    memory: [...flash, ...chip.memory.filter(({ kind }) => kind === 'ram')],
  };
}

/** The lines that are sold in the size which the chip reports, or else all that its id allows. */
export function likelyChips(chips: readonly Chip[]): readonly Chip[] {
  const sold = chips.filter(({ sizeCode }) => sizeCode !== undefined);
  return sold.length > 0 ? sold : chips;
}

/** One chip for all that it may be, named for them all. */
export function chipForAll(chips: readonly Chip[]): Chip {
  const likely = likelyChips(chips);
  return { ...largest(likely), name: nameForAll(likely) };
}
