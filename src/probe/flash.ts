import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { endOf, formatIntelHex, type Image, type Region, regionAt, type Segment } from '../image/index.js';
import { BenchFault, messageOf } from '../support/errors.js';
import { CODE_REGION_END } from './breakpoints.js';
import { PROTECTION_ADVICE, quoteLog } from './openocd/faults.js';
import { type TclReply, tclWord } from './openocd/tcl.js';
import { resetAndHalt } from './reset.js';
import type { Target } from './target.js';

/** The LPC43xx's IAP writes only whole blocks of this size. */
const BLOCK_BYTES = 512;
const ERASED = 0xff;
// Beyond the usual patience: a slow probe programs 5 KiB a second, and a large sector takes seconds to erase.
const WRITE_MS_PER_KIB = 250;
const ERASE_MS = 2000;
const VERIFY_MS_PER_KIB = 20;
const MAX_READ_BACK_KIB = 32;
const BOOT_ROM_MS = 100;

/** Programs what the image has for flash, unless the chip holds it already, and says whether it wrote. */
export async function flash(target: Target, image: Image, force: boolean): Promise<boolean> {
  const { chip, reset } = target.board;
  const stored = image.segments.filter(({ address }) => regionAt(chip.memory, address)?.kind !== 'ram');
  if (stored.length === 0) return false;
  const blocks = toWholeBlocks(stored);
  await target.breakpoints.clearAll();
  // Probing SPIFI flash is what maps it into memory.
  if (chip.memory[0].kind === 'spifi') await handOverToOpenOcd(target);
  else await resetAndHalt(target, reset);
  await refuseIfProtected(target);
  const isStale = force || !(await holds(target, blocks));
  if (isStale) await withHexFile(blocks, (file) => program(target, file, kibOf(blocks)));
  // The core may stand in one of OpenOCD's routines, where it must never be resumed.
  await resetAndHalt(target, reset);
  return isStale;
}

/** Reading is quicker for a small image, and for one that differs early. Otherwise the core computes a CRC. */
async function holds(target: Target, blocks: readonly Segment[]): Promise<boolean> {
  const isSmall = kibOf(blocks) <= MAX_READ_BACK_KIB;
  for (const { address, data } of blocks) {
    const expected = isSmall ? data : data.subarray(0, BLOCK_BYTES);
    if (!expected.equals(await target.memory.read(address, expected.length))) return false;
  }
  if (isSmall) return true;
  await handOverToOpenOcd(target);
  return withHexFile(blocks, async (file) => (await verify(target, file, kibOf(blocks))).ok);
}

function verify({ session }: Target, file: string, kib: number): Promise<TclReply> {
  return session.attempt(`verify_image_checksum ${tclWord(file)} 0 ihex`, kib * VERIFY_MS_PER_KIB);
}

async function program(target: Target, file: string, kib: number): Promise<void> {
  // VECTRESET leaves the old firmware's watchdog and DMA running.
  if (target.board.reset === 'vectreset') await resetWholeChip(target);
  await handOverToOpenOcd(target);
  const write = `flash write_image erase ${tclWord(file)} 0 ihex`;
  await target.session.run(write, 'programming the flash', ERASE_MS + kib * WRITE_MS_PER_KIB);
  // Where OpenOCD has no flash bank it only warns.
  const { ok, log } = await verify(target, file, kib);
  if (ok) return;
  await target.debug.poll(); // Throws the better fault if the chip or the probe is gone.
  throw new BenchFault(`The flash does not hold the image after programming. ${quoteLog(log)}`, {
    code: 'load-failed',
    advice:
      "Check that the image fits this very chip's flash, that the supply is steady, and try a lower speed.",
  });
}

/** OpenOCD's loaders need a core that it has itself reset and halted. */
async function handOverToOpenOcd({ session, board }: Target): Promise<void> {
  const wiring = `reset_config ${board.reset === 'srst' ? 'srst_only srst_nogate; adapter srst delay 100' : 'none'}`;
  const setUp = session.isOurs ? `${wiring}; ${fitWorkArea(board.chip.memory)}` : '';
  await session.run(`${setUp}; reset halt`, 'resetting the chip');
  if (board.chip.memory[0].kind === 'spifi')
    await session.run('flash probe 0', 'identifying the SPIFI flash');
}

/** A stock file serves a whole family, and its work area can be larger than a small part's RAM, or lie outside it. */
function fitWorkArea(memory: readonly Region[]): string {
  const rams = memory.filter(({ kind }) => kind === 'ram');
  const fits = rams
    .map(({ start, size }) => `($vc_at >= ${start} && $vc_end <= ${start + size})`)
    .join(' || ');
  const [{ start, size }] = rams;
  return (
    'set vc_at [$vc_core cget -work-area-phys]; set vc_end [expr {$vc_at + [$vc_core cget -work-area-size]}]; ' +
    `if {!(${fits})} {$vc_core configure -work-area-phys ${start} -work-area-size ${size}}`
  );
}

function kibOf(blocks: readonly Segment[]): number {
  return blocks.reduce((sum, { data }) => sum + data.length, 0) / 1024;
}

/** Where a boot ROM sets the flash up, it is left to run, up to the first instruction of the old firmware. */
export async function resetWholeChip(target: Target): Promise<void> {
  const { board, memory, breakpoints, debug } = target;
  if (!board.chip.family.flash.needsBootRom) return resetAndHalt(target, 'sysresetreq');
  const [entry = 0] = (await memory.tryTransfer([{ address: board.chip.memory[0].start + 4 }])) ?? [];
  await resetAndHalt(target, 'sysresetreq');
  if (regionAt(board.chip.memory, entry) && entry < CODE_REGION_END) await breakpoints.set(entry);
  await debug.resume();
  await debug.waitForStop(BOOT_ROM_MS);
  await debug.halt();
  await breakpoints.clearAll();
}

async function refuseIfProtected({ board, memory }: Target): Promise<void> {
  if (!(await board.chip.family.flash.isProtected?.(memory))) return;
  throw new BenchFault("The chip's flash is protected against read-out.", {
    code: 'flash-protected',
    advice: PROTECTION_ADVICE,
    permanent: true,
  });
}

/** Pads segments to whole blocks, joining those that share one. */
function toWholeBlocks(segments: readonly Segment[]): Segment[] {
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

async function withHexFile<T>(blocks: readonly Segment[], use: (file: string) => Promise<T>): Promise<T> {
  const noRoom = (error: unknown): never => {
    throw new BenchFault(`The image cannot be handed to OpenOCD: ${messageOf(error)}.`, {
      code: 'host-storage',
      advice: `Make room in ${tmpdir()}, or set TMPDIR.`,
      permanent: true,
    });
  };
  const folder = await mkdtemp(join(tmpdir(), 'vectorcatch-')).catch(noRoom);
  try {
    const file = join(folder, 'image.hex');
    await writeFile(file, formatIntelHex(blocks)).catch(noRoom);
    return await use(file);
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
