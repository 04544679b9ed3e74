import { fileURLToPath } from 'node:url';
import { InputError, messageOf } from './errors.js';

/** A module names a file beside it by a URL, such as `new URL('suite.yaml', import.meta.url)`. */
export function toPath(pathOrUrl: string | URL): string {
  if (typeof pathOrUrl === 'string' && !pathOrUrl.startsWith('file://')) return pathOrUrl;
  try {
    return fileURLToPath(pathOrUrl);
  } catch (error) {
    throw new InputError(`This URL names no file: ${messageOf(error)}.`);
  }
}
