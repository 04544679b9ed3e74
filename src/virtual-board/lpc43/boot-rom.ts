import { KIB } from '../chip/chip.js';
import type { FlashTimer } from '../chip/flash-timer.js';
import type { Nonvolatile } from '../chip/nonvolatile.js';
import type { Core, Memory, NativeCall } from '../core/index.js';
import { CGU, type Cgu } from './clocks.js';
import { FLASH_BANK_BASES, Iap } from './iap.js';

export const ROM_BASE = 0x10400000;
export const LOCAL_SRAM_BASE = 0x10000000;
export const SPIFI_BASES = [0x14000000, 0x80000000];

/** Offsets in the ROM. The first two are NXP's; what they point to is at addresses of our own choosing. */
// prettier-ignore
const ROM = {
  IAP_POINTER: 0x100, SPIFI_TABLE_POINTER: 0x118, SPIFI_TABLE: 0x200,
  BOOT: 0x400, IAP: 0x500, SPIFI_INIT: 0x600, WAIT: 0x700,
};
const ROM_STACK = 0x10089ff0;
const BRANCH_TO_SELF = 0xe7fe;
const SP = 13;

const CRP_OFFSET = 0x2fc;
const CRP_LEVELS = [0x12345678, 0x87654321, 0x43218765];

/** An image in SPIFI flash may start with a header that asks for it to be copied to RAM. */
const HEADER = { MASK: 0x3f, UNENCRYPTED: 0x1a, LENGTH: 16, FRAME: 512 };

export interface RomHost {
  core: Core;
  cgu: Cgu;
  /** Empty on a part without flash. */
  banks: readonly Nonvolatile[];
  spifi: Nonvolatile | undefined;
  partId: number;
  flashTimer: FlashTimer;
  /** Writes M4MEMMAP. */
  shadow(address: number): void;
  lockDebug(isLocked: boolean): void;
}

/** What NXP's boot ROM does, as native routines behind a vector table. */
export class BootRom {
  readonly memory: Memory;

  constructor(private readonly host: RomHost) {
    const { core } = host;
    this.memory = core.bus.createMemory(64 * KIB);
    const image = new DataView(this.memory.bytes.buffer, this.memory.bytes.byteOffset);
    const point = (offset: number, routine: number): void =>
      image.setUint32(offset, ROM_BASE + routine + 1, true);
    image.setUint32(0, ROM_STACK, true);
    for (let vector = 1; vector < 16; vector++) point(4 * vector, vector === 1 ? ROM.BOOT : ROM.WAIT);
    point(ROM.IAP_POINTER, ROM.IAP);
    point(ROM.SPIFI_TABLE, ROM.SPIFI_INIT);
    image.setUint32(ROM.SPIFI_TABLE_POINTER, ROM_BASE + ROM.SPIFI_TABLE, true);
    image.setUint16(ROM.WAIT, BRANCH_TO_SELF, true);

    const iap = new Iap(core, host.banks, host.partId, host.flashTimer);
    core.addNativeRoutine(ROM_BASE + ROM.BOOT, (call) => this.boot(call));
    core.addNativeRoutine(ROM_BASE + ROM.IAP, (call) => iap.call(call));
    core.addNativeRoutine(ROM_BASE + ROM.SPIFI_INIT, (call) => {
      this.mapSpifi();
      call.setRegister(0, 0);
    });
  }

  /** With nothing to start, silicon waits for a host on its ISP port. */
  private boot(call: NativeCall): void {
    const { core, cgu } = this.host;
    // 96 MHz: the IRC times 24, divided by 3.
    cgu.write(CGU.PLL1_CTRL, 4, 0x01170880);
    cgu.write(CGU.IDIVC_CTRL, 4, 0x09000808);
    cgu.write(CGU.BASE_M4_CLK, 4, 0x0e000800);
    const vectors = this.findInFlash() ?? this.findInSpifi();
    if (vectors === undefined) return call.jump(ROM_BASE + ROM.WAIT + 1);
    this.host.shadow(vectors);
    call.setRegister(SP, core.debugRead(vectors, 4));
    call.jump(core.debugRead(vectors + 4, 4));
  }

  /** A bank is bootable when its first eight vectors add up to zero. */
  private findInFlash(): number | undefined {
    const { banks } = this.host;
    const sum = (bank: Nonvolatile): number =>
      [0, 1, 2, 3, 4, 5, 6, 7].reduce((all, n) => all + bank.word(4 * n), 0);
    const bank = banks.findIndex((candidate) => sum(candidate) % 2 ** 32 === 0);
    this.host.lockDebug(bank >= 0 && CRP_LEVELS.includes(banks[bank].word(CRP_OFFSET)));
    return FLASH_BANK_BASES[bank];
  }

  private findInSpifi(): number | undefined {
    const { core, spifi } = this.host;
    if (!spifi) return undefined;
    this.mapSpifi();
    const first = spifi.word(0);
    if (first === 0xffffffff || first === 0) return undefined;
    if ((first & HEADER.MASK) !== HEADER.UNENCRYPTED) return SPIFI_BASES[1];
    const length = Math.min((first >>> 16) * HEADER.FRAME, 128 * KIB);
    for (let offset = 0; offset < length; offset += 4) {
      core.debugWrite(LOCAL_SRAM_BASE + offset, 4, spifi.word(HEADER.LENGTH + offset));
    }
    return LOCAL_SRAM_BASE;
  }

  /** The flash shows in the memory map only once the SPIFI has been put in memory mode. */
  private mapSpifi(): void {
    const { core, spifi } = this.host;
    if (spifi) for (const base of SPIFI_BASES) core.bus.mapMemory(base, spifi.memory, { writes: 'fault' });
  }
}
