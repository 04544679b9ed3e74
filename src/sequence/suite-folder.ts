import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import { resolveShipped } from '../support/package-files.js';
import { toPath } from '../support/paths.js';

/** The files that a path or a shipped name stands for. A folder gives every YAML file in and below it, by name. */
export function suiteFiles(nameOrPath: string | URL): string[] {
  const path = resolveShipped('suites', toPath(nameOrPath));
  if (!isFolder(path)) return [path];
  const files = yamlFilesIn(path);
  if (files.length === 0) throw new InputError('this folder holds no .yaml or .yml file', { file: path });
  return files;
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false; // Reading it as a file says what is wrong.
  }
}

function yamlFilesIn(folder: string): string[] {
  let entries;
  try {
    entries = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    throw new InputError(`this folder cannot be read: ${messageOf(error)}`, { file: folder });
  }
  return entries
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return yamlFilesIn(path);
      return /\.ya?ml$/i.test(entry.name) ? [path] : [];
    });
}
