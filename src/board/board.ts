// Board files. `loadBoard` reads one and joins it to its chip from src/chips.
import { basename, extname } from 'node:path';
import { z } from 'zod';
import type { CoreFacts } from '../sequence/core-facts.js';
import { InputError } from '../support/errors.js';
import { resolveShipped } from '../support/package-files.js';
import { integer, mapping, text, word } from '../support/schema.js';
import { YamlFile } from '../support/yaml-file.js';
import { CHIPS, RESET_KINDS, type ResetKind, type Wiring } from '../chips/index.js';
import { PROBE_KINDS, type ProbeKind } from './probe-kinds.js';

export { PROBE_KINDS, type ProbeKind };

export interface Board extends Wiring {
  name: string;
  description?: string;
  file: string;
  core: CoreFacts;
  /** The probe that the board carries or is usually used with. */
  probe: ProbeKind;
  reset: ResetKind;
  /** The IDCODE to expect in place of the chip's, as on a clone. */
  idcode?: number;
}

const pin = text.transform((name) => name.trim().toUpperCase());

export const boardSchema = mapping({
  format: z.literal(1).optional(),
  name: text.optional(),
  description: text.optional(),
  chip: word(CHIPS.map(({ name }) => name)),
  clock: mapping({ crystal: integer(0, 50_000_000), bypass: z.boolean().default(false) }).optional(),
  uart: mapping({
    name: text.transform((name) => name.trim().toLowerCase()),
    tx: pin,
    rx: pin,
    baud: integer(1200, 4_000_000).default(115200),
  }),
  irqs: z.array(integer(0, 239)).length(4, 'expected four IRQ lines').optional(),
  probe: word(PROBE_KINDS).optional(),
  reset: word(RESET_KINDS).optional(),
  idcode: integer(0, 0xffffffff).optional(),
});

/** Reads a board file, given its path or the name of a shipped board. */
export function loadBoard(nameOrPath: string): Board {
  const yaml = YamlFile.read(resolveShipped('boards', nameOrPath));
  const data = yaml.parse(boardSchema);
  const [chip] = CHIPS.filter(({ name }) => name === data.chip);
  const irqLines = data.irqs ?? chip.irqLines;
  if (irqLines.some((line, index) => line >= chip.irqCount || line <= (irqLines[index - 1] ?? -1))) {
    throw new InputError(`irqs: the lines must rise, and stay below ${chip.irqCount}`, yaml.locate(['irqs']));
  }
  const { priorityBits, fpu, dsp, mpu, faultAddress } = chip;
  return {
    name: data.name ?? basename(yaml.file, extname(yaml.file)),
    description: data.description,
    file: yaml.file,
    chip,
    core: { priorityBits, fpu, dsp, mpu, faultAddress, irqLines },
    clock: data.clock ?? { crystal: 0, bypass: false },
    uart: data.uart,
    probe: data.probe ?? chip.family.usualProbe,
    reset: data.reset ?? chip.family.reset,
    idcode: data.idcode,
  };
}
