// The vocabulary in which a family tells the bare-metal agent how to start a board's clocks and UART.

export const ACTION = { done: 0, write: 1, await: 2, require: 3, delay: 4 };
const ALL_BITS = 0xffffffff;

export type SetupStep = readonly [action: number, address: number, mask: number, value: number];

export const write = (address: number, value: number): SetupStep => [ACTION.write, address, ALL_BITS, value];
export const modify = (address: number, mask: number, value: number): SetupStep => [
  ACTION.write,
  address,
  mask,
  value,
];
export const setBits = (address: number, bits: number): SetupStep => modify(address, bits, bits);
export const delay = (cycles: number): SetupStep => [ACTION.delay, 0, 0, cycles];

/** Waits a bounded time for some bits, and goes on regardless. */
export const waitFor = (address: number, mask: number, value: number): SetupStep => [
  ACTION.await,
  address,
  mask,
  value,
];

/** Waits a bounded time for some bits, and otherwise gives up the plan. */
export const insistOn = (address: number, mask: number, value: number): SetupStep => [
  ACTION.require,
  address,
  mask,
  value,
];

/** One way from any state to running clocks and a working UART. */
export interface Plan {
  steps: SetupStep[];
  coreHz: number;
  /** The nearest that the UART gets to the board's rate. */
  baud: number;
}

/** How the agent drives the UART; see `struct vc_uart`. */
export interface UartAccess {
  status: number;
  receive: number;
  transmit: number;
  control: number;
  canRead: number;
  canWrite: number;
  writeBurst: number;
  controlIdle: number;
  controlSending: number;
  irq: number;
}

export interface BoardSetup {
  uart: UartAccess;
  /** Tried first, if the board has a crystal. */
  fromCrystal?: Plan;
  fromInternalOscillator: Plan;
}
