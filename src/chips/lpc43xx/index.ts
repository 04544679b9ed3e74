import { CORTEX_M4, type Family, region } from '../chip.js';
import { lpc43xxSetup } from './agent-setup.js';
import { clockTree } from './clock-tree.js';
import { CHECKSUMMED_WORDS, imageRules } from './image-rules.js';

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
const ahbSram = region('ram', 'AHB SRAM', 0x20000000, 64);
const flashless = {
  ...core,
  ids: [0x5906002b, 0x6906002b],
  openocdTarget: 'target/lpc4350.cfg',
  memory: [
    region('spifi', 'SPIFI flash', 0x14000000, 4096),
    region('ram', 'local SRAM 0', 0x10000000, 128),
    region('ram', 'local SRAM 1', 0x10080000, 72),
    ahbSram,
  ],
};
const withFlash = {
  ...core,
  ids: [0x4906002b, 0x7906002b],
  openocdTarget: 'target/lpc4357.cfg',
  memory: [
    region('flash', 'flash bank A', 0x1a000000, 512),
    region('flash', 'flash bank B', 0x1b000000, 512),
    region('ram', 'local SRAM 0', 0x10000000, 32),
    region('ram', 'local SRAM 1', 0x10080000, 40),
    ahbSram,
  ],
};

export const lpc43xx: Family = {
  name: 'lpc43xx',
  parts: [
    { ...flashless, name: 'lpc4330' },
    { ...withFlash, name: 'lpc4337' },
    { ...withFlash, name: 'lpc4357' },
  ],
  idRegister: {
    address: CREG_CHIPID,
    decode: (word) => [...flashless.ids, ...withFlash.ids].find((id) => id === word),
    isDeviceId: false,
  },
  usualProbe: 'cmsis-dap',
  // A system reset resets the debug unit as well.
  reset: 'vectreset',
  imageRules,
  clockTree,
  flash: { needsBootRom: true, checksummedWords: CHECKSUMMED_WORDS },
  debug: { touchedRegisters: [], mapVectors: (words, address) => words.writeWord(M4MEMMAP, address) },
  agent: {
    prebuilt: ({ memory: [boot] }) => (boot.kind === 'flash' ? 'lpc43xx-flash.elf' : 'lpc43xx-sram.elf'),
    setUp: lpc43xxSetup,
  },
};
