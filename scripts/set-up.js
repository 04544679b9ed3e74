// Gets a fresh clone ready: system packages, npm packages, the build. It runs before any of those exist.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { fileURLToPath } from 'node:url';

/** Debian and Ubuntu packages, by a program or a file that each provides. */
const TO_RUN = { openocd: 'openocd', socat: 'socat' };
const TO_TEST = {
  ...TO_RUN,
  'arm-none-eabi-gcc': 'gcc-arm-none-eabi',
  make: 'make',
  git: 'git',
  ps: 'procps',
  'qemu-system-arm': 'qemu-system-arm',
  'umockdev-run': 'umockdev',
  udevadm: 'udev',
  'redis-server': 'redis-server',
  chromium: 'chromium',
  xmllint: 'libxml2-utils',
  openssl: 'openssl',
  gcc: 'gcc',
  '/usr/include/stdlib.h': 'libc6-dev',
  '/usr/include/hidapi/hidapi.h': 'libhidapi-dev',
  '/usr/include/libjaylink/libjaylink.h': 'libjaylink-dev',
};

const STAND_INS = {
  openocd: () => process.env.VECTORCATCH_OPENOCD,
  chromium: () => process.env.CHROMIUM ?? ['chromium-browser', 'google-chrome'].some(isOnPath),
};

const root = fileURLToPath(new URL('..', import.meta.url));

function isOnPath(program) {
  if (isAbsolute(program)) return existsSync(program);
  const names = process.platform === 'win32' ? [`${program}.exe`] : [program];
  return (process.env.PATH ?? '')
    .split(delimiter)
    .some((folder) => names.some((name) => existsSync(join(folder, name))));
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

function run(program, ...args) {
  const { status } = spawnSync(program, args, { cwd: root, stdio: 'inherit' });
  if (status !== 0) fail(`Set-up failed at: ${[program, ...args].join(' ')}`);
}

async function userAgrees(question) {
  if (!process.stdin.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `);
  terminal.close();
  return /^y/i.test(answer);
}

async function installSystemPackages(needed) {
  const isMissing = ([program]) => !isOnPath(program) && !STAND_INS[program]?.();
  const packages = Object.entries(needed)
    .filter(isMissing)
    .map(([, name]) => name);
  if (packages.length === 0) return;
  if (!isOnPath('apt-get'))
    fail(`Install these with your package manager, then try again: ${packages.join(' ')}`);

  const isRoot = process.getuid() === 0;
  const sudo = isRoot ? [] : ['sudo'];
  const update = ['apt-get', 'update'];
  const install = ['apt-get', 'install', '-y', '--no-install-recommends', ...packages];
  const shown = [update, install].map((command) => [...sudo, ...command].join(' ')).join(' && ');
  console.error(`Some system packages are missing. This installs them:\n\n  ${shown}\n`);
  if (!isRoot && !process.env.CI && !(await userAgrees('Run it now?')))
    fail('Run that command, then try again.');
  run(...sudo, ...update);
  run(...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', ...install);
}

function installNpmPackages() {
  const installed = statSync(join(root, 'node_modules/.package-lock.json'), { throwIfNoEntry: false });
  if (installed && installed.mtimeMs >= statSync(join(root, 'package-lock.json')).mtimeMs) return;
  // Every native package that we use ships its binaries, so no install script has to run.
  const args = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  if (process.env.npm_execpath) run(process.execPath, process.env.npm_execpath, ...args);
  else run('npm', ...args);
}

const [purpose, option] = process.argv.slice(2);
await installSystemPackages(purpose === 'test' ? TO_TEST : TO_RUN);
if (option !== '--system-only') {
  installNpmPackages();
  run(process.execPath, 'node_modules/typescript/bin/tsc', ...(purpose === 'test' ? [] : ['--noCheck']));
  run(process.execPath, 'scripts/bundle.js');
}
