import type { Link } from '../agent/links.js';
import type { Board } from '../board/board.js';
import type { ImagePaths } from '../image/index.js';
import type { StatedKernel } from '../nuttx/index.js';
import type { Adapter, RunningOpenOcd } from '../probe/index.js';
import type { PowerSpec } from './power.js';

export interface VirtualSpec {
  defects: string[];
  /** Keeps virtual time to the wall clock, so that the link carries no more than its baud rate allows. */
  paced?: boolean;
  latencyMs?: number;
  probeLatencyMs?: number;
  /** Keeps the flash's contents from one run to the next. */
  flashFile?: string;
}

/** One board on the bench: what it is and how to reach it, from flags or a bench file. */
export interface BoardSpec {
  /** Unique in a run. */
  name: string;
  board: Board;
  virtual?: VirtualSpec;
  /** A guessed kind is only the board's usual one, and gives way to what is attached. */
  probe: Adapter & { isKindGuessed?: boolean };
  /** An OpenOCD that already runs, in place of one of our own. */
  attach?: RunningOpenOcd;
  /** The console: a path, tcp://host:port, or usb: and a serial number or location. By default the probe's own. */
  port?: string;
  power?: PowerSpec;
  /** How long to wait for a board that another process has. */
  waitMs?: number;
  /** Without it, the shipped bare-metal agent. */
  image?: ImagePaths;
  /** What the user says of the NuttX in the image. */
  kernel?: StatedKernel;
  /** For the bare-metal agent. By default serial, if the agent can set up the board's UART. */
  link?: Link;
  /** The OpenOCD to start. */
  openocd?: string;
  tags: string[];
}

/** How to reach a board's debug port. */
export type Connection = Pick<BoardSpec, 'probe' | 'attach' | 'openocd'>;

/** A bus, then the ports on the way to the device. */
export const USB_LOCATION = /^\d+-\d+(\.\d+)*$/;

/** Reads host:port, or a port on this host. */
export function parseAddress(text: string): RunningOpenOcd | undefined {
  const [, host = '127.0.0.1', digits] = /^(?:([\w.-]+):)?(\d+)$/.exec(text) ?? [];
  const port = Number(digits);
  return port >= 1 && port <= 65535 ? { host, port } : undefined;
}

/** Nothing where only the chip can tell: any board may stand behind an ST-Link server or a running OpenOCD. */
export function isVirtualByItsSpec({ virtual, probe, attach }: BoardSpec): boolean | undefined {
  if (virtual) return true;
  return probe.stlinkTcpPort === undefined && !attach ? false : undefined;
}
