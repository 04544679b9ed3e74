import { existsSync } from 'node:fs';
import type { Link } from '../agent/links.js';
import { type Board, loadBoard, type ProbeKind } from '../board/board.js';
import type { ImagePaths } from '../image/index.js';
import { parseStatedKernel } from '../nuttx/index.js';
import { InputError } from '../support/errors.js';
import { shippedNames } from '../support/package-files.js';
import { suggest } from '../support/text.js';
import { DEFAULT_BENCH_FILE, loadBench } from './bench-file.js';
import { type BoardSpec, type Connection, parseAddress, USB_LOCATION } from './board-spec.js';
import { withLinkChosen } from './link.js';
import { onlyAttachedBoard, type Purpose, withCoreRead } from './recognise-board.js';

/** What chooses boards, named as on the command line. */
export interface BoardFlags {
  board?: string;
  bench?: string;
  tag?: string[];
  image?: ImagePaths;
  kernel?: readonly string[];
  link?: Link;
  openocd?: string;
  probe?: ProbeKind;
  serial?: string;
  'usb-location'?: string;
  interface?: string;
  port?: string;
  attach?: string;
  /** In milliseconds. */
  wait?: number;
  idcode?: number;
  speed?: number;
  'stlink-server'?: number;
  virtual?: boolean;
  defect?: string[];
  paced?: boolean;
  /** In milliseconds. */
  'probe-latency'?: number;
  'flash-file'?: string;
}

/** No board is named, and none is attached. */
export class NoBoardError extends InputError {}

export const KERNEL_NEEDS_IMAGE = '--kernel describes a NuttX image, so it needs --image.';

const ONLY_VIRTUAL = ['defect', 'paced', 'probe-latency', 'flash-file'] as const;
const ONLY_REAL = ['serial', 'usb-location', 'port', 'stlink-server', 'attach'] as const;
const ONLY_ONE_BOARD = [...ONLY_REAL, 'flash-file'] as const;
const GUESS = { kind: 'stlink', isKindGuessed: true } as const;

/** The boards that the flags name: from a bench file, else the one of --board, else the one that is attached. */
export async function selectBoards(
  flags: BoardFlags,
  { anyCore, runsCases, mayReset = !anyCore }: Purpose = {},
): Promise<BoardSpec[]> {
  const purpose = { anyCore, mayReset, waitMs: flags.wait };
  const specs = fromBench(flags) ?? [usualSpec(await findBoard(flags, purpose))];
  const single = ONLY_ONE_BOARD.find((flag) => flags[flag] !== undefined);
  if (single && specs.length > 1) throw new InputError(`--${single} is for one board: name it with --board.`);
  const chosen = specs.map((spec) => withFlags(spec, flags));
  const known = await Promise.all(chosen.map((spec) => withCoreRead(spec, purpose)));
  return runsCases ? Promise.all(known.map(withLinkChosen)) : known;
}

/** For a command that works on one board. */
export async function selectBoard(flags: BoardFlags, purpose?: Purpose): Promise<BoardSpec> {
  const specs = await selectBoards(flags, purpose);
  if (specs.length === 1) return specs[0];
  const names = specs.map(({ name }) => name).join(', ');
  throw new InputError(`This command takes one board: name it with --board (${names}).`);
}

/** Gives nothing if there is no bench file, or if --board means a board that the default one does not have. */
function fromBench({ bench, board, tag: tags = [], virtual }: BoardFlags): BoardSpec[] | undefined {
  const isAskedFor = bench !== undefined || tags.length > 0;
  const file = bench ?? DEFAULT_BENCH_FILE;
  if (!isAskedFor && (!existsSync(file) || (virtual && board !== undefined))) return undefined;
  const all = loadBench(file);
  const byName = all.filter(({ name }) => name === board);
  const byKind = all.filter((spec) => board === undefined || spec.board.name === board.toLowerCase());
  const named = byName.length > 0 ? byName : byKind;
  if (named.length === 0 && !isAskedFor) return undefined;
  if (all.length === 0) throw new InputError('it lists no board', { file });
  if (named.length === 0) {
    const names = all.map(({ name }) => name);
    throw new InputError(`it has no board "${board}". ${suggest(board ?? '', names)}`, { file });
  }
  const tagged = named.filter((spec) => tags.every((tag) => spec.tags.includes(tag)));
  if (tagged.length === 0) throw new InputError(`no board has the tag ${tags.join(' and ')}`, { file });
  return tagged;
}

