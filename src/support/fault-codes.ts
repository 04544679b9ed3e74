/** What kind of bench fault it is. CI matches these, so a code is never renamed or given another meaning. */
export const FAULT_CODES = {
  'openocd-unusable': 'OpenOCD is not installed, is too old, or lacks a file or a driver.',
  'openocd-failed':
    'OpenOCD ended, could not be reached, or failed for a reason that vectorcatch does not recognise.',
  'probe-not-found': 'The probe is not attached, or cannot be told apart from other probes.',
  'probe-permission': 'This user may not open the probe.',
  'probe-unsupported': "The probe's firmware or USB driver does not suit OpenOCD.",
  'probe-busy': 'Another program holds the probe.',
  'probe-lost': 'The probe was disconnected or stopped answering.',
  'board-in-use': 'Another vectorcatch holds the lock on the board.',
  'power-switch': "The command that switches the board's power failed.",
  'low-voltage': 'The probe measures too low a voltage on the board.',
  'chip-unreachable': 'The probe works, but the chip does not answer it.',
  'wrong-chip': 'The chip is not the one that the board file names.',
  'debug-access': 'The chip did not halt, or refused or lost what the debugger read or wrote.',
  'flash-protected': "The chip's flash is protected.",
  'load-failed': 'The flash or the RAM does not hold the image after it was written.',
  'reset-failed': 'The chip was not reset, or does not come out of reset.',
  'board-reset': 'Something other than this run reset the chip.',
  'boot-timeout': 'A NuttX image that has no shell showed no sign of booting after a reset.',
  'core-stopped': 'The core halted, locked up or stopped answering, and no case explains why.',
  'serial-not-found': 'The serial port is not there, or cannot be opened or reached.',
  'serial-permission': 'This user may not open the serial port.',
  'serial-busy': 'Another program holds the serial port.',
  'serial-lost': 'The serial port closed while it was in use.',
  'serial-silent': 'The firmware does not answer on the serial port.',
  'serial-garbled': 'Bytes come from the serial port, but not the expected ones.',
  'nsh-login': 'NSH asks for a login, and none is set or it was refused.',
  'nsh-command': 'An NSH command did not finish in time, or was too long for NSH.',
  'agent-protocol': 'The agent and the host do not understand each other.',
  'virtual-board': 'The virtual board could not start, or stopped.',
  'host-storage': 'A file or the standard output could not be written on the host.',
  'farm-redis': "The farm's Redis cannot be used, or has lost a file.",
  'farm-no-board': 'The farm has no matching board that works.',
  'farm-worker': 'A worker went away, or gave no usable answer.',
  bench: 'A fault that has no code of its own.',
} as const;

export type FaultCode = keyof typeof FAULT_CODES;

/** A stored result may have no code, or one from a later release. */
export function toFaultCode(code = ''): FaultCode {
  return Object.hasOwn(FAULT_CODES, code) ? (code as FaultCode) : 'bench';
}
