// Finds out what the flash holds of an image. Reading is quicker for a little, and for what differs early. For more, the
// core computes a CRC.
import { endOf, type Segment } from '../../image/index.js';
import type { Target } from '../target.js';
import { BLOCK_BYTES, groupBetween, kibOf } from './blocks.js';
import { readSectorBorders, verifyByCrc } from './driver.js';

const MAX_READ_BACK_KIB = 32;
/** Small sectors are read several at a time. */
const READ_AHEAD_BYTES = 8192;

export class FlashComparison {
  private readonly held: Segment[] = [];

  /** `prepareCore` is called before each use of OpenOCD's routines. */
  constructor(
    private readonly target: Target,
    private readonly blocks: readonly Segment[],
    private readonly prepareCore: () => Promise<void>,
  ) {}

  holdsAll(): Promise<boolean> {
    return this.holds(this.blocks);
  }

  /** What the image has for each sector in which the flash differs from it, or with `force` for every sector. */
  async staleSectors(force: boolean): Promise<Segment[][]> {
    await this.prepareCore();
    const stale: Segment[][] = [];
    for (const sector of groupBetween(this.blocks, await readSectorBorders(this.target))) {
      if (force || !(await this.holds(sector))) stale.push(sector);
    }
    return stale;
  }

  private async holds(blocks: readonly Segment[]): Promise<boolean> {
    const isSmall = kibOf(blocks) <= MAX_READ_BACK_KIB;
    for (const { address, data } of blocks) {
      const expected = isSmall ? data : data.subarray(0, BLOCK_BYTES);
      const ahead = isSmall ? READ_AHEAD_BYTES : 0;
      if (!expected.equals(await this.read(address, expected.length, ahead))) return false;
    }
    if (isSmall) return true;
    await this.prepareCore();
    return (await verifyByCrc(this.target, blocks)).ok;
  }

  private async read(address: number, length: number, ahead: number): Promise<Buffer> {
    const covers = (segment: Segment): boolean =>
      segment.address <= address && address + length <= endOf(segment);
    let known = this.held.find(covers);
    if (!known) {
      const end = Math.min(address + Math.max(length, ahead), ...this.blocks.filter(covers).map(endOf));
      this.held.push((known = { address, data: await this.target.memory.read(address, end - address) }));
    }
    return known.data.subarray(address - known.address, address - known.address + length);
  }
}
