import type { Processor } from '../processor.js';
import { type PrivateBus, constant } from '../system/private-bus.js';

const ITM = 0xe0000000;
const DWT = 0xe0001000;
const FPB = 0xe0002000;
const SCS = 0xe000e000;
const TPIU = 0xe0040000;
const ETM = 0xe0041000;
const ROM_TABLE = 0xe00ff000;

const ROM_TABLE_CLASS = 0x1;
const CORESIGHT_CLASS = 0x9;
const GENERIC_CLASS = 0xe;
const LOCK_ACCESS = 0xfb0;
const LOCK_STATUS = 0xfb4;
const STIMULUS_PORTS = 32;
const FIFO_READY = 1;

/** [address, writable bits, value at power-on] */
const SETTINGS = [
  [ITM + 0xe00, -1, 0], // TER
  [ITM + 0xe40, 0xf, 0], // TPR
  [ITM + 0xe80, 0x7f0f1f, 0], // TCR
  [TPIU + 0x004, 0xf, 1], // CSPSR
  [TPIU + 0x010, 0x1fff, 0], // ACPR
  [TPIU + 0x0f0, 0x3, 1], // SPPR
  [TPIU + 0x304, 0x102, 0x102], // FFCR
  [ETM + 0x000, -1, 0x411], // CR: NuttX powers the ETM down
];

const CONSTANTS = [
  [TPIU + 0x000, 0xb], // SSPSR
  [TPIU + 0x300, 0x8], // FFSR
  [TPIU + 0xfc8, 0xca0], // DEVID
  [TPIU + 0xfcc, 0x11], // DEVTYPE
  [ROM_TABLE + 0xf00, 0x54524956], // "VIRT", in a word that is reserved on silicon, so that no host takes this for it
  [ROM_TABLE + 0xfcc, 1], // MEMTYPE
];

/** The ROM table, and an ITM and TPIU that can be set up and discard what they are sent. */
export function addTraceComponents({ ppb, options }: Processor): void {
  const isM4 = options.model !== 'cortex-m3';
  const components = [
    { base: SCS, part: isM4 ? 0x00c : 0x000, kind: GENERIC_CLASS },
    { base: DWT, part: 0x002, kind: GENERIC_CLASS },
    { base: FPB, part: 0x003, kind: GENERIC_CLASS },
    { base: ITM, part: 0x001, kind: GENERIC_CLASS },
    { base: TPIU, part: isM4 ? 0x9a1 : 0x923, kind: CORESIGHT_CLASS },
  ];
  components.forEach(({ base, part, kind }, index) => {
    ppb.add(ROM_TABLE + 4 * index, constant((base - ROM_TABLE) | 3));
    addIdentification(ppb, base, part, kind);
  });
  ppb.add(ROM_TABLE + 4 * components.length, constant(0));
  addIdentification(ppb, ROM_TABLE, isM4 ? 0x4c4 : 0x4c3, ROM_TABLE_CLASS);

  for (let port = 0; port < STIMULUS_PORTS; port++) {
    ppb.add(ITM + 4 * port, { ...constant(FIFO_READY), isPublic: () => true });
  }
  // A Cortex-M7's DWT has a lock of its own.
  for (const base of [ITM, FPB, TPIU, ETM, ...(options.m7 ? [] : [DWT])]) {
    for (const offset of [LOCK_ACCESS, LOCK_STATUS]) ppb.add(base + offset, constant(0));
  }
  for (const [address, writable, initial] of SETTINGS) ppb.addStorage(address, writable, initial);
  for (const [address, value] of CONSTANTS) ppb.add(address, constant(value));
}

/** PID4 to PID7, PID0 to PID3 and CID0 to CID3, with Arm as the designer. */
function addIdentification(ppb: PrivateBus, base: number, part: number, kind: number): void {
  const bytes = [0x04, 0, 0, 0, part & 0xff, 0xb0 | (part >> 8), 0x0b, 0, 0x0d, kind << 4, 0x05, 0xb1];
  bytes.forEach((byte, index) => ppb.add(base + 0xfd0 + 4 * index, constant(byte)));
}
