import { setTimeout as sleep } from 'node:timers/promises';
import type { Board, ProbeKind } from '../board/board.js';
import {
  type Adapter,
  type AttachedProbe,
  describeProbe,
  discover,
  type Discovery,
  isSameSerial,
  listUsbPorts,
  type UsbPort,
} from '../probe/index.js';
import { BenchFault, InputError } from '../support/errors.js';
import type { BoardSpec, Connection } from './board-spec.js';

const RETRY_MS = 200;
/** How long USB devices may take to come back after a reset or a power cycle. */
const RETURN_DEADLINE_MS = 5000;
const USB_PORT = /^usb:(.+?)(?:\/(\d+))?$/i;

/** Where a board's probe and serial port are at this moment. Device names change; serial numbers and sockets stay. */
export class UsbAttachment {
  private constructor(
    private readonly spec: Connection,
    /** Nothing if the probe is not on USB, or not a model that we know. OpenOCD may still find it. */
    readonly probe: AttachedProbe | undefined,
    private firstSight: Discovery | undefined,
  ) {}

  static async find(spec: Connection & Pick<BoardSpec, 'virtual'>): Promise<UsbAttachment> {
    const isOnUsb = !spec.virtual && !spec.attach && spec.probe.stlinkTcpPort === undefined;
    const discovery = isOnUsb ? await discover() : undefined;
    const usb = new UsbAttachment(spec, discovery && chooseProbe(spec.probe, discovery.probes), discovery);
    checkSelectable(usb.adapter, discovery?.probes ?? []);
    return usb;
  }

  get adapter(): Adapter {
    const wanted = this.spec.probe;
    if (!this.probe) return wanted;
    const found = adapterFor(this.probe);
    return {
      ...found,
      kind: wanted.isKindGuessed ? found.kind : wanted.kind,
      speedKhz: wanted.speedKhz,
      interfaceFile: wanted.interfaceFile ?? found.interfaceFile,
    };
  }

  /** Says so if the probe should be on USB, and was not seen there. */
  get absence(): BenchFault | undefined {
    return this.firstSight && !this.probe ? noProbe(this.firstSight, this.spec.probe) : undefined;
  }

  /** The same for every way of naming one probe. */
  get lockName(): string {
    const { attach } = this.spec;
    return attach
      ? `openocd ${attach.host.replace('localhost', '127.0.0.1')}:${attach.port}`
      : lockNameOf(this.adapter);
  }

  /** The serial port's present path, waiting a little for one that has just vanished. */
  async portPath(spec: BoardSpec, signal?: AbortSignal): Promise<string> {
    const { port, name } = spec;
    const [, identity, index = '0'] = USB_PORT.exec(port ?? '') ?? [];
    if (port !== undefined && identity === undefined) return port;
    if (port === undefined && !hasConsole(this.probe, spec.board)) throw this.absence ?? this.noPort(spec);

    const lookUp = async (): Promise<string | undefined> => {
      if (port !== undefined) return findPort((await listUsbPorts()).ports, identity, Number(index));
      const discovery = this.firstSight ?? (await discover());
      this.firstSight = undefined;
      return this.sameProbe(discovery)?.port;
    };
    const path = await retry(lookUp, signal);
    if (path !== undefined) return path;
    throw new BenchFault(`The serial port ${port ?? `of ${name}'s probe`} is not there.`, {
      code: 'serial-not-found',
      advice: 'Check the cable; "vectorcatch probes" lists the ports that are attached.',
    });
  }

  /** After a power cycle. If the probe stays away, opening it will say so. */
  async waitForProbe(signal?: AbortSignal): Promise<void> {
    if (this.probe) await retry(async () => this.sameProbe((this.firstSight = await discover())), signal);
  }

  private sameProbe({ probes }: Discovery): AttachedProbe | undefined {
    return probes.find((probe) => matches(probe, this.adapter));
  }

  private noPort({ name, board }: BoardSpec): InputError {
    const candidates = this.firstSight?.otherPorts.map(({ path }) => path) ?? [];
    const pins = board.uart ? `${board.uart.tx} (the board's TX), ${board.uart.rx}` : "the console's pins";
    const problem = this.probe?.port
      ? `${UNWIRED_PORT}, ${this.probe.port}`
      : `The probe of ${name} has no serial port`;
    return new InputError(
      `${problem}. Wire a USB-serial adapter to ${pins} ` +
        `and GND, and name it with --port${candidates.length > 0 ? `: ${candidates.join(' or ')}` : ''}. ` +
        'With --link swd, the bare-metal agent needs no serial port.',
    );
  }
}

export function adapterFor({ kind, serial, isUnique, location, interfaceFile, usb }: AttachedProbe): Adapter {
  return { kind, ...(isUnique ? { serial } : { usbLocation: location }), interfaceFile, usb };
}

export const UNWIRED_PORT = "The chip is not wired to the serial port of this board's own ST-Link";

