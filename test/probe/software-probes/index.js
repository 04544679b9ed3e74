// Makes a stock OpenOCD see a CMSIS-DAP probe and a J-Link in front of a virtual board, by preloading a library that
// stands in for its two USB libraries.
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { locateOpenOcd } from '../../../dist/probe/index.js';
import { shellCommand } from '../../../dist/support/shell.js';
import { scratchFile, scratchFolder } from '../../support/cli.js';

export const SOFTWARE_PROBES = ['cmsis-dap', 'jlink'];
/** Asking for it keeps OpenOCD away from any real probe on this host. */
const SERIAL = '424242424';

let library;

function buildLibrary() {
  const output = join(scratchFolder(), 'probes.so');
  const sources = ['board.c', 'hidapi.c', 'jaylink.c'].map((name) =>
    fileURLToPath(new URL(name, import.meta.url)),
  );
  execFileSync('gcc', ['-shared', '-fPIC', '-Wall', '-Wextra', '-Werror', '-o', output, ...sources]);
  return output;
}

/** The options of `Probe.open`, and the flags of a command, that reach the board through such a probe. */
export function softwareProbe(kind, { swdPort }) {
  library ??= buildLibrary();
  const command = ['env', `LD_PRELOAD=${library}`, `VIRTUAL_SWD_PORT=${swdPort}`, locateOpenOcd()];
  const openocd = scratchFile('openocd', `#!/bin/sh\nexec ${shellCommand(command)} "$@"\n`);
  chmodSync(openocd, 0o755);
  return {
    options: { openocd, adapter: { kind, serial: SERIAL } },
    flags: ['--openocd', openocd, '--probe', kind, '--serial', SERIAL],
  };
}