async function findBoard(flags: BoardFlags, purpose: Purpose): Promise<Board> {
  if (flags.board !== undefined) return loadBoard(flags.board, { mayAskChip: true });
  const names = shippedNames('boards').join(', ');
  if (flags.virtual) throw new InputError(`Name a board with --board: ${names}.`);
  const board = await onlyAttachedBoard(connection({ probe: GUESS }, flags), purpose);
  if (board) return board;
  throw new NoBoardError(`No debug probe is attached. Attach one, or try --virtual with --board: ${names}.`);
}

function usualSpec(board: Board): BoardSpec {
  return { name: board.name, board, probe: { ...GUESS, kind: board.probe }, tags: [] };
}

function withFlags(spec: BoardSpec, flags: BoardFlags): BoardSpec {
  const isVirtual = flags.virtual === true || spec.virtual !== undefined;
  const stray = (isVirtual ? ONLY_REAL : ONLY_VIRTUAL).find((flag) => flags[flag] !== undefined);
  if (stray) throw new InputError(`--${stray} ${isVirtual ? 'does not go with' : 'needs'} --virtual.`);
  if (flags.link === 'swd' && (flags.image ?? spec.image) !== undefined)
    throw new InputError('--link swd runs the bare-metal agent from RAM, so it does not go with an image.');
  if (flags.kernel && (flags.image ?? spec.image) === undefined) throw new InputError(KERNEL_NEEDS_IMAGE);
  const virtual = {
    defects: [...(spec.virtual?.defects ?? []), ...(flags.defect ?? [])],
    paced: flags.paced ?? spec.virtual?.paced,
    probeLatencyMs: flags['probe-latency'],
    flashFile: flags['flash-file'],
  };
  // A real board's twin has a probe and a power supply of its own.
  const base = isVirtual && !spec.virtual ? { ...usualSpec(spec.board), name: spec.name } : spec;
  return {
    ...base,
    ...connection(base, { ...flags, virtual: isVirtual }),
    board: { ...spec.board, idcode: flags.idcode ?? spec.board.idcode },
    virtual: isVirtual ? virtual : undefined,
    port: flags.port ?? base.port,
    image: flags.image ?? spec.image,
    kernel: flags.kernel ? parseStatedKernel(flags.kernel) : spec.kernel,
    link: flags.link ?? spec.link,
    tags: spec.tags,
    waitMs: flags.wait,
  };
}

function connection({ probe, attach, openocd }: Connection, flags: BoardFlags): Connection {
  const stlinkTcpPort = flags['stlink-server'] ?? probe.stlinkTcpPort;
  const isSoftwareProbe = flags.virtual === true || stlinkTcpPort !== undefined;
  const kind = flags.probe ?? (isSoftwareProbe && probe.isKindGuessed ? 'stlink' : probe.kind);
  if (isSoftwareProbe && !kind.startsWith('stlink'))
    throw new InputError(`The probe of a virtual board or of an ST-Link server is an ST-Link, not ${kind}.`);
  const usbLocation = flags['usb-location'] ?? probe.usbLocation;
  if (usbLocation !== undefined && !USB_LOCATION.test(usbLocation)) {
    throw new InputError(`--usb-location takes a bus and ports, such as 1-2.4, not "${usbLocation}".`);
  }
  const address = flags.attach === undefined ? attach : parseAddress(flags.attach);
  if (flags.attach !== undefined && !address) {
    throw new InputError(`--attach takes a port or host:port, not "${flags.attach}".`);
  }
  return {
    probe: {
      kind,
      isKindGuessed: probe.isKindGuessed && flags.probe === undefined,
      serial: flags.serial ?? probe.serial,
      usbLocation,
      speedKhz: flags.speed ?? probe.speedKhz,
      interfaceFile: flags.interface ?? probe.interfaceFile,
      stlinkTcpPort,
    },
    attach: address,
    openocd: flags.openocd ?? openocd,
  };
}
