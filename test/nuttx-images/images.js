import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { shippedNames } from '../../dist/support/package-files.js';

const NAME = /^(?<board>.+?)-(?<release>\d+\.\d+(?:\.\d+)?)(?<tags>(?:-[a-z][a-z\d]*)*)\.elf$/;
/** The second file of a protected build. */
const USER_SPACE = '.user.elf';

/** The images in VECTORCATCH_NUTTX_IMAGES. What to expect of each comes from its name, never from the product. */
export function listImages() {
  const folder = process.env.VECTORCATCH_NUTTX_IMAGES;
  if (!folder) throw new Error('Set VECTORCATCH_NUTTX_IMAGES to a folder of NuttX images.');
  const names = readdirSync(folder).filter((name) => name.endsWith('.elf') && !name.endsWith(USER_SPACE));
  if (names.length === 0) throw new Error(`There is no .elf image in ${folder}.`);
  return names.sort().map((name) => {
    const { board, release, tags } = NAME.exec(name)?.groups ?? {};
    if (!shippedNames('boards').includes(board)) {
      throw new Error(`${name} is not named BOARD-VERSION[-TAG…].elf, with a shipped board.`);
    }
    const has = (tag) => tags.split('-').includes(tag);
    const [major, minor] = release.split('.').map(Number);
    const defaultsToPrimask = major < 12 || (major === 12 && minor < 8);
    const masking = defaultsToPrimask && !has('basepri') ? 'primask' : 'basepri';
    const file = join(folder, name);
    const files = [file, file.replace(/\.elf$/, USER_SPACE)].filter((each) => existsSync(each));
    return { name, file, files, isProtected: files.length > 1, board, release, masking, has };
  });
}
