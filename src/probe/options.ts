import type { Board, ProbeKind } from '../board/board.js';
import type { FoundBoard } from './found-state.js';

/** Which debug probe to use. */
export interface Adapter {
  kind: ProbeKind;
  /** As OpenOCD's `adapter serial` takes it. */
  serial?: string;
  /** Such as 1-2.4, for probes that share a serial number or have none. */
  usbLocation?: string;
  speedKhz?: number;
  /** OpenOCD's file for the adapter, as a path or as interface/ftdi/NAME.cfg. FTDI adapters need one. */
  interfaceFile?: string;
  /** What this host's USB shows of it, if it was seen there. */
  usb?: SeenOnUsb;
  /** An ST-Link server on 127.0.0.1 in place of USB. Nothing else differs for a virtual board. */
  stlinkTcpPort?: number;
}

export interface SeenOnUsb {
  vendorId: number;
  productId: number;
  product: string;
  /** Linux only: the device file whose permissions decide who may use it. */
  node?: string;
}

/** The Tcl port of an OpenOCD that is already running. */
export interface RunningOpenOcd {
  host: string;
  port: number;
  /** Lets it go on polling the core, to watch what it does. It then clears DFSR and ends a lockup by itself. */
  keepPolling?: boolean;
}

export interface ConnectionOptions {
  adapter: Adapter;
  /** The program to run. By default VECTORCATCH_OPENOCD, then PATH, then xPack's folders. */
  openocd?: string;
  attach?: RunningOpenOcd;
  /** Gets each line that OpenOCD logs, without its line end. */
  onLog?: (line: string) => void;
  /** Once it aborts, every method but `close` rejects with its reason. */
  signal?: AbortSignal;
  /** How long the probe may stay silent before it is given up. */
  patienceMs?: number;
  /** Allows connecting under reset if the chip does not answer. Otherwise opening never resets or halts it. */
  mayReset?: boolean;
}

export interface ProbeOptions extends ConnectionOptions {
  board: Board;
  /** From a connection to the same chip that was lost, and could not put the board back. */
  foundEarlier?: FoundBoard;
  /** We borrow the RAM of the firmware in flash, so the chip is reset in the end, even if we are killed. */
  borrowsRam?: boolean;
}

export const DEFAULT_PATIENCE_MS = 6000;
