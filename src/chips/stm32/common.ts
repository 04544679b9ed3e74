// What the STM32 families share.
import type { Region } from '../../image/index.js';
import { type IdRegister, region, type WordAccess } from '../chip.js';
import { field, type NominalClock, scaled } from '../nominal-clock.js';

export const DBGMCU_CR = { address: 0xe0042004, DBG_SLEEP: 1 << 0 };

/** DBG_SLEEP stays: without it, firmware that idles in WFI can keep the next connection out. */
export const TOUCHED_DBGMCU_CR = { address: DBGMCU_CR.address, keep: DBGMCU_CR.DBG_SLEEP };

export const DBGMCU_IDCODE: IdRegister = {
  address: 0xe0042000,
  // Other makers have something else at that address.
  decode: (word) => ((word & 0xf00) === 0x400 ? word & 0xfff : undefined),
  isDeviceId: true,
};

/** The spare lines are pin interrupts, which stay quiet until firmware routes a pin to them. */
export const STM32_CORE = { priorityBits: 4, faultAddress: 0xf0000000, irqLines: [6, 7, 8, 9] } as const;

export function stm32Memory(flashKib: number, sramKib: number): Region[] {
  return [region('flash', 'flash', 0x08000000, flashKib), region('ram', 'SRAM', 0x20000000, sramKib)];
}

export async function readHalfword(words: WordAccess, address: number): Promise<number> {
  return ((await words.readWord(address - (address % 4))) >>> (8 * (address % 4))) & 0xffff;
}

/** An STM32 in WFI stops its bus unless another master has a clock, and a probe then reads wrong data. */
export async function clockBusMaster(words: WordAccess, enables: number, bit: number): Promise<void> {
  await words.writeWord(enables, (await words.readWord(enables)) | bit);
}

const AHB_DIVIDERS = [1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512];

/** RCC_CFGR's SWS picks one of the sources, and HPRE divides it. */
export function stm32Core(cfgr: number, sources: NominalClock[]): NominalClock | undefined {
  const source = sources.at(field(cfgr, 3, 2));
  return source && scaled(source, 1 / AHB_DIVIDERS[field(cfgr, 7, 4)]);
}
