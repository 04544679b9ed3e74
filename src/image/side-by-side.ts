import { InputError } from '../support/errors.js';
import { hex } from '../support/text.js';
import { endOf, type Image, joinSegments, withSegments } from './image.js';
import { SymbolTable } from './symbols.js';

/** One image of several files, such as a protected build's kernel and user space, in whatever order they are given. */
export function joinImages(images: readonly Image[]): Image {
  if (images.length === 1) return images[0];
  images.forEach((image, index) => images.slice(0, index).forEach((other) => refuseOverlap(image, other)));
  const parts = images.toSorted((first, second) => first.segments[0].address - second.segments[0].address);
  const file = images.map((image) => image.file).join(' + ');
  // A name that several files define is to mean the lowest file's, and the table keeps the last one that it is given.
  const symbols = new SymbolTable(parts.toReversed().flatMap((part) => part.symbols.all));
  const segments = joinSegments(
    parts.flatMap((part) => part.segments),
    file,
  );
  return withSegments({ file, format: parts[0].format, symbols, parts }, segments);
}

function refuseOverlap(image: Image, other: Image): void {
  for (const mine of image.segments) {
    const theirs = other.segments.find((each) => each.address < endOf(mine) && mine.address < endOf(each));
    if (!theirs) continue;
    const [from, end] = [Math.max(mine.address, theirs.address), Math.min(endOf(mine), endOf(theirs))];
    const bin = [image, other].find(({ format }) => format === 'bin');
    const hint = bin ? `. A BIN file lies where the chip boots, unless its name ends in @ADDRESS` : '';
    throw new InputError(`it overlaps ${other.file} at ${hex(from)}-${hex(end - 1)}${hint}`, {
      file: image.file,
    });
  }
}
