import { regionAt } from '../image/index.js';
import type { Target } from './target.js';

const CCR = 0xe000ed14;
const CCR_DC = 1 << 16;
const DCCMVAC = 0xe000ef68;
const LINE_BYTES = 32;

/**
 * Writes back what a Cortex-M7's data cache holds of some RAM, and leaves the cache as it was. Whether a probe's own
 * reads go through the cache depends on its driver and firmware, and with hla they never do.
 */
export async function cleanDataCache(
  { board, session }: Target,
  address: number,
  length: number,
): Promise<void> {
  if (board.chip.cpu !== 'cortex-m7' || regionAt(board.chip.memory, address)?.kind !== 'ram') return;
  const lines = `{set vc_at ${address - (address % LINE_BYTES)}} {$vc_at < ${address + length}} {incr vc_at ${LINE_BYTES}}`;
  // If this fails, so will the read, which says why.
  await session.attempt(
    `if {[vc_read $::vc_core ${CCR} 32 1] & ${CCR_DC}} {for ${lines} {vc_write $::vc_core ${DCCMVAC} 32 $vc_at}}`,
    length / LINE_BYTES,
  );
}
