// Chips of no known family. All that is known of one comes from its board file and its core.
import type { Region } from '../image/index.js';
import type { Chip, Family } from './chip.js';

/** Declares one Cortex-M, and unlike the STM32 files writes nothing to it. */
export const PLAIN_CORTEX_M = 'target/lpc4350.cfg';

export const UNLISTED: Family = {
  name: 'unlisted',
  parts: [],
  mayHideId: true,
  usualProbe: 'cmsis-dap',
  reset: 'sysresetreq',
  flash: {},
  debug: { touchedRegisters: [] },
};

/** Where the architecture's default map has memory. */
const ANY_MEMORY: Region[] = [
  { kind: 'flash', name: 'the Code region', start: 0, size: 0x20000000 },
  { kind: 'ram', name: 'the SRAM region', start: 0x20000000, size: 0x20000000 },
  { kind: 'ram', name: 'the RAM region', start: 0x60000000, size: 0x40000000 },
];

export type CoreOptions = Pick<Chip, 'cpu' | 'priorityBits' | 'fpu' | 'mpu'>;

export function unlistedChip(
  name: string,
  core: CoreOptions,
  {
    openocdTarget = PLAIN_CORTEX_M,
    memory = ANY_MEMORY,
  }: Partial<Pick<Chip, 'openocdTarget' | 'memory'>> = {},
): Chip {
  const lines = { irqCount: 240, irqLines: [0, 1, 2, 3] };
  const dsp = core.cpu !== 'cortex-m3';
  return {
    ...core,
    ...lines,
    name,
    dsp,
    faultAddress: 0xf0000000,
    ids: [],
    openocdTarget,
    memory,
    family: UNLISTED,
  };
}
