import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { LINKS } from '../agent/links.js';
import { type Board, loadBoard } from '../board/board.js';
import { PROBE_KINDS } from '../board/probe-kinds.js';
import { parseStatedKernel } from '../nuttx/index.js';
import { InputError } from '../support/errors.js';
import { shippedNames } from '../support/package-files.js';
import { integer, mapping, text, trimmedText, word } from '../support/schema.js';
import { YamlFile, type YamlPath } from '../support/yaml-file.js';
import { type BoardSpec, parseAddress, USB_LOCATION } from './board-spec.js';
import { type PowerSpec, uhubctlPower } from './power.js';

export const DEFAULT_BENCH_FILE = 'bench.yaml';
const MAX_BOARDS = 256;

const location = trimmedText.refine(
  (value) => USB_LOCATION.test(value),
  'expected a USB location such as 1-2.4',
);
const command = z.array(text, 'expected a list: the program, then each argument').min(1);

/** One value stands for a list of one, and empty entries do not count. */
function listOf<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  const toList = (value: unknown): unknown => [value].flat().filter((entry) => entry !== null);
  return z.preprocess(toList, z.array(item));
}

const probeSchema = z.preprocess(
  (value) => (typeof value === 'string' ? { kind: value } : value),
  mapping({
    kind: word(PROBE_KINDS).optional(),
    serial: trimmedText.optional(),
    location: location.optional(),
    speed: integer(1, 100_000).optional(),
    interface: trimmedText.optional(),
    'stlink-server': integer(1, 65535).optional(),
    attach: trimmedText.refine((value) => parseAddress(value), 'expected a port, or host:port').optional(),
  }),
);

const powerSchema = mapping({
  hub: trimmedText.optional(),
  port: integer(1, 255).optional(),
  on: command.optional(),
  off: command.optional(),
  'off-ms': integer(0, 60_000).optional(),
});

const entrySchema = mapping({
  name: trimmedText.optional(),
  board: trimmedText,
  probe: probeSchema.optional(),
  port: trimmedText.optional(),
  link: word(LINKS).optional(),
  image: listOf(text).optional(),
  kernel: listOf(text).optional(),
  idcode: integer(0, 0xffffffff).optional(),
  tags: listOf(trimmedText).optional(),
  power: powerSchema.optional(),
  virtual: z.boolean().optional(),
  defects: listOf(trimmedText).optional(),
  paced: z.boolean().optional(),
});

export const benchSchema = mapping({
  format: z.literal(1).optional(),
  openocd: text.optional(),
  boards: z
    .array(entrySchema.nullable())
    .max(MAX_BOARDS, `a bench has at most ${MAX_BOARDS} boards`)
    .optional(),
});

type Entry = z.output<typeof entrySchema>;

/** Reads a bench file. The paths in it are relative to its folder. */
export function loadBench(file: string): BoardSpec[] {
  const yaml = YamlFile.read(file);
  const { openocd, boards = [] } = yaml.parse(benchSchema);
  const folder = dirname(resolve(file));
  const specs: BoardSpec[] = [];
  boards.forEach((entry, index) => {
    if (!entry) return;
    const refuse = (reason: string, ...path: YamlPath): InputError =>
      new InputError(reason, yaml.locate(['boards', index, ...path]));
    const spec = { ...toSpec(entry, folder, refuse), openocd: openocd && nearby(folder, openocd) };
    if (specs.some(({ name }) => name === spec.name)) {
      throw refuse(`two boards are called "${spec.name}": give each a name of its own`, 'name');
    }
    const twin = specs.find((other) => probeKey(other) !== undefined && probeKey(other) === probeKey(spec));
    if (twin) throw refuse(`this is also the probe of "${twin.name}"`, 'probe');
    specs.push(spec);
  });
  return specs;
}

type Refuse = (reason: string, ...path: YamlPath) => InputError;

function toSpec(entry: Entry, folder: string, refuse: Refuse): BoardSpec {
  const { probe = {}, virtual, defects = [], paced, image = [], kernel = [] } = entry;
  const strays = virtual ? (['port', 'power'] as const) : (['defects', 'paced'] as const);
  const stray = strays.find((key) => entry[key] !== undefined);
  if (stray) throw refuse(`${stray} ${virtual ? 'does not go with' : 'needs'} "virtual: true"`, stray);

  const board = findBoard(entry.board, folder, refuse);
  const files = image.map((path) => resolve(folder, path));
  const isSoftwareProbe = virtual === true || probe['stlink-server'] !== undefined;
  const kind = probe.kind ?? (isSoftwareProbe ? 'stlink' : board.probe);
  if (isSoftwareProbe && !kind.startsWith('stlink'))
    throw refuse(`the probe of a virtual board or of an ST-Link server is an ST-Link, not ${kind}`, 'probe');
  return {
    name: entry.name ?? board.name,
    board: { ...board, idcode: entry.idcode ?? board.idcode },
    virtual: virtual ? { defects, paced } : undefined,
    probe: {
      kind,
      isKindGuessed: probe.kind === undefined,
      serial: probe.serial,
      usbLocation: probe.location,
      speedKhz: probe.speed,
      interfaceFile: probe.interface && nearby(folder, probe.interface),
      stlinkTcpPort: probe['stlink-server'],
    },
    attach: probe.attach === undefined ? undefined : parseAddress(probe.attach),
    port: entry.port,
    link: entry.link,
    image: files.length > 1 ? files : files.at(0),
    kernel:
      kernel.length > 0
        ? parseStatedKernel(kernel, (reason) => refuse(`kernel: ${reason}`, 'kernel'))
        : undefined,
    power: entry.power && { ...toPower(entry.power, refuse), offMs: entry.power['off-ms'], folder },
    tags: entry.tags ?? [],
  };
}

function findBoard(name: string, folder: string, refuse: Refuse): Board {
  try {
    const isShipped = shippedNames('boards').includes(name.toLowerCase());
    return loadBoard(isShipped ? name : nearby(folder, name), { mayAskChip: true });
  } catch (error) {
    // An error inside the board file has a line of its own.
    if (error instanceof InputError && error.location?.line === undefined)
      throw refuse(error.message, 'board');
    throw error;
  }
}

function toPower({ hub, port, on, off }: z.output<typeof powerSchema>, refuse: Refuse): PowerSpec {
  if (hub && port && !on && !off) return uhubctlPower(hub, port);
  if (on && off && !hub && !port) return { on, off };
  throw refuse('power: give either "hub" and "port" for uhubctl, or the commands "on" and "off"', 'power');
}

/** The file of that name beside the bench file, if there is one. Otherwise the name is left for others to look up. */
function nearby(folder: string, name: string): string {
  const path = resolve(folder, name);
  return existsSync(path) ? path : name;
}

function probeKey({ virtual, probe }: BoardSpec): string | number | undefined {
  return virtual ? undefined : (probe.stlinkTcpPort ?? probe.usbLocation ?? probe.serial?.toUpperCase());
}
