import type { Chip } from '../chip/chip.js';
import { Peripheral } from '../chip/peripheral.js';

const CR = { RNGEN: 4, IE: 8 };
const DRDY = 1;

/** The random number generator, always ready. Its numbers repeat from run to run. */
export class Rng extends Peripheral {
  private readonly cr = this.register(0x0, { changed: () => this.update() });
  private state = 1;

  constructor(
    private readonly chip: Chip,
    base: number,
    private readonly irq: number,
  ) {
    super('RNG', base);
    this.register(0x4, { writable: 0, read: () => (this.cr.has(CR.RNGEN) ? DRDY : 0) });
    this.register(0x8, {
      writable: 0,
      read: () => (this.state = Math.imul(this.state, 0x2c9277b5) + 0x9e3779b9) | 0,
    });
  }

  override reset(): void {
    super.reset();
    this.update();
  }

  private update(): void {
    this.chip.requestIrq(this.irq, this, this.cr.has(CR.RNGEN) && this.cr.has(CR.IE));
  }
}
