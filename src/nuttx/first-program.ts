import { type Image, readImage } from '../image/index.js';

/** Where a flat build starts its first task, in any release, and whatever the compiler has inlined. */
const STARTERS = [
  'nx_start_application',
  'nx_create_initthread',
  'nx_start_task',
  'nx_bringup',
  'os_bringup',
];
/** In a protected build this table opens user space, and its first word is the entry. */
const USER_SPACE = 'userspace';

/** The name of CONFIG_INIT_ENTRYPOINT, such as `nsh_main`, where the image's symbols and code show it. */
export function firstProgramOf(image: Image): string | undefined {
  const { symbols } = image;
  const programs = new Set<string>();
  for (const holder of [USER_SPACE, ...STARTERS].flatMap((name) => symbols.get(name) ?? [])) {
    const end = holder.address + (holder.name === USER_SPACE ? 4 : holder.size);
    for (let at = 4 * Math.ceil(holder.address / 4); at + 4 <= end; at += 4) {
      const pointer = readImage(image, at, 4)?.readUInt32LE() ?? 0;
      const target = symbols.at(pointer - 1);
      if (target?.address === pointer - 1 && target.name.endsWith('_main')) programs.add(target.name);
    }
  }
  return programs.size === 1 ? [...programs][0] : undefined;
}
