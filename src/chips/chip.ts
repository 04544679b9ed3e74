import type { ImageRules, Region } from '../image/index.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import type { BoardSetup } from './agent-setup.js';
import type { ClockTree } from './nominal-clock.js';
import type { Wiring } from './wiring.js';

/** `srst` is the probe's reset wire; the other two are requests through AIRCR. */
export const RESET_KINDS = ['sysresetreq', 'vectreset', 'srst'] as const;
export type ResetKind = (typeof RESET_KINDS)[number];

/** All that a family needs of a debug probe. */
export interface WordAccess {
  readWord(address: number): Promise<number>;
  writeWord(address: number, value: number): Promise<void>;
}

export const ARMV7M_CPUS = ['cortex-m3', 'cortex-m4', 'cortex-m7'] as const;

/** One chip of a family, in one size. */
export interface Part extends CoreFacts {
  /** Its line, such as stm32f103. */
  name: string;
  /** The character that stands for this size in a full part number, as the b of stm32f103rb. */
  sizeCode?: string;
  /** It is the size that the line's name alone stands for. Otherwise the largest is. */
  isUsualSize?: boolean;
  /** In lower case, such as cortex-m4. */
  cpu: string;
  irqCount: number;
  /** The SW-DP's IDCODE, if it is known. */
  idcode?: number;
  /** The values of the family's id register that mean this chip. */
  ids: readonly number[];
  /** OpenOCD's stock file for the chip. */
  openocdTarget: string;
  /** The region that the chip boots from comes first. */
  memory: readonly Region[];
  /** The virtual board's chip that stands for it. */
  twin?: string;
}

export interface Chip extends Part {
  family: Family;
}

/** The register in which a maker names its chips. Several families may share one. */
export interface IdRegister {
  address: number;
  /** The id, or nothing if the word cannot be this maker's. */
  decode(word: number): number | undefined;
  /** The maker's documents call it the device id, so it is worth showing. */
  isDeviceId: boolean;
}

/** A `hardware-watchdog` is one that the option bytes start, whatever the firmware does. */
export type ResetCause = 'software' | 'watchdog' | 'hardware-watchdog' | 'pin' | 'power';

/** The flags in which a chip records why it was reset. */
export interface ResetFlags {
  /** It is called after each reset of our own, before the firmware runs. */
  clear(words: WordAccess): Promise<void>;
  /** The cause of the reset since then, if the flags tell it. */
  read(words: WordAccess): Promise<ResetCause | undefined>;
}

/** A watchdog that goes on counting while the core is halted. */
export interface Watchdog {
  /** Gives it its longest time from the next feed on, as far as it allows, and says whether it runs at all. */
  stretch(words: WordAccess): Promise<boolean>;
  feed: readonly { address: number; value: number }[];
}

/** All that differs from one chip family to another. A family leaves out what its chips do not have or need. */
export interface Family {
  name: string;
  parts: readonly Part[];
  idRegister?: IdRegister;
  /** Some of its chips do not show a known id, so the lack of one contradicts no board file. */
  mayHideId?: boolean;
  usualProbe: 'stlink' | 'cmsis-dap';
  /** The request that resets the core and leaves the debug unit alone. It is a board's default. */
  reset: Exclude<ResetKind, 'srst'>;
  resetCause?: ResetFlags;
  imageRules?: ImageRules;
  clockTree?: ClockTree;
  flash: {
    isProtected?(words: WordAccess): Promise<boolean>;
    /** What the factory wrote into the chip with this id. It may be nonsense. */
    sizeKib?(words: Pick<WordAccess, 'readWord'>, id: number): Promise<number>;
    /** The flash regions of a chip with this id and size. */
    regions?(kib: number, id: number): Region[];
    /** After a system reset the flash cannot be programmed until the boot ROM has run. */
    needsBootRom?: boolean;
    /** How many words at the start of a flash bank must add up to 0 for it to boot. */
    checksummedWords?: number;
  };
  debug: {
    /** What OpenOCD's stock file writes. Each is put back afterwards, with the bits under `keep` set. */
    touchedRegisters: readonly { address: number; keep?: number }[];
    /** A system reset drops the debug port and the catch, so the firmware runs for a while before it can be halted. */
    isLostInReset?: boolean;
    /** For such a chip, where a reset does not get rid of the old firmware's watchdog. */
    watchdog?: Watchdog;
    /** Lets a probe read memory while the core sleeps. It is called after each reset. */
    keepBusAwake?(words: WordAccess): Promise<void>;
    /** Shows a vector table at address 0, where only the boot ROM would otherwise do it. */
    mapVectors?: (words: WordAccess, address: number) => Promise<void>;
  };
  /** The bare-metal agent in flash, on a serial link. */
  agent?: {
    /** The name of its file in firmware/prebuilt. */
    prebuilt(chip: Chip): string;
    /** Throws a WiringError for what the chip cannot do. */
    setUp: (wiring: Wiring) => BoardSetup;
  };
}

export const CORTEX_M3 = {
  cpu: 'cortex-m3',
  fpu: false,
  dsp: false,
  mpu: false,
  idcode: 0x1ba01477,
} as const;
export const CORTEX_M4 = { cpu: 'cortex-m4', fpu: true, dsp: true, mpu: true, idcode: 0x2ba01477 } as const;
export const CORTEX_M7 = { ...CORTEX_M4, cpu: 'cortex-m7', idcode: 0x5ba02477 } as const;

export function region(kind: Region['kind'], name: string, start: number, kib: number): Region {
  return { name, kind, start, size: kib * 1024 };
}
