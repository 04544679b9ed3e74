import { LINKS } from '../agent/links.js';
import type { BoardFlags } from '../bench/board-selection.js';
import { PROBE_KINDS } from '../board/probe-kinds.js';
import { durationOption, integerOption, listOption, textOption } from './option-types.js';

const REAL = 'A real board:';
const VIRTUAL = 'A virtual board:';

/** The flags of every command that talks to a board. */
export const boardOptions = {
  board: textOption(
    'board',
    'A shipped board, a chip, a board file, or a name in the bench file; by default the chip is asked',
  ),
  bench: textOption('bench', 'A bench file; the default is bench.yaml, if there is one'),
  tag: listOption("Only the bench's boards with this tag"),
  image: listOption(
    'ELF, HEX, S-record, BIN or file.bin@ADDRESS; repeat it for files that lie side by side. The default is the bare-metal agent',
  ),
  kernel: listOption(
    'For a fork of NuttX whose version misleads: the release that it is built on, such as 10.3',
  ),
  link: {
    choices: LINKS,
    describe:
      'How to reach the bare-metal agent; swd runs it from RAM, and is the default with no serial port',
  },
  openocd: textOption('openocd', 'The OpenOCD to start'),
  probe: {
    choices: PROBE_KINDS,
    describe: 'The kind of probe; the default is what is attached',
    group: REAL,
  },
  serial: { ...textOption('serial', "The probe's serial number"), group: REAL },
  'usb-location': { ...textOption('usb-location', "The probe's USB socket, such as 1-2.4"), group: REAL },
  interface: { ...textOption('interface', "OpenOCD's file for the probe; FTDI needs one"), group: REAL },
  port: {
    ...textOption(
      'port',
      "The serial port: a device, usb:SERIAL or tcp://host:port; the default is the probe's",
    ),
    group: REAL,
  },
  attach: { ...textOption('attach', 'Use the OpenOCD that runs at this Tcl [host:]port'), group: REAL },
  wait: { ...durationOption('wait', 'How long to wait for a board that is in use'), group: REAL },
  idcode: {
    ...integerOption('idcode', "The IDCODE to accept in place of the chip's, for a clone"),
    group: REAL,
  },
  speed: { ...integerOption('speed', 'The SWD clock, in kHz', 1, 100_000), group: REAL },
  'stlink-server': {
    ...integerOption(
      'stlink-server',
      'The local port of an ST-Link server, or of "vectorcatch virtual"',
      1,
      65535,
    ),
    group: REAL,
  },
  virtual: { type: 'boolean', describe: 'Use a virtual board in place of the real one', group: VIRTUAL },
  defect: { ...listOption('Give it a flaw; "vectorcatch list" names them'), group: VIRTUAL },
  paced: { type: 'boolean', describe: 'Hold it to real time', group: VIRTUAL },
  'probe-latency': {
    ...durationOption('probe-latency', 'Add this to each round trip to its probe, such as 1ms'),
    group: VIRTUAL,
  },
  'flash-file': { ...textOption('flash-file', 'Keep its flash in this file between runs'), group: VIRTUAL },
} as const satisfies Record<keyof BoardFlags, unknown>;

/** The board flags that were given, as arguments again. */
export function toArguments(flags: BoardFlags): string[] {
  return (Object.keys(boardOptions) as (keyof BoardFlags)[]).flatMap((flag) =>
    [flags[flag] ?? []].flat().flatMap((value) => {
      if (typeof value === 'boolean') return value ? [`--${flag}`] : [];
      return [
        `--${flag}`,
        String(flag === 'wait' || flag === 'probe-latency' ? Number(value) / 1000 : value),
      ];
    }),
  );
}

/** Gives the flags that select the same boards again, or the one of them that is named. */
export function replayFlagsOf(flags: BoardFlags): (board?: string) => string[] {
  return (board = flags.board) => toArguments({ ...flags, board });
}
