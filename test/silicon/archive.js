// Reads one of CMEmu's test archives: a zstd tar file with an image, N.flash, and what a real chip left in memory after
// running it, N.dump, for each of the test's configurations.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { unpack } from 'msgpackr';

export const SUFFIX = '.tzst';

export function listArchives(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith(SUFFIX))
    .sort();
}

function readRecording(dumpFile) {
  const dump = unpack(readFileSync(dumpFile));
  if (!Array.isArray(dump?.mem_dump)) throw new Error(`${basename(dumpFile)} holds no recorded memory.`);
  return {
    configuration: dump.configuration_name,
    flash: readFileSync(dumpFile.replace(/dump$/, 'flash')),
    entry: dump.emulator_main_addr & ~1,
    exit: dump.emulator_exit_addr & ~1,
    symbols: dump.mem_dump.map(({ symbol_name: name, addr: address, content }) => ({
      name,
      address,
      bytes: Buffer.from(content),
    })),
  };
}

/** Yields the recordings in order, as the images of one test can take hundreds of megabytes. */
export function* readArchive(file) {
  const folder = mkdtempSync(join(tmpdir(), 'vectorcatch-recording-'));
  try {
    execFileSync('tar', ['-xf', file, '-C', folder], { stdio: 'pipe' });
    const dumps = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.dump'));
    if (dumps.length === 0) throw new Error('It holds no .dump file.');
    for (const dump of dumps.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })))
      yield readRecording(join(folder, dump));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
