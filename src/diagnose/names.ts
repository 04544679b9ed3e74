import { type Image, partAt } from '../image/index.js';
import { hex } from '../support/text.js';
import { demangle } from './demangle.js';
import { LineTable } from './line-table.js';

/** An address in the code, with whatever the image knows about it. */
export interface Place {
  address: number;
  function?: string;
  offset?: number;
  file?: string;
  line?: number;
}

const lineTables = new WeakMap<Image, LineTable>();

/** `lookup` is the address to name it by, where that is not the address itself. */
export function placeOf(image: Image | undefined, address: number, lookup = address): Place {
  const symbol = image?.symbols.at(lookup);
  if (!image || !symbol) return { address };
  const part = partAt(image, lookup);
  const lines = lineTables.get(part) ?? new LineTable((name) => part.elf?.sections.get(name)?.data);
  lineTables.set(part, lines);
  return { address, function: demangle(symbol.name), offset: address - symbol.address, ...lines.at(lookup) };
}

/** For a sentence: `in main (main.c:12)`, or `at 0x08000120`. */
export function describePlace(place: Place): string {
  return place.function ? `in ${place.function}${sourceOf(place)}` : `at ${hex(place.address)}`;
}

/** For a list: `0x08000120 main+0x8 (main.c:12)`. */
export function formatPlace(place: Place): string {
  const name = place.function ? ` ${place.function}+${hex(place.offset ?? 0, 1)}` : '';
  return `${hex(place.address)}${name}${sourceOf(place)}`;
}

function sourceOf({ file, line }: Place): string {
  return file ? ` (${file}:${line})` : '';
}
