import type { ProbeKind } from '../../board/board.js';
import { messageOf } from '../../support/errors.js';
import type { SeenOnUsb } from '../options.js';
import { isSameSerial, type Model, modelOf, openOcdSerial, whyUnusable } from './models.js';
import { listUsbPorts, type UsbPort } from './serial-ports.js';
import { listUsbDevices, type UsbDevice } from './usb-devices.js';

export interface AttachedProbe {
  kind: ProbeKind;
  /** Such as ST-Link V2-1. */
  model: string;
  /** As OpenOCD's `adapter serial` takes it. */
  serial?: string;
  /** No other attached probe has this serial number. Otherwise only the location tells it from them. */
  isUnique: boolean;
  location?: string;
  /** The serial port that is part of the probe. */
  port?: string;
  interfaceFile?: string;
  usb: SeenOnUsb;
}

export interface Discovery {
  probes: AttachedProbe[];
  /** USB serial ports that are not part of a probe. */
  otherPorts: UsbPort[];
  /** Sentences on what could not be listed or used. */
  notes: string[];
}

/** Lists what is on USB. It never throws, and talks to no chip. */
export async function discover(): Promise<Discovery> {
  const notes: string[] = [];
  const noUsb = (error: unknown): UsbDevice[] => {
    notes.push(`This host has no USB, or does not show it to this process (${messageOf(error)}).`);
    return [];
  };
  const [devices, { ports, note }] = await Promise.all([listUsbDevices().catch(noUsb), listUsbPorts()]);
  if (note) notes.push(note);
  notes.push(...devices.flatMap((device) => whyUnusable(device) ?? []));

  const taken = new Set<UsbPort>();
  const probes = devices.flatMap((device) => {
    const model = modelOf(device);
    if (!model) return [];
    const isUnique = devices.filter(({ serial }) => isSameSerial(serial, device.serial)).length === 1;
    const own = ports.filter(({ location, serial }) =>
      location ? location === device.location : isUnique && isSameSerial(serial, device.serial),
    );
    for (const port of own) taken.add(port);
    const { kind, name, interfaceFile } = model;
    const serial = openOcdSerial(kind, device.serial);
    const { location, vendorId, productId, product, node } = device;
    const usb = { vendorId, productId, product, node };
    const port = uartOf(model, own)?.path;
    return [
      { kind, model: name, serial, isUnique: isUnique && !!serial, location, port, interfaceFile, usb },
    ];
  });
  probes.sort((a, b) => (a.location ?? '').localeCompare(b.location ?? '', 'en', { numeric: true }));
  return { probes, otherPorts: ports.filter((port) => !taken.has(port)), notes };
}

/** OpenOCD takes an FTDI chip's debug channel from the kernel, so that its port is gone after the first run. */
function uartOf({ kind, uartIndex = 0 }: Model, ports: readonly UsbPort[]): UsbPort | undefined {
  const byInterface = kind === 'ftdi' && ports.some((port) => port.interface !== undefined);
  return byInterface ? ports.find((port) => port.interface === uartIndex) : ports.at(uartIndex);
}

/** Such as "ST-Link V2-1 066EFF… at USB 1-2". */
export function describeProbe({ model, serial, location }: AttachedProbe): string {
  return [model, serial, location && `at USB ${location}`].filter(Boolean).join(' ');
}
