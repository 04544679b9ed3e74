import { execFile } from 'node:child_process';
import { accessSync, constants, existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { BenchFault } from '../../support/errors.js';
import { DEFAULT_PATIENCE_MS } from '../options.js';

const PROGRAM = process.platform === 'win32' ? 'openocd.exe' : 'openocd';
const INSTALL_COMMANDS: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'sudo apt-get install openocd',
  darwin: 'brew install open-ocd',
};

/** The OpenOCD to run: the one named, else the first on PATH, else xPack's newest. */
export function locateOpenOcd(setting?: string, env: NodeJS.ProcessEnv = process.env): string {
  const folders = (env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  const named = setting || env.VECTORCATCH_OPENOCD;
  const candidates = named
    ? [
        named,
        join(named, PROGRAM),
        join(named, 'bin', PROGRAM),
        ...folders.map((folder) => join(folder, named)),
      ]
    : [...folders, ...xpackFolders(env)].map((folder) => join(folder, PROGRAM));
  const program = candidates.find(isProgram);
  if (program) return resolve(program);
  const install = INSTALL_COMMANDS[process.platform] ?? 'xpm install --global @xpack-dev-tools/openocd';
  throw new BenchFault(named ? `There is no OpenOCD program at ${named}.` : 'OpenOCD is not installed.', {
    code: 'openocd-unusable',
    advice: `Install it with "${install}", or give its path in VECTORCATCH_OPENOCD.`,
    permanent: true,
  });
}

/** Such as 0.12.0, from OpenOCD's banner. */
export function versionIn(banner: string): string | undefined {
  return /Open On-Chip [Dd]ebugger (\S+)/.exec(banner)?.[1];
}

/** Gives a program's version, if it is an OpenOCD that is recent enough. */
export async function checkOpenOcd(program: string): Promise<string> {
  const options = { timeout: DEFAULT_PATIENCE_MS, killSignal: 'SIGKILL' } as const;
  const output = await promisify(execFile)(program, ['--version'], options).catch(() => undefined);
  const version = versionIn(`${output?.stderr}${output?.stdout}`);
  if (version !== undefined && !/^0\.(\d|10)\./.test(version)) return version;
  throw new BenchFault(
    version ? `${program} is OpenOCD ${version}.` : `${program} does not run as OpenOCD.`,
    {
      code: 'openocd-unusable',
      advice: 'Install OpenOCD 0.11 or later.',
      permanent: true,
    },
  );
}

function xpackFolders(env: NodeJS.ProcessEnv): string[] {
  const home = env.HOME ?? homedir();
  const stores = [
    env.XPACKS_STORE_FOLDER,
    join(home, '.local', 'xPacks'),
    join(home, 'Library', 'xPacks'),
    env.APPDATA && join(env.APPDATA, 'xPacks'),
  ];
  return stores.flatMap((store) => {
    const folder = store && join(store, '@xpack-dev-tools', 'openocd');
    if (!folder || !existsSync(folder)) return [];
    const versions = readdirSync(folder).sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
    return versions.map((version) => join(folder, version, '.content', 'bin'));
  });
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
