import { endOf, type Segment } from '../../image/index.js';

/** The LPC43xx's IAP writes only whole blocks of this size. */
export const BLOCK_BYTES = 512;
const ERASED = 0xff;

export function kibOf(blocks: readonly Segment[]): number {
  return blocks.reduce((sum, { data }) => sum + data.length, 0) / 1024;
}

/** Pads segments to whole blocks, joining those that share one. */
export function toWholeBlocks(segments: readonly Segment[]): Segment[] {
  const spans: { start: number; end: number; parts: Segment[] }[] = [];
  for (const segment of segments) {
    const start = segment.address - (segment.address % BLOCK_BYTES);
    const end = Math.ceil(endOf(segment) / BLOCK_BYTES) * BLOCK_BYTES;
    let span = spans.at(-1);
    if (!span || span.end < start) spans.push((span = { start, end, parts: [] }));
    span.end = end;
    span.parts.push(segment);
  }
  return spans.map(({ start, end, parts }) => {
    const data = Buffer.alloc(end - start, ERASED);
    for (const part of parts) data.set(part.data, part.address - start);
    return { address: start, data };
  });
}

/** Cuts blocks at the given addresses, and groups the pieces that lie between the same two. */
export function groupBetween(blocks: readonly Segment[], borders: readonly number[]): Segment[][] {
  const edges = [...new Set([0, ...borders, Infinity])].sort((a, b) => a - b);
  const groups = edges.slice(1).map((end, index) =>
    blocks.flatMap(({ address, data }) => {
      const [from, to] = [Math.max(edges[index], address), Math.min(end, address + data.length)];
      return from < to ? [{ address: from, data: data.subarray(from - address, to - address) }] : [];
    }),
  );
  return groups.filter((group) => group.length > 0);
}
