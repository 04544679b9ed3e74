import { accessSync, constants } from 'node:fs';
import { BenchFault, codeOf } from '../../support/errors.js';
import type { FaultCode } from '../../support/fault-codes.js';
import type { Adapter, SeenOnUsb } from '../options.js';

/** The probe works, but the chip does not answer it. Connecting under reset may help. */
export class TargetUnreachable extends BenchFault {}

export class ProbeBusy extends BenchFault {}

export const WIRING_ADVICE =
  "Check the board's power, the USB cable, and the wiring of SWDIO, SWCLK, GND and VTref. " +
  'If the firmware sleeps or uses the SWD pins for something else, wire NRST too, or start the chip in its boot loader.';

export const PROTECTION_ADVICE =
  'Vectorcatch never unlocks a chip, as that erases it. If you want that, use the "unlock" command of ' +
  "OpenOCD's flash driver or STM32CubeProgrammer, and then cycle the power.";

export const REPLUG_ADVICE = 'Unplug the probe and plug it in again, or try another cable or USB port.';

export const USB_ACCESS_ADVICE =
  process.platform === 'linux'
    ? "Install OpenOCD's udev rules (60-openocd.rules, in /etc/udev/rules.d), join the plugdev group with " +
      '"sudo usermod -aG plugdev $USER", log in again and replug the probe.'
    : 'Close any other program that uses the probe.';

/** Our start-up script logs this for an ST-Link whose USB id is missing from OpenOCD's file. */
export const UNLISTED_STLINK = 'vectorcatch: this OpenOCD does not list the ST-Link';

/** It logs this, and waits to be ended, when the debug port answers and its first access port does not. */
export const NO_ACCESS_PORT = 'vectorcatch: no answer from the access port';

interface KnownFault {
  pattern: RegExp;
  fault: (probe: string, match: string[]) => BenchFault;
}

function permanent(code: FaultCode, reason: string, advice: string): BenchFault {
  return new BenchFault(reason, { code, advice, permanent: true });
}

function noPermission(probe: string): BenchFault {
  return permanent('probe-permission', `You have no permission to open ${probe}.`, USB_ACCESS_ADVICE);
}

function asleep(symptom: string): BenchFault {
  return new TargetUnreachable(`${symptom}, as happens when its firmware sleeps.`, {
    code: 'chip-unreachable',
    advice:
      'A command that resets the board gets past that, if NRST is wired to the probe. ' +
      "To look at an STM32's firmware without a reset, have it set DBG_SLEEP and DBG_STOP in DBGMCU_CR.",
  });
}

function notFound(probe: string): BenchFault {
  return new BenchFault(`OpenOCD cannot find ${probe}.`, {
    code: 'probe-not-found',
    advice: 'Check its USB cable. "vectorcatch probes" lists what is attached.',
  });
}

/** The debug port answers, but as another chip than the board's. */
export class WrongChip extends BenchFault {}

export function wrongIdcode(found: string, expected: string): BenchFault {
  return new WrongChip(`The chip answers IDCODE ${found}, where ${expected} is expected.`, {
    code: 'wrong-chip',
    advice: `A clone of the chip may have another IDCODE. To accept it, give --idcode ${found}, or "idcode: ${found}" in the bench or board file.`,
    permanent: true,
  });
}

