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
    "The board to use: a shipped board's name, a chip, a board file, or a name in the bench file. By default the chip is identified over SWD",
  ),
  bench: textOption(
    'bench',
    'The bench file, which lists the boards attached to this host. The default is bench.yaml, if there is one',
  ),
  tag: listOption('Use only the boards that have this tag in the bench file'),
  image: listOption(
    'The firmware, as an ELF, HEX, S-record or BIN file, or as file.bin@ADDRESS. Give it once for each file of an image that has several. The default is the bare-metal agent, the test firmware that ships with vectorcatch',
  ),
  kernel: listOption(
    'The NuttX release that the image is based on, such as 10.3. Give it for a fork that has its own version numbers',
  ),
  link: {
    choices: LINKS,
    describe:
      'How to talk to the bare-metal agent. With swd it runs from RAM and the flash is left alone; that is the default when there is no serial port',
  },
  openocd: textOption('openocd', 'The OpenOCD program to start'),
  probe: {
    choices: PROBE_KINDS,
    describe: 'The kind of debug probe. By default it is found on USB',
    group: REAL,
  },
  serial: { ...textOption('serial', "The probe's serial number"), group: REAL },
  'usb-location': {
    ...textOption('usb-location', 'The USB socket that the probe is plugged into, such as 1-2.4'),
    group: REAL,
  },
  interface: {
    ...textOption('interface', "OpenOCD's interface file for the probe. An FTDI adapter needs one"),
    group: REAL,
  },
  port: {
    ...textOption(
      'port',
      "The board's serial port, as a device, usb:SERIAL or tcp://host:port. The default is the probe's own port",
    ),
    group: REAL,
  },
  attach: {
    ...textOption('attach', 'Use an OpenOCD that is already running. Give its Tcl port as [host:]port'),
    group: REAL,
  },
  wait: { ...durationOption('wait', 'How long to wait for a board that is in use'), group: REAL },
  idcode: {
    ...integerOption(
      'idcode',
      'The SWD IDCODE to expect, if the chip is a clone that reports a different one',
    ),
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
  defect: {
    ...listOption('Give the board a deliberate flaw. "vectorcatch list defects" names them'),
    group: VIRTUAL,
  },
  paced: { type: 'boolean', describe: 'Run the board no faster than real time', group: VIRTUAL },
  'probe-latency': {
    ...durationOption('probe-latency', 'Add this time, such as 1ms, to each round trip to the probe'),
    group: VIRTUAL,
  },
  'flash-file': {
    ...textOption('flash-file', 'Keep the contents of the flash in this file between runs'),
    group: VIRTUAL,
  },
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
