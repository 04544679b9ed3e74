import type { Processor } from '../processor.js';
import { constant, field, writeOnly } from '../system/private-bus.js';
import type { AccessSize, M7Options } from '../types.js';

const CLIDR = 0xe000ed78;
const CTR = 0xe000ed7c;
const CCSIDR = 0xe000ed80;
const CSSELR = 0xe000ed84;
/** ICIALLU, ICIMVAU, DCIMVAC, DCISW and BPIALL. */
const INVALIDATIONS = [0xe000ef50, 0xe000ef58, 0xe000ef5c, 0xe000ef60, 0xe000ef78];
/** DCCMVAU, DCCMVAC and DCCIMVAC. */
const CLEANS_BY_ADDRESS = [0xe000ef64, 0xe000ef68, 0xe000ef70];
/** DCCSW and DCCISW. */
const CLEANS_BY_SET_AND_WAY = [0xe000ef6c, 0xe000ef74];
const CACR = 0xe000ef9c;

const CACR_FORCEWT = 1 << 2;
const LINE_BYTES = 32;
const WAYS = { data: 4, instruction: 2 };

/**
 * The caches of a Cortex-M7. The core always sees what it last wrote. Behind a write-back data cache the RAM keeps its
 * old contents until software cleans the line, since nothing is ever evicted, and an access that is not cacheable sees those.
 */
export class Caches {
  private csselr = 0;
  private cacr = 0;
  private isEnabled = false;
  /** What each RAM really holds, while that can differ from what the core sees. */
  private behind: { base: number; bytes: Buffer }[] = [];

  constructor(
    private readonly cpu: Processor,
    private readonly options: M7Options,
  ) {
    const { ppb } = cpu;
    ppb.add(CLIDR, constant(0x09000003));
    ppb.add(CTR, constant(0x8303c003));
    ppb.add(CCSIDR, {
      ...constant(0),
      read: () => this.describe(this.csselr ? WAYS.instruction : WAYS.data),
    });
    ppb.add(
      CSSELR,
      field(
        1,
        () => this.csselr,
        (value) => (this.csselr = value),
      ),
    );
    ppb.add(
      CACR,
      field(
        7,
        () => this.cacr,
        (value) => this.configure(this.isEnabled, value),
      ),
    );
    for (const address of INVALIDATIONS) ppb.add(address, constant(0));
    for (const address of CLEANS_BY_ADDRESS)
      ppb.add(
        address,
        writeOnly((at) => this.clean(at & -LINE_BYTES, LINE_BYTES)),
      );
    // A loop over every set and way names set 0 of way 0 once.
    const cleanAll = (setAndWay: number): void =>
      void (setAndWay === 0 && this.configure(this.isEnabled, this.cacr));
    for (const address of CLEANS_BY_SET_AND_WAY) ppb.add(address, writeOnly(cleanAll));
  }

  reset(): void {
    this.csselr = 0;
    this.configure(false, 0);
  }

  /** CCR.DC was written. */
  enableData(isEnabled: boolean): void {
    if (isEnabled !== this.isEnabled) this.configure(isEnabled, this.cacr);
  }

  /** Nothing where the RAM is sure to hold what the core sees. */
  readBehind(address: number, size: AccessSize): number | undefined {
    const ram = this.ramAt(address);
    return ram?.bytes.readUIntLE(address - ram.base, size);
  }

  clean(start: number, length: number): void {
    const ram = this.ramAt(start >>> 0);
    for (let at = start >>> 0; ram && at < (start >>> 0) + length; at += 4) {
      ram.bytes.writeInt32LE(this.cpu.bus.read(at, 4, 'debugger'), at - ram.base);
    }
  }

  private ramAt(address: number): { base: number; bytes: Buffer } | undefined {
    return this.behind.find(({ base, bytes }) => address >= base && address < base + bytes.length);
  }

  private configure(isEnabled: boolean, cacr: number): void {
    this.isEnabled = isEnabled;
    this.cacr = cacr;
    const rams = isEnabled && !(cacr & CACR_FORCEWT) ? this.options.cachedRam : [];
    this.behind = rams.map(({ base, size }) => ({ base, bytes: Buffer.alloc(size) }));
    for (const { base, size } of rams) this.clean(base, size);
  }

  private describe(ways: number): number {
    const sets = (this.options.cacheKib * 1024) / (ways * LINE_BYTES);
    return 0xf0000001 | ((sets - 1) << 13) | ((ways - 1) << 3);
  }
}
