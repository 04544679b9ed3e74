import { setTimeout } from 'node:timers/promises';

/** Long enough for a request that is being made to leave. */
const PAUSE_MS = 2;

/** A sequence whose items are dear to make, so that some can be made while there is nothing else to do. */
export class Lookahead<Item> implements Iterable<Item> {
  private readonly source: Iterator<Item, unknown>;
  private readonly made: Item[] = [];

  constructor(items: Iterable<Item>) {
    this.source = items[Symbol.iterator]();
  }

  *[Symbol.iterator](): Iterator<Item> {
    while (this.made.length > 0 || this.makeOne()) yield this.made.shift() as Item;
  }

  /** Makes items until one `isLast` or there are `most`, and lets other work in between. */
  async fill(isLast: (item: Item) => boolean, most: number): Promise<void> {
    while (this.made.length < most && !this.made.some(isLast)) {
      await setTimeout(PAUSE_MS);
      if (!this.makeOne()) return;
    }
  }

  private makeOne(): boolean {
    const next = this.source.next();
    if (!next.done) this.made.push(next.value);
    return !next.done;
  }
}
