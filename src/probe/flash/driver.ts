// OpenOCD's flash drivers and its CRC routine, which run on the core.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatIntelHex, type Region, type Segment } from '../../image/index.js';
import { BenchFault, messageOf } from '../../support/errors.js';
import { type TclReply, tclWord } from '../openocd/tcl.js';
import { resetAndHalt } from '../reset.js';
import type { Target } from '../target.js';
import { kibOf } from './blocks.js';

// Beyond the usual patience: a slow probe programs 5 KiB a second, and a large sector takes seconds to erase.
const WRITE_MS_PER_KIB = 250;
const ERASE_MS = 2000;
const VERIFY_MS_PER_KIB = 20;

const LIST_SECTORS = `set vc_text {}
for {set vc_bank 0} {$vc_bank < [llength [flash list]]} {incr vc_bank} {
  catch {append vc_text [flash info $vc_bank sectors] "\\n"}
}
set vc_text`;

/** OpenOCD's routines need a core that it has itself reset and halted. */
export async function handOverToOpenOcd(target: Target): Promise<void> {
  const { session, board } = target;
  const { isLostInReset } = board.chip.family.debug;
  const pullsNrst = board.reset === 'srst' && !isLostInReset;
  const wiring = `reset_config ${pullsNrst ? 'srst_only srst_nogate; adapter srst delay 100' : 'none'}`;
  const setUp = session.isOurs ? `${wiring}; ${fitWorkArea(board.chip.memory)}` : '';
  // An hla adapter knows only the system reset, so there it just takes note of ours.
  const resetsItself = !(isLostInReset && session.isHla);
  if (!resetsItself) await resetAndHalt(target, 'vectreset');
  await session.run(`${setUp}; ${resetsItself ? 'reset halt' : '$vc_core arp_poll'}`, 'resetting the chip');
  if (board.chip.memory[0].kind === 'spifi')
    await session.run('flash probe 0', 'identifying the SPIFI flash');
}

/** Where each sector of each bank starts and ends. A bank that does not say counts as one sector. */
export async function readSectorBorders({ session }: Target): Promise<number[]> {
  const borders: number[] = [];
  let base = 0;
  for (const line of (await session.attempt(LIST_SECTORS)).result.split('\n')) {
    base = Number(/^#\d+ : \S+ at (0x\w+)/.exec(line)?.[1] ?? base);
    const sector = /^\s+#\s*\d+: (0x\w+) \((0x\w+) /.exec(line)?.slice(1).map(Number);
    if (sector) borders.push(base + sector[0], base + sector[0] + sector[1]);
  }
  return borders;
}

export async function eraseAndWrite({ session }: Target, blocks: readonly Segment[]): Promise<void> {
  if (blocks.length === 0) return;
  const ms = ERASE_MS + kibOf(blocks) * WRITE_MS_PER_KIB;
  await withHexFile(blocks, (file) =>
    session.run(`flash write_image erase ${file} 0 ihex`, 'programming the flash', ms),
  );
}

export function verifyByCrc({ session }: Target, blocks: readonly Segment[]): Promise<TclReply> {
  const ms = kibOf(blocks) * VERIFY_MS_PER_KIB;
  return withHexFile(blocks, (file) => session.attempt(`verify_image_checksum ${file} 0 ihex`, ms));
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

/** `use` gets the file's name as a Tcl word. */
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
    return await use(tclWord(file));
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
