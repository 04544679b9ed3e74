import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';

export interface AddedAgent {
  folder: string;
  written: string[];
  removed: string[];
  /** To be turned on in NuttX's configuration. */
  option: string;
}

/** Both of NuttX's build systems look into every folder here. */
const PLACE = ['testing', 'vectorcatch'];
/** The hashes of what was copied, by which a file of an older agent is told from one that the user has changed. */
const RECORD = '.vectorcatch-files';
const RECORD_LINE = /^([\da-f]{64}) {2}((?:[\w-]+\/)*[\w-][\w.-]*)$/gm;

/** Copies the agent's sources into a NuttX apps folder. If that would lose a change, it writes nothing. */
export function addAgent(apps: string, source = packageFile('firmware', 'agent')): AddedAgent {
  if (!existsSync(join(apps, 'Application.mk')) || !existsSync(join(apps, PLACE[0]))) {
    const hint = ['apps', join('..', 'apps')]
      .map((near) => join(apps, near))
      .find((near) => existsSync(join(near, 'Application.mk')));
    const reason =
      'this is not the apps folder of NuttX, which has Application.mk and a folder called testing';
    throw new InputError(hint ? `${reason}. Did you mean ${hint}?` : reason, { file: apps });
  }
  const folder = join(apps, ...PLACE);
  try {
    return { folder, ...copy(source, folder), option: 'CONFIG_VECTORCATCH' };
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`the agent cannot be copied here: ${messageOf(error)}`, { file: folder });
  }
}

function copy(source: string, folder: string): Pick<AddedAgent, 'written' | 'removed'> {
  const shipped = new Map(sourceFiles(source).map((name) => [name, hashOf(join(source, name))]));
  const record = existsSync(join(folder, RECORD)) ? readFileSync(join(folder, RECORD), 'utf8') : '';
  const copied = new Map(
    [...record.replaceAll('\r', '').matchAll(RECORD_LINE)].map(([, hash, name]) => [name, hash]),
  );
  const present = new Map(
    [...shipped.keys(), ...copied.keys()].map((name) => [name, hashOf(join(folder, name))]),
  );

  const changed = [...present].filter(
    ([name, hash]) => hash && hash !== shipped.get(name) && hash !== copied.get(name),
  );
  if (changed.length > 0) {
    const names = changed.map(([name]) => name).join(', ');
    throw new InputError(
      `nothing was copied, because these files have been changed: ${names}. Move them away, and try again`,
      { file: folder },
    );
  }
  const written = [...shipped.keys()].filter((name) => present.get(name) !== shipped.get(name));
  // The build takes every source file that it finds, so one that the agent has dropped must go.
  const removed = [...copied.keys()].filter((name) => !shipped.has(name) && present.get(name));
  for (const name of written) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), readFileSync(join(source, name)));
  }
  for (const name of removed) rmSync(join(folder, name));
  writeFileSync(join(folder, RECORD), [...shipped].map(([name, hash]) => `${hash}  ${name}\n`).join(''));
  return { written, removed };
}

function sourceFiles(source: string): string[] {
  const names = readdirSync(source, { recursive: true, encoding: 'utf8' }).map((name) =>
    name.replaceAll(sep, '/'),
  );
  return names
    .filter((name) => !name.startsWith('bare-metal') && statSync(join(source, name)).isFile())
    .sort();
}

/** Git may have changed the ends of lines, which is no change by the user. */
function hashOf(file: string): string | undefined {
  if (!existsSync(file)) return undefined;
  return createHash('sha256')
    .update(readFileSync(file, 'latin1').replaceAll('\r\n', '\n'), 'latin1')
    .digest('hex');
}
