// How fast each family's flash feeds the core.
import type { FlashAccess, FlashLayout } from '../core/index.js';

const MOST_FLASH = 2 * 1024 * 1024;
const MAIN = { base: 0x08000000, size: MOST_FLASH };
const AT_ZERO = { base: 0, size: MOST_FLASH };

export interface FlashSpeed extends FlashLayout {
  /** The bits of FLASH_ACR that turn each part of the accelerator on. */
  prefetch?: number;
  codeCache?: number;
  dataCache?: number;
}

const ART = { ranges: [MAIN, AT_ZERO], prefetch: 1 << 8, codeCache: 1 << 9, dataCache: 1 << 10 };

/** An F7 or H7 reaches 0x08000000 over AXI, where only the core's caches help. An F7's ITCM alias never waits here. */
export const FLASH_SPEEDS = {
  f1: { ranges: [MAIN, AT_ZERO], lineBytes: 8, prefetch: 1 << 4 },
  f4: { ...ART, lineBytes: 16 },
  l4: { ...ART, lineBytes: 8 },
  m7: { ranges: [MAIN], lineBytes: 32 },
} satisfies Record<string, FlashSpeed>;

export function accessOf(speed: FlashSpeed, acr: number, waitStates: number): FlashAccess {
  const isOn = (bit = 0): boolean => (acr & bit) !== 0;
  return {
    waitStates,
    prefetches: isOn(speed.prefetch),
    cachesCode: isOn(speed.codeCache),
    cachesData: isOn(speed.dataCache),
  };
}
