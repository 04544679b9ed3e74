import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Chip, CHIPS, type CoreOptions, findChip, unlistedChip } from '../chips/index.js';
import { InputError } from '../support/errors.js';
import { describeValue, printable } from '../support/text.js';
import type { YamlFile } from '../support/yaml-file.js';
import type { BoardFile } from './board-schema.js';

const UNLISTED_KEYS = ['ram', 'flash', 'core'] as const;
/** The least that ARMv7-M allows. It stands in until the chip has been asked. */
const LEAST_CORE: CoreOptions = { cpu: 'cortex-m3', priorityBits: 3, fpu: false, mpu: false };

/** The chip that a board file names, or describes. */
export function chipInFile(data: BoardFile, yaml: YamlFile): Chip {
  const refuse = (key: string, reason: string): InputError =>
    new InputError(`${key}: ${reason}`, yaml.locate([key]));
  const target = data['openocd-target'];
  const openocdTarget = target && besideFile(yaml.file, target);
  const listed = findChip(data.chip);
  if (listed) {
    const stray = UNLISTED_KEYS.find((key) => data[key]);
    if (stray) throw refuse(stray, `vectorcatch already knows this for the ${listed.name}, so leave it out`);
    return openocdTarget ? { ...listed, openocdTarget } : listed;
  }
  const { ram, flash, core } = data;
  if (!openocdTarget || !ram) {
    throw refuse(
      'chip',
      `${describeValue(data.chip)} is not a known chip. ${nearChips(data.chip)} Any other ARMv7-M chip ` +
        'needs the keys "openocd-target" and "ram".',
    );
  }
  if (ram.start % 4 !== 0 || ram.size % 4 !== 0)
    throw refuse('ram', 'its start and size must be multiples of 4');
  if (flash && flash.start < ram.start + ram.size && ram.start < flash.start + flash.size)
    throw refuse('flash', 'it overlaps "ram"');
  const memory: Chip['memory'] = [
    ...(flash ? [{ kind: 'flash', name: 'flash', ...flash } as const] : []),
    { kind: 'ram', name: 'RAM', ...ram },
  ];
  const options = core
    ? { cpu: core.cpu, priorityBits: core['priority-bits'], fpu: core.fpu, mpu: core.mpu }
    : LEAST_CORE;
  return unlistedChip(printable(data.chip.toLowerCase()), options, { openocdTarget, memory });
}

/** Chips' names differ by one digit, so the nearest by spelling is most often another chip altogether. */
function nearChips(given: string): string {
  const family = CHIPS.filter(({ family }) => given.toLowerCase().startsWith(family.name.replace(/xx$/, '')));
  if (family.length === 0) return '"vectorcatch list chips" names the known chips.';
  return `Its family has: ${family.map(({ name }) => name).join(', ')}.`;
}

/** The file of that name beside the board file, if there is one. Otherwise OpenOCD looks it up. */
function besideFile(boardFile: string, name: string): string {
  const path = resolve(dirname(boardFile), name);
  return existsSync(path) ? path : name;
}
