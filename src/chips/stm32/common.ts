// What the STM32 families share.
import { type IdRegister, type WordAccess } from '../chip.js';
import { field, type NominalClock, scaled } from '../nominal-clock.js';

export const DBGMCU_CR = { address: 0xe0042004, DBG_SLEEP: 1 << 0 };

/** DBG_SLEEP stays: without it, firmware that idles in WFI can keep the next connection out. */
export const TOUCHED_DBGMCU_CR = { address: DBGMCU_CR.address, keep: DBGMCU_CR.DBG_SLEEP };

/** What most of OpenOCD's STM32 files write: DBGMCU_CR, and the watchdogs' freeze bits after it. */
export const TOUCHED_DBGMCU = [TOUCHED_DBGMCU_CR, { address: 0xe0042008 }];

/**
 * For the families whose errata sheets say that with DBG_SLEEP set the core can wake from WFI into the wrong
 * instructions. The bit outlasts a reset, and DMA1's clock, which is the cure, does not.
 */
export const TOUCHED_DBGMCU_WITH_WFI_ERRATUM = TOUCHED_DBGMCU.map(({ address }) => ({ address }));

export const DBGMCU_IDCODE: IdRegister = {
  address: 0xe0042000,
  // Other makers have something else at that address.
  decode: (word) => ((word & 0xf00) === 0x400 ? word & 0xfff : undefined),
  isDeviceId: true,
};

const RDP_LEVEL_0 = 0xaa;

/** The test for read protection, where the option byte RDP shows in a register from bit `shift` on. */
export function rdpAt(address: number, shift: number): (words: WordAccess) => Promise<boolean> {
  return async (words) => field(await words.readWord(address), shift + 7, shift) !== RDP_LEVEL_0;
}

export async function readHalfword(words: Pick<WordAccess, 'readWord'>, address: number): Promise<number> {
  return ((await words.readWord(address - (address % 4))) >>> (8 * (address % 4))) & 0xffff;
}

/** An STM32 in WFI stops its bus unless another master has a clock, and a probe then reads wrong data. */
export function clockDma1(enables: number, bit: number): (words: WordAccess) => Promise<void> {
  return async (words) => words.writeWord(enables, (await words.readWord(enables)) | (1 << bit));
}

export const STM32 = { idRegister: DBGMCU_IDCODE, usualProbe: 'stlink', reset: 'sysresetreq' } as const;

export const AHB_DIVIDERS = [1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512];

/** RCC_CFGR's SWS picks one of the sources, and HPRE divides it. */
export function stm32Core(cfgr: number, sources: NominalClock[]): NominalClock | undefined {
  const source = sources.at(field(cfgr, 3, 2));
  return source && scaled(source, 1 / AHB_DIVIDERS[field(cfgr, 7, 4)]);
}
