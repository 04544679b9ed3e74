import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectFile, scratchFolder } from '../support/cli.js';

const SOURCE = projectFile('test/nuttx/fixtures/kernel.c');
const DEFAULTS = {
  BASEPRI: 0,
  WORKAROUND: 0,
  BOARD_WORKAROUND: 0,
  TAKES_COMPARATORS: 0,
  NO_BANNER: 0,
  NO_SHELL: 0,
  SILENT: 0,
  USES_PSP: 0,
  USB_CONSOLE: 0,
  BOOT_QUIET: '',
  AGENT_QUIET: '',
  AGENT_BANNER: '',
  OSTEST_QUIET: '',
  OSTEST_LAST_WORDS: '',
  SYSTICK_PRIORITY: 0x80,
  OSTEST: 'user_main: Exiting\nostest_main: Exiting with status 0\n',
};
const built = new Map();

/** The path of fixtures/kernel.c, compiled with some of its macros changed. */
export function toyKernel(macros = {}, flags = ['-g']) {
  const defines = Object.entries({ ...DEFAULTS, ...macros }).map(
    ([name, value]) => `-D${name}=${JSON.stringify(value)}`,
  );
  const options = [
    '-mcpu=cortex-m4',
    '-mthumb',
    '-Os',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-ffreestanding',
    '-nostdlib',
    ...flags,
    ...defines,
  ];
  const key = options.join(' ');
  if (!built.has(key)) {
    const file = join(scratchFolder(), 'kernel.elf');
    execFileSync('arm-none-eabi-gcc', [
      ...options,
      '-T',
      projectFile('test/nuttx/fixtures/kernel.ld'),
      SOURCE,
      '-o',
      file,
    ]);
    built.set(key, file);
  }
  return built.get(key);
}

/** A copy with no symbols, in one of objcopy's formats. */
export function converted(file, format) {
  const copy = join(scratchFolder(), 'kernel');
  execFileSync('arm-none-eabi-objcopy', ['-S', '-O', format, file, copy]);
  return copy;
}

export const BAD_ACCESS_LINE =
  readFileSync(SOURCE, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes('the bad access')) + 1;
