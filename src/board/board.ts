// Board files. `loadBoard` reads one and joins it to its chip from src/chips; `boardAround` makes do without one.
import { existsSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { type Chip, findChip, type ResetKind, UNLISTED, type Wiring } from '../chips/index.js';
import type { CoreFacts } from '../sequence/core-facts.js';
import { InputError } from '../support/errors.js';
import { resolveShipped, shippedNames } from '../support/package-files.js';
import { describeValue } from '../support/text.js';
import { YamlFile } from '../support/yaml-file.js';
import { boardSchema, DEFAULT_BAUD } from './board-schema.js';
import { chipInFile } from './chip-in-file.js';
import { PROBE_KINDS, type ProbeKind } from './probe-kinds.js';

export { boardSchema, PROBE_KINDS, type ProbeKind };

/** The agent's vector table has room for this many. */
const AGENT_IRQ_LINES = 112;

export interface Board extends Omit<Wiring, 'uart'> {
  name: string;
  description?: string;
  /** Nothing for a board of which only the chip is known. */
  file?: string;
  core: CoreFacts;
  /** `core` is a stand-in, as the chip is of no known family and has not been asked yet. */
  isCoreUnread?: boolean;
  /** With `needsAdapter`, the probe's own serial port does not reach it. */
  uart?: Wiring['uart'] & { needsAdapter?: boolean };
  /** The probe that the board carries or is usually used with. */
  probe: ProbeKind;
  reset: ResetKind;
  /** The IDCODE to expect in place of the chip's, as on a clone. */
  idcode?: number;
}

/** A board of which nothing is known but its chip. */
export function boardAround(chip: Chip, name = chip.name): Board {
  const { usualProbe: probe, reset } = chip.family;
  return { name, chip, core: coreOf(chip), clock: { crystal: 0, bypass: false }, probe, reset };
}

export function coreOf(chip: Chip, irqLines = chip.irqLines): CoreFacts {
  const { priorityBits, fpu, dsp, mpu, faultAddress } = chip;
  return { priorityBits, fpu, dsp, mpu, faultAddress, irqLines };
}

export function consoleBaud({ uart }: Board): number {
  return uart?.baud ?? DEFAULT_BAUD;
}

/**
 * Takes the path of a board file, the name of a shipped board, or the name of a chip. Only a caller that `mayAskChip`
 * gets a board whose core is still to be read.
 */
export function loadBoard(nameOrPath: string, { mayAskChip = false } = {}): Board {
  const isFile = shippedNames('boards').includes(nameOrPath.toLowerCase()) || existsSync(nameOrPath);
  const bareChip = isFile ? undefined : findChip(nameOrPath);
  if (bareChip) return boardAround(bareChip, nameOrPath.trim().toLowerCase());
  if (!isFile) refuseOtherNucleo(nameOrPath);

  const yaml = YamlFile.read(resolveShipped('boards', nameOrPath));
  const data = yaml.parse(boardSchema);
  const chip = chipInFile(data, yaml);
  const isCoreUnread = chip.family === UNLISTED && !data.core;
  if (isCoreUnread && !mayAskChip) {
    const reason =
      'this command does not connect to a board, so it cannot read which core this chip has. Describe the core under "core".';
    throw new InputError(`chip: ${reason}`, yaml.locate(['chip']));
  }
  const irqLines = data.irqs ?? chip.irqLines;
  const limit = Math.min(chip.irqCount, AGENT_IRQ_LINES);
  if (irqLines.some((line, index) => line >= limit || line <= (irqLines[index - 1] ?? -1))) {
    throw new InputError(
      `irqs: the numbers must be in rising order, and below ${limit}`,
      yaml.locate(['irqs']),
    );
  }
  const usual = boardAround(chip, data.name ?? basename(yaml.file, extname(yaml.file)));
  const { uart } = data;
  return {
    ...usual,
    description: data.description,
    file: yaml.file,
    core: coreOf(chip, irqLines),
    isCoreUnread,
    clock: data.clock ?? usual.clock,
    uart: uart && {
      name: uart.name,
      tx: uart.tx,
      rx: uart.rx,
      baud: uart.baud,
      needsAdapter: uart['needs-adapter'],
    },
    probe: data.probe ?? usual.probe,
    reset: data.reset ?? usual.reset,
    idcode: data.idcode,
  };
}

/** The shipped Nucleo with the nearest name has another chip, and suggesting it would only mislead. */
function refuseOtherNucleo(name: string): void {
  const part = /^nucleo-(\w+)/i.exec(name)?.[1].toLowerCase();
  if (!part || part.length !== 'f429zi'.length || !findChip(`stm32${part}`) || name.includes('.')) return;
  throw new InputError(
    `No board file is shipped for ${describeValue(name)}, and none is needed: leave --board out, or give the chip, stm32${part}.`,
  );
}
