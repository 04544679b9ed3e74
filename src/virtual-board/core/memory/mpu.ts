import type { Processor } from '../processor.js';
import { constant, field, isPrivateAddress } from '../system/private-bus.js';

export type Access = 'read' | 'write' | 'execute';

const MPU_TYPE = 0xe000ed90;
const MPU_CTRL = 0xe000ed94;
const MPU_RNR = 0xe000ed98;
const MPU_RBAR = 0xe000ed9c;
const MPU_RASR = 0xe000eda0;
const ALIASES = 4;
const USUAL_REGIONS = 8;

const CTRL_ENABLE = 1 << 0;
const CTRL_HFNMIENA = 1 << 1;
const CTRL_PRIVDEFENA = 1 << 2;
const RBAR_VALID = 1 << 4;
const RASR_ENABLE = 1 << 0;
const RASR_SRD = 0xff00;
const RASR_XN = 1 << 28;
const RASR_BITS = 0x173fff3f;
const GRANULE = 32;
const COARSEST_GRAIN = 1024;

/** By the top three bits of the address: Code, SRAM and the two RAM regions. */
const EXECUTABLE_BY_DEFAULT = [true, true, false, true, true, false, false, false];
const SYSTEM_REGION = 7;

// Given the regions, an access is judged in one of these contexts. Caches hold the set in which it is allowed,
// so they outlast changes of mode.
export const BYPASSED = 1 << 0;
const PRIVILEGED = 1 << 1;
const PRIVILEGED_WITH_DEFAULT_MAP = 1 << 2;
const UNPRIVILEGED = 1 << 3;
export const EVERY_CONTEXT = 0b1111;

const KERNEL = PRIVILEGED | PRIVILEGED_WITH_DEFAULT_MAP;
const ALL = KERNEL | UNPRIVILEGED;
/** By RASR.AP. */
const READERS = [0, KERNEL, ALL, ALL, 0, KERNEL, ALL, ALL];
const WRITERS = [0, KERNEL, KERNEL, ALL, 0, 0, 0, 0];

/** PMSAv7, and the default memory map where it does not apply. */
export class Mpu {
  /** Changes whenever a region does. */
  generation = 0;
  /** That of the running code, as of the start of the slice. */
  context = BYPASSED;
  /** No permission changes within an aligned block of this size. */
  private grain = COARSEST_GRAIN;
  private ctrl = 0;
  private rnr = 0;
  private readonly rbar: Int32Array;
  private readonly rasr: Int32Array;

  constructor(private readonly cpu: Processor) {
    const { ppb, options } = cpu;
    const regions = options.m7?.mpuRegions ?? USUAL_REGIONS;
    this.rbar = new Int32Array(regions);
    this.rasr = new Int32Array(regions);
    const present = options.mpu ? -1 : 0;
    ppb.add(MPU_TYPE, constant(present & (regions << 8)));
    ppb.add(
      MPU_CTRL,
      field(
        present & 7,
        () => this.ctrl,
        (value) => (this.ctrl = value),
      ),
    );
    ppb.add(
      MPU_RNR,
      field(
        present & (regions - 1),
        () => this.rnr,
        (value) => (this.rnr = value),
      ),
    );
    for (let alias = 0; alias < ALIASES; alias++) {
      ppb.add(
        MPU_RBAR + 8 * alias,
        field(
          present,
          () => this.rbar[this.rnr] | this.rnr,
          (value) => this.setBase(value),
        ),
      );
      ppb.add(
        MPU_RASR + 8 * alias,
        field(
          present & RASR_BITS,
          () => this.rasr[this.rnr],
          (value) => this.program(this.rasr, value),
        ),
      );
    }
  }

  reset(): void {
    this.ctrl = this.rnr = 0;
    this.rbar.fill(0);
    this.rasr.fill(0);
    this.regionsChanged();
  }

  get enabled(): boolean {
    return (this.ctrl & CTRL_ENABLE) !== 0;
  }

  /** Called before each slice; whatever changes the context ends the slice. */
  refreshContext(): void {
    this.context = this.contextOf(this.cpu.registers.privileged);
  }

  contextOf(privileged: boolean): number {
    if (!this.enabled || (!(this.ctrl & CTRL_HFNMIENA) && this.cpu.nvic.executionPriority() < 0))
      return BYPASSED;
    if (!privileged) return UNPRIVILEGED;
    return this.ctrl & CTRL_PRIVDEFENA ? PRIVILEGED_WITH_DEFAULT_MAP : PRIVILEGED;
  }

  permits(address: number, access: Access, privileged: boolean): boolean {
    return (this.contextsAllowing(address, access) & this.contextOf(privileged)) !== 0;
  }

  contextsAllowingRange(start: number, end: number, access: Access): number {
    let contexts = EVERY_CONTEXT;
    for (let address = start & -this.grain; address < end; address += this.grain) {
      contexts &= this.contextsAllowing(address, access);
    }
    return contexts;
  }

  private contextsAllowing(address: number, access: Access): number {
    const area = address >>> 29;
    const byDefault = access !== 'execute' || EXECUTABLE_BY_DEFAULT[area] ? EVERY_CONTEXT : 0;
    if (isPrivateAddress(address)) return byDefault;
    const region = this.regionAt(address);
    if (region < 0) return byDefault & (BYPASSED | PRIVILEGED_WITH_DEFAULT_MAP);

    const rasr = this.rasr[region];
    const isExecuteNever = access === 'execute' && (rasr & RASR_XN || area === SYSTEM_REGION);
    const byRegion = isExecuteNever ? 0 : (access === 'write' ? WRITERS : READERS)[(rasr >> 24) & 7];
    return byRegion | (byDefault & BYPASSED);
  }

  private regionAt(address: number): number {
    for (let region = this.rbar.length - 1; region >= 0; region--) {
      const rasr = this.rasr[region];
      const bits = sizeBits(rasr);
      if (!(rasr & RASR_ENABLE) || (bits < 32 && (address ^ this.rbar[region]) >>> bits !== 0)) continue;
      const subregion = (address >>> (bits - 3)) & 7;
      if (bits < 8 || !((rasr >> (8 + subregion)) & 1)) return region;
    }
    return -1;
  }

  private setBase(value: number): void {
    if (value & RBAR_VALID) this.rnr = value & (this.rbar.length - 1);
    this.program(this.rbar, value & -GRANULE);
  }

  private program(registers: Int32Array, value: number): void {
    if (registers[this.rnr] === value) return;
    registers[this.rnr] = value;
    this.regionsChanged();
  }

  private regionsChanged(): void {
    const inUse = [...this.rasr].filter((rasr) => rasr & RASR_ENABLE);
    const grains = inUse.map((rasr) => 2 ** (sizeBits(rasr) - (rasr & RASR_SRD ? 3 : 0)));
    this.grain = Math.max(GRANULE, Math.min(COARSEST_GRAIN, ...grains));
    this.generation++;
    this.cpu.data.forgetPages();
  }
}

function sizeBits(rasr: number): number {
  return Math.max(((rasr >> 1) & 31) + 1, 5);
}
