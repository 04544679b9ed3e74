import { InputError } from '../support/errors.js';
import { hex } from '../support/text.js';
import { unmetRequirement } from './arm-attributes.js';
import { endOf, type Image, type ImageTarget, regionAt } from './image.js';
import { vectorTable } from './vector-table.js';

/** Refuses an image that cannot run on the chip or would lock it, and returns what is to be programmed. */
export function fitToChip(image: Image, chip: ImageTarget): Image {
  const rules = chip.family.imageRules;
  for (const part of image.parts ?? [image]) {
    checkCpu(part, chip);
    checkMemory(part, chip);
  }
  rules?.check(image, chip);
  vectorTable(image, chip);
  return rules?.patch(image, chip) ?? image;
}

function checkCpu(image: Image, chip: ImageTarget): void {
  const attributes = image.elf?.sections.get('.ARM.attributes');
  const needed = attributes && unmetRequirement(attributes.data, chip);
  if (needed) {
    throw new InputError(`it is built for another CPU: it needs ${needed}, which the ${chip.name} is not`, {
      file: image.file,
    });
  }
}

function checkMemory(image: Image, chip: ImageTarget): void {
  for (const segment of image.segments) {
    const region = regionAt(chip.memory, segment.address);
    if (region && endOf(segment) <= region.start + region.size) continue;
    const regions = chip.memory.map(({ name, start, size }) => `${name} ${range(start, size)}`);
    throw new InputError(
      `it loads ${range(segment.address, segment.data.length)}, which reaches outside the memory ` +
        `of the ${chip.name}: ${regions.join(', ')}`,
      { file: image.file },
    );
  }
}

function range(start: number, size: number): string {
  return `${hex(start)}-${hex(start + size - 1)}`;
}
