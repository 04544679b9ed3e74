import { CORTEX_M4, type Family, type Part, region } from '../chip.js';
import { lpc43xxSetup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';
import { CHECKSUMMED_WORDS, imageRules } from './image-rules.js';
import { watchdog } from './watchdog.js';

const CREG_CHIPID = 0x40043200;
/** What the chip shows at address 0. The boot ROM sets it, and VECTRESET leaves it alone. */
const M4MEMMAP = 0x40043100;

const core = {
  ...CORTEX_M4,
  priorityBits: 3,
  faultAddress: 0xf0000000,
  irqLines: [36, 37, 38, 39],
  irqCount: 53,
};
const FLASHLESS_IDS = [0x5906002b, 0x6906002b];
const WITH_FLASH_IDS = [0x4906002b, 0x7906002b];

function ram(local0: number, local1: number, ahb: 32 | 64): Part['memory'] {
  // The smaller parts have a gap in the AHB SRAM.
  const ahbSram =
    ahb === 64
      ? [region('ram', 'AHB SRAM', 0x20000000, 64)]
      : [region('ram', 'AHB SRAM', 0x20000000, 16), region('ram', 'ETB SRAM', 0x2000c000, 16)];
  return [
    region('ram', 'local SRAM 0', 0x10000000, local0),
    region('ram', 'local SRAM 1', 0x10080000, local1),
    ...ahbSram,
  ];
}

function flashless(numbers: number[], memory: Part['memory']): Part[] {
  return numbers.map((number) => ({
    ...core,
    name: `lpc${number}`,
    ids: FLASHLESS_IDS,
    openocdTarget: 'target/lpc4350.cfg',
    memory: [region('spifi', 'SPIFI flash', 0x14000000, 4096), ...memory],
    twin: 'lpc4330',
  }));
}

function withFlash(numbers: number[], [bankA, bankB]: number[], ahb: 32 | 64): Part[] {
  const banks = [
    region('flash', 'flash bank A', 0x1a000000, bankA),
    region('flash', 'flash bank B', 0x1b000000, bankB),
  ];
  return numbers.map((number) => ({
    ...core,
    name: `lpc${number}`,
    ids: WITH_FLASH_IDS,
    openocdTarget: 'target/lpc4357.cfg',
    memory: [...banks.filter(({ size }) => size > 0), ...ram(32, 40, ahb)],
    twin: number === 4337 ? 'lpc4337' : 'lpc4357',
  }));
}

/** The Cortex-M4 of each. The id tells only whether a part has flash. */
export const lpc43xx: Family = {
  name: 'lpc43xx',
  parts: [
    ...flashless([4310], ram(96, 40, 32)),
    ...flashless([4320], ram(128, 40, 32)),
    ...flashless([4330, 4350, 4370], ram(128, 72, 64)),
    ...withFlash([4312, 4322], [512, 0], 32),
    ...withFlash([4313, 4323], [256, 256], 32),
    ...withFlash([4333, 4353], [256, 256], 64),
    ...withFlash([4315, 4325], [384, 384], 64),
    ...withFlash([4317, 4327, 4337, 4357, 4367], [512, 512], 64),
  ],
  mayHideId: true,
  idRegister: {
    address: CREG_CHIPID,
    decode: (word) => [...FLASHLESS_IDS, ...WITH_FLASH_IDS].find((id) => id === word),
    isDeviceId: false,
  },
  usualProbe: 'cmsis-dap',
  // A system reset resets the debug unit as well.
  reset: 'vectreset',
  imageRules,
  clockTree,
  flash: { needsBootRom: true, checksummedWords: CHECKSUMMED_WORDS },
  debug: {
    touchedRegisters: [],
    isLostInReset: true,
    watchdog,
    mapVectors: (words, address) => words.writeWord(M4MEMMAP, address),
  },
  agent: {
    prebuilt: ({ memory: [boot] }) => (boot.kind === 'flash' ? 'lpc43xx-flash.elf' : 'lpc43xx-sram.elf'),
    setUp: lpc43xxSetup,
  },
};
