// Peripherals that take the settings which firmware makes at boot, and do nothing more.
import { Peripheral } from '../chip/peripheral.js';
import { UnmodelledError } from '../core/index.js';

const I2C_START = 0x20;
const USBCMD_RST = 2;

/** The configuration registers, except M4MEMMAP and FLASHCFGA. */
export function createCreg(chipId: number): Peripheral {
  const creg = new Peripheral('CREG', 0x40043000);
  creg.register(0x200, { reset: chipId, writable: 0 });
  return creg.storage({
    0x004: 0xf3c,
    0x11c: 0,
    0x124: 0x8000f03a,
    0x128: 1,
    0x12c: 0,
    0x404: 0,
  });
}

/** A transfer is a loud error. */
export function createI2c(name: string, base: number): Peripheral {
  const i2c = new Peripheral(name, base).storage({ 0x10: 4, 0x14: 4 });
  const conset = i2c.register(0x00, {
    write: (bits) => {
      if (bits & I2C_START) throw new UnmodelledError(`Transfers on ${name} are not modelled.`);
      conset.value |= bits;
    },
  });
  i2c.register(0x18, { write: (bits) => (conset.value &= ~bits) });
  return i2c;
}

/** Reading a result is a loud error. */
export function createAdc(name: string, base: number): Peripheral {
  return new Peripheral(name, base).storage({ 0x00: 0, 0x0c: 0x100 });
}

/** A device controller that no host is plugged into: its status stays clear, and each command is done at once. */
export function createUsb0(): Peripheral {
  const usb = new Peripheral('USB0', 0x40006000).storage({
    0x148: 0,
    0x154: 0,
    0x158: 0,
    0x17c: 0,
    0x1a8: 0,
  });
  usb.register(0x140, { reset: 0x00080000, writable: ~USBCMD_RST });
  for (const status of [0x144, 0x178, 0x184, 0x1ac, 0x1b0, 0x1b4, 0x1b8, 0x1bc])
    usb.register(status, { writable: 0 });
  for (let endpoint = 0; endpoint < 6; endpoint++) usb.register(0x1c0 + 4 * endpoint);
  return usb;
}
