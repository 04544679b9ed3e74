// Brings the flash to hold an image, by rewriting the sectors that differ from it.
import { type Image, regionAt, type Segment } from '../../image/index.js';
import { BenchFault } from '../../support/errors.js';
import { PROTECTION_ADVICE, quoteLog } from '../openocd/faults.js';
import { resetAndHalt, resetWholeChip } from '../reset.js';
import type { Target } from '../target.js';
import { calmWatchdog, whileFed } from '../watchdog.js';
import { toWholeBlocks } from './blocks.js';
import { FlashComparison } from './compare.js';
import { eraseAndWrite, handOverToOpenOcd, verifyByCrc } from './driver.js';

/** Programs what the image has for flash, unless the chip holds it already, and says whether it wrote. */
export async function flash(target: Target, image: Image, force: boolean): Promise<boolean> {
  const { chip, reset } = target.board;
  const stored = image.segments.filter(({ address }) => regionAt(chip.memory, address)?.kind !== 'ram');
  if (stored.length === 0) return false;
  const blocks = toWholeBlocks(stored);
  let handover: Promise<void> | undefined;
  const prepareCore = (): Promise<void> => (handover ??= handOverToOpenOcd(target));
  const comparison = new FlashComparison(target, blocks, prepareCore);

  await target.breakpoints.clearAll();
  await resetAndHalt(target, reset);
  await refuseIfProtected(target);
  const isStale = await whileFed(target, await calmWatchdog(target), async () => {
    // Probing SPIFI flash is what maps it into memory.
    if (chip.memory[0].kind === 'spifi') await prepareCore();
    return force || !(await comparison.holdsAll());
  });
  if (isStale) {
    // VECTRESET leaves the old firmware's DMA running.
    if (reset === 'vectreset') await resetWholeChip(target).then(() => (handover = undefined));
    const feed = await calmWatchdog(target);
    await whileFed(target, feed, async () => {
      const sectors = await comparison.staleSectors(force);
      // Erasing many sectors in one go could take longer than a watchdog allows.
      const isWatched = feed.length > 0;
      for (const part of isWatched ? sectors : [sectors.flat()]) await eraseAndWrite(target, part);
      await verify(target, blocks);
    });
    // Only now does a system reset stop the watchdog for good.
    if (feed.length > 0) await resetWholeChip(target);
  }
  // The core may stand in one of OpenOCD's routines, where it must never be resumed.
  if (handover) await resetAndHalt(target, reset);
  return isStale;
}

/** Where OpenOCD has no flash bank it only warns. */
async function verify(target: Target, blocks: readonly Segment[]): Promise<void> {
  const { ok, log } = await verifyByCrc(target, blocks);
  if (ok) return;
  await target.debug.poll(); // Throws the better fault if the chip or the probe is gone.
  throw new BenchFault(`The flash does not hold the image after programming. ${quoteLog(log)}`, {
    code: 'load-failed',
    advice:
      "Check that the image fits this chip's flash and that the supply is steady, or try a lower --speed.",
  });
}

async function refuseIfProtected({ board, memory }: Target): Promise<void> {
  if (!(await board.chip.family.flash.isProtected?.(memory))) return;
  throw new BenchFault("The chip's flash is protected against read-out.", {
    code: 'flash-protected',
    advice: PROTECTION_ADVICE,
    permanent: true,
  });
}