/** A board that needs an adapter may have an ST-Link V2-1 built in, whose serial port then leads nowhere. */
export function hasConsole(probe: AttachedProbe | undefined, { uart }: Pick<Board, 'uart'>): boolean {
  return probe?.port !== undefined && !(uart?.needsAdapter && probe.model === 'ST-Link V2-1');
}

export function lockNameOf({ kind, serial, usbLocation, stlinkTcpPort }: Adapter): string {
  return `probe ${stlinkTcpPort ?? usbLocation ?? serial?.toUpperCase() ?? hardwareOf(kind)}`;
}

export function noProbe({ probes, notes }: Discovery, wanted?: Partial<Adapter>): BenchFault {
  const which = wanted?.serial ?? wanted?.usbLocation ?? wanted?.kind;
  const reason =
    probes.length === 0
      ? 'No debug probe is attached.'
      : `No attached probe fits${which ? ` ${which}` : ''}. There is: ${probes.map(describeProbe).join(', ')}.`;
  return new BenchFault([reason, ...notes].join(' '), {
    code: 'probe-not-found',
    advice: 'Check its USB cable, or try a virtual board with --virtual.',
    permanent: true,
  });
}

/** The one attached probe that fits. A kind that nobody asked for only breaks a tie. */
function chooseProbe(
  wanted: BoardSpec['probe'],
  probes: readonly AttachedProbe[],
): AttachedProbe | undefined {
  const ofKind = probes.filter((probe) => matches(probe, wanted));
  // An FTDI chip with no file for it is more often a serial adapter than a probe.
  const isUsable = ({ kind, interfaceFile }: AttachedProbe): boolean =>
    kind !== 'ftdi' || [interfaceFile, wanted.interfaceFile, wanted.serial].some(Boolean);
  const anyKind = probes.filter((probe) => isUsable(probe) && matches(probe, { ...wanted, kind: undefined }));
  const fitting = wanted.isKindGuessed && ofKind.length === 0 ? anyKind : ofKind;
  if (fitting.length <= 1) return fitting.at(0);
  throw new InputError(
    `Several probes fit: ${fitting.map(describeProbe).join(', ')}. ` +
      'Choose one with --serial or --usb-location, or write a bench file with "vectorcatch init".',
  );
}

/** OpenOCD ignores a CMSIS-DAP probe's location, and would flash whichever board it finds first. */
export function checkSelectable(
  { kind, serial, usbLocation }: Adapter,
  probes: readonly AttachedProbe[],
): void {
  if (kind !== 'cmsis-dap' || serial !== undefined || usbLocation === undefined) return;
  const other = probes.find((probe) => probe.kind === kind && probe.location !== usbLocation);
  if (!other) return;
  throw new InputError(
    `OpenOCD cannot tell the CMSIS-DAP probe at USB ${usbLocation} from ${describeProbe(other)}: ` +
      'it needs a serial number of its own for that. Unplug one of them.',
  );
}

export function matches(probe: AttachedProbe, { kind, serial, usbLocation }: Partial<Adapter>): boolean {
  return (
    (kind === undefined || hardwareOf(kind) === probe.kind) &&
    (serial === undefined || isSameSerial(serial, probe.serial)) &&
    (usbLocation === undefined || usbLocation === probe.location)
  );
}

function hardwareOf(kind: ProbeKind): ProbeKind {
  return kind === 'stlink-hla' ? 'stlink' : kind;
}

/** How a bench file names a port so that it is found again. */
export function portIdentity(port: UsbPort, all: readonly UsbPort[]): string {
  const isShared = all.some(
    ({ serial, location }) => isSameSerial(serial, port.serial) && location !== port.location,
  );
  const identity = (isShared ? undefined : port.serial) ?? port.location;
  if (identity === undefined) return port.path;
  const index = portsOf(all, identity).indexOf(port);
  return `usb:${identity}${index > 0 ? `/${index}` : ''}`;
}

function portsOf(ports: readonly UsbPort[], identity: string): UsbPort[] {
  return ports.filter(({ serial, location }) => location === identity || isSameSerial(serial, identity));
}

function findPort(ports: readonly UsbPort[], identity: string, index: number): string | undefined {
  const own = portsOf(ports, identity);
  const locations = [...new Set(own.map(({ location }) => location))];
  if (locations.length <= 1) return own.at(index)?.path;
  const choices = locations.map((location) => `usb:${location}`).join(' or ');
  throw new InputError(`Several serial adapters have the number ${identity}. Name one as ${choices}.`);
}

async function retry<T>(lookUp: () => Promise<T | undefined>, signal?: AbortSignal): Promise<T | undefined> {
  const deadline = performance.now() + RETURN_DEADLINE_MS;
  for (;;) {
    const found = await lookUp();
    if (found !== undefined || performance.now() >= deadline) return found;
    await sleep(RETRY_MS, undefined, { signal });
  }
}
