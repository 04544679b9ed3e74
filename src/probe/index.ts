// The debug probe, through one OpenOCD process. `Probe.open` connects to a board's chip, and the probe then flashes,
// resets, halts and reads it. `discover` finds the probes that are attached.
export type { CoreState, CoreStatus } from './debug-unit.js';
export type { FoundBoard, FoundState } from './found-state.js';
export { cpuOf, type Identity } from './identity.js';
export { type Access, MemoryAccessFault } from './memory.js';
export { TargetUnreachable, USB_ACCESS_ADVICE, WrongChip } from './openocd/faults.js';
export { checkOpenOcd, locateOpenOcd } from './openocd/locate.js';
export type { Adapter, ConnectionOptions, ProbeOptions, RunningOpenOcd } from './options.js';
export { Probe } from './probe.js';
export type { StartOptions } from './start.js';
export { type AttachedProbe, describeProbe, discover, type Discovery } from './discovery/discover.js';
export { isSameSerial } from './discovery/models.js';
export { listUsbPorts, type UsbPort } from './discovery/serial-ports.js';
export { type AskedChip, identifyChip, type IdentifyOptions } from './identify-chip.js';
export { CODE_REGION_END } from './breakpoints.js';
export {
  clearWatchpoint,
  holdsWatchpoint,
  readCycleCounter,
  setWatchpoint,
  startCycleCounter,
  withWatchpoint,
} from './dwt.js';