// The first match counts: a missing permission, for one, is also logged as a missing device.
const KNOWN_FAULTS: KnownFault[] = [
  {
    pattern: /LIBUSB_ERROR_ACCESS|insufficient permissions|unable to open CMSIS-DAP device/i,
    fault: noPermission,
  },
  {
    pattern: /LIBUSB_ERROR_NOT_SUPPORTED/,
    fault: (probe) =>
      permanent(
        'probe-unsupported',
        `The USB driver of ${probe} does not suit OpenOCD.`,
        'On Windows, give it WinUSB with Zadig.',
      ),
  },
  {
    pattern: /LIBUSB_ERROR_BUSY|claim.interface|Resource busy/i,
    fault: (probe) =>
      new ProbeBusy(`Another program holds ${probe}.`, { code: 'probe-busy', advice: 'Close that program.' }),
  },
  {
    // An ST-Link that OpenOCD can talk to tells its version first.
    pattern: new RegExp(`${UNLISTED_STLINK} (\\S+)(?![^]*STLINK V)`),
    fault: (probe, [, id]) =>
      permanent(
        'probe-unsupported',
        `This OpenOCD is older than ${probe}, whose USB id is ${id}, and cannot talk to it.`,
        "Install a newer OpenOCD, such as xPack's.",
      ),
  },
  {
    pattern: /SWD_EN signal is not defined/,
    fault: (probe) =>
      permanent(
        'openocd-unusable',
        `The interface file sets ${probe} up for JTAG, not for SWD.`,
        'Name a file with --interface that also defines the SWD_EN signal.',
      ),
  },
  {
    pattern: /does not support DAP direct/,
    fault: (probe) =>
      permanent(
        'probe-unsupported',
        `The firmware of ${probe} is older than V2J24.`,
        'Update it, or use the probe kind stlink-hla.',
      ),
  },
  {
    pattern: /UNEXPECTED idcode: (\w+)\s+Error: expected 1 of 1: (\w+)/,
    fault: (_, [, found, expected]) => wrongIdcode(found, expected),
  },
  {
    pattern: /no ST-Link TCP backend/,
    fault: () =>
      permanent(
        'openocd-unusable',
        'This OpenOCD cannot reach a virtual board.',
        'Use OpenOCD 0.12 or later.',
      ),
  },
  {
    pattern: /Can't find \S|debug interface was not found|adapter driver was not found/,
    fault: (probe) =>
      permanent(
        'openocd-unusable',
        `OpenOCD lacks a file or a driver for ${probe}.`,
        'Check the name, or install a full OpenOCD.',
      ),
  },
  {
    pattern: /Multiple devices found/,
    fault: () =>
      permanent('probe-not-found', 'Several such probes are attached.', 'Choose one by its serial number.'),
  },
  {
    pattern:
      /open failed|no device found|unable to find a matching|No J-Link device|unable to open ftdi|cannot connect to stlink/i,
    fault: notFound,
  },
  {
    pattern:
      /LIBUSB_ERROR_(NO_DEVICE|IO|PIPE|TIMEOUT)|TCP error status|(send|receive) USB CMD|error (writing|reading) data/i,
    fault: (probe) =>
      new BenchFault(`The connection to ${probe} was lost.`, { code: 'probe-lost', advice: REPLUG_ADVICE }),
  },
  {
    pattern: /device protected|flash memory write protected/,
    fault: () => permanent('flash-protected', "The chip's flash is protected.", PROTECTION_ADVICE),
  },
  {
    pattern: /target voltage may be too low|VTarget = 0\./,
    fault: () =>
      new TargetUnreachable('The chip does not answer, and the probe sees too low a target voltage.', {
        code: 'low-voltage',
        advice: "Check the board's power, and the wiring of GND and VTref.",
      }),
  },
  {
    pattern:
      /unable to connect to the target|Error connecting DP|Could not (find MEM-AP|initialize the debug port)|(PARTNO|CPUID:) 0x0 /,
    fault: () =>
      new TargetUnreachable('The probe cannot connect to the chip.', {
        code: 'chip-unreachable',
        advice: WIRING_ADVICE,
      }),
  },
  {
    pattern: new RegExp(NO_ACCESS_PORT),
    fault: () => asleep('The debug port answers, but the chip behind it does not'),
  },
  {
    // OpenOCD logs the ST-Link's WAIT at debug level only, and ends before it has told the IDCODE.
    pattern: /Target voltage: [^]*clock speed(?![^]*SWD DPIDR)/,
    fault: (probe) => asleep(`The chip keeps ${probe} waiting`),
  },
];

/** For a probe that is on USB, and that OpenOCD does not find. It keeps a missing permission for CMSIS-DAP v2 to itself. */
export function whyOverlooked(adapter: Adapter, { node }: SeenOnUsb): BenchFault {
  const probe = describeAdapter(adapter);
  try {
    if (node) accessSync(node, constants.R_OK | constants.W_OK);
  } catch (error) {
    return codeOf(error) === 'ENOENT' ? notFound(probe) : noPermission(probe);
  }
  return new BenchFault(`OpenOCD cannot find ${probe}, though it was seen on USB.`, {
    code: 'probe-not-found',
    advice:
      "If it is still attached, check --probe and --interface, and the probe's firmware, or try a newer OpenOCD.",
  });
}

/** The bench fault that OpenOCD's log describes, if it is a known one. */
export function recogniseFault(log: string, adapter: Adapter): BenchFault | undefined {
  for (const { pattern, fault } of KNOWN_FAULTS) {
    const match = pattern.exec(log);
    if (match) return fault(describeAdapter(adapter), match);
  }
  return undefined;
}

export function describeAdapter({ kind, serial, usbLocation }: Adapter): string {
  const which = serial ?? (usbLocation && `at USB ${usbLocation}`);
  return `the ${kind} probe${which ? ` ${which}` : ''}`;
}

/** OpenOCD's own words, for a failure that is not a known one. */
export function quoteLog(log: string): string {
  const lines = log.split('\n').filter((line) => line.trim() !== '');
  const errors = lines.filter((line) => /error|fail/i.test(line));
  const chosen = [...new Set(errors.length > 0 ? errors : lines.slice(-1))].slice(0, 3);
  const words = chosen.map((line) => line.replace(/^Error: /, '').trim()).join('; ');
  return words === '' ? 'OpenOCD gave no reason.' : `OpenOCD said "${words.slice(0, 400)}".`;
}
