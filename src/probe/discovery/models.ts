import type { ProbeKind } from '../../board/board.js';

export interface Model {
  kind: ProbeKind;
  name: string;
  /** Which of its serial ports is the UART, where that is not the first. FTDI chips show the debug channel as one too. */
  uartIndex?: number;
  interfaceFile?: string;
}

export interface UsbIds {
  vendorId: number;
  productId: number;
  product: string;
}

export const TIGARD_FILE = 'interface/ftdi/tigard.cfg';

const ST = 0x0483;
const NXP = 0x1fc9;
const SEGGER = 0x1366;
const FTDI = 0x0403;
const OLIMEX = 0x15ba;

const MODELS: [vendorId: number, productIds: number[], model: Model][] = [
  [ST, [0x3748], { kind: 'stlink', name: 'ST-Link V2' }],
  [ST, [0x374b, 0x3752], { kind: 'stlink', name: 'ST-Link V2-1' }],
  [ST, [0x374e, 0x374f, 0x3753, 0x3754, 0x3757], { kind: 'stlink', name: 'ST-Link V3' }],
  [NXP, [0x0090], { kind: 'cmsis-dap', name: 'LPC-Link2' }],
  [NXP, [0x0143], { kind: 'cmsis-dap', name: 'MCU-Link' }],
  [0x0d28, [0x0204], { kind: 'cmsis-dap', name: 'DAPLink' }],
  [0x2e8a, [0x000c], { kind: 'cmsis-dap', name: 'Raspberry Pi Debug Probe' }],
  [FTDI, [0x6010], { kind: 'ftdi', name: 'FT2232', uartIndex: 1 }],
  [FTDI, [0x6011], { kind: 'ftdi', name: 'FT4232H', uartIndex: 1 }],
  [FTDI, [0x6014], { kind: 'ftdi', name: 'FT232H', uartIndex: 1 }],
  [
    FTDI,
    [0xbbe2],
    { kind: 'ftdi', name: 'KT-Link', uartIndex: 1, interfaceFile: 'interface/ftdi/kt-link.cfg' },
  ],
  [OLIMEX, [0x0003, 0x0004, 0x002a, 0x002b], { kind: 'ftdi', name: 'Olimex ARM-USB', uartIndex: 1 }],
];

const UNUSABLE: [vendorId: number, productIds: number[], sentence: string][] = [
  [ST, [0x3744], 'An ST-Link V1 is attached, which is too old for vectorcatch to use.'],
  [ST, [0x374d, 0x3755], 'An ST-Link V3 is in its boot loader. Unplug it and plug it in again.'],
  [
    NXP,
    [0x000c],
    'An LPC-Link2 (or an LPC chip) is in DFU mode. Give the probe CMSIS-DAP firmware with LPCScrypt.',
  ],
];

function lookUp<T>(table: [number, number[], T][], { vendorId, productId }: UsbIds): T | undefined {
  return table.find(([vendor, products]) => vendor === vendorId && products.includes(productId))?.[2];
}

export function modelOf(device: UsbIds): Model | undefined {
  const { vendorId, product } = device;
  if (vendorId === FTDI && product.startsWith('Tigard')) {
    return { kind: 'ftdi', name: 'Tigard', interfaceFile: TIGARD_FILE };
  }
  const known = lookUp(MODELS, device);
  if (known) return known;
  // The CMSIS-DAP specification has a probe say so in its product name.
  if (product.includes('CMSIS-DAP')) return { kind: 'cmsis-dap', name: product };
  return vendorId === SEGGER ? { kind: 'jlink', name: 'J-Link' } : undefined;
}

/** Why a device that is nearly a probe cannot be used. */
export function whyUnusable(device: UsbIds): string | undefined {
  return lookUp(UNUSABLE, device);
}

/** A probe's serial number as OpenOCD's `adapter serial` takes it, if it has one that will do. */
export function openOcdSerial(kind: ProbeKind, usbSerial: string | undefined): string | undefined {
  if (!usbSerial) return undefined;
  // An old ST-Link sends its 12 bytes raw, in place of 24 hex digits.
  if (kind === 'stlink' && usbSerial.length === 12)
    return Buffer.from(usbSerial, 'latin1').toString('hex').toUpperCase();
  return /^[\x20-\x7e]+$/.test(usbSerial) ? usbSerial : undefined;
}

/** Letter case and a J-Link's leading zeros differ from tool to tool. */
export function isSameSerial(a: string | undefined, b: string | undefined): boolean {
  const plain = (serial: string): string => serial.toUpperCase().replace(/^0+(?=\d+$)/, '');
  return a !== undefined && b !== undefined && plain(a) === plain(b);
}
