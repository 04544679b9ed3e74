// The one file that a user sends after `bringup`.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import type { Report } from '../result/results.js';
import { anonymiser, anonymousJson, privateOnThisHost } from './anonymise.js';
import { ARCHIVE_FILE, REPORT_FILE, writeFault } from './folder-files.js';

/** Packs a run's report and logs with the board's description, and gives the archive's path. */
export function writeArchive(dir: string, report: Report, board: object): string {
  const images = report.boards.flatMap(({ image }) => image?.file ?? []);
  const anonymise = anonymiser(privateOnThisHost([...report.command, ...images, dir]));
  const file = join(dir, ARCHIVE_FILE);
  try {
    const texts: Record<string, string> = {
      [REPORT_FILE]: anonymousJson(report, anonymise),
      'setup.json': anonymousJson(
        { board, host: { platform: process.platform, arch: process.arch } },
        anonymise,
      ),
    };
    for (const name of readdirSync(dir)) {
      // The rest of a log's name is the board's, which its user chose.
      const plainName = /\.((?:console|openocd)\.log)$/.exec(name)?.[1];
      if (plainName) texts[plainName] = anonymise(readFileSync(join(dir, name), 'utf8'));
    }
    writeFileSync(
      file,
      zipSync(Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)]))),
    );
  } catch (error) {
    throw writeFault(dir, error);
  }
  return file;
}
