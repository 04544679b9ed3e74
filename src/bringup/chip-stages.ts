import { RESET_KINDS, type ResetKind } from '../chips/index.js';
import { cpuName } from '../demcr/index.js';
import { endOf, type Image, readImage, type Region, regionAt } from '../image/index.js';
import { type Probe, WrongChip } from '../probe/index.js';
import type { Finding } from '../run/check.js';
import { BenchFault } from '../support/errors.js';
import { hex } from '../support/text.js';
import { holds, probeOf, type Stage } from './stage.js';

const KIB = 1024;

export const debugPort: Stage = {
  name: 'debug-port',
  pointsTo:
    'Look at the power, the SWDIO, SWCLK and ground wires, and the probe; "vectorcatch doctor" tests each.',
  async run(runner) {
    try {
      const { idcode, voltage } = (await probeOf(runner)).identity;
      const supply = voltage === undefined ? '' : `, at ${voltage.toFixed(2)} V`;
      return { findings: [], message: `The debug port answers with IDCODE ${hex(idcode)}${supply}.` };
    } catch (error) {
      if (error instanceof WrongChip) return { findings: [], message: 'The debug port answers.' };
      throw error;
    }
  },
};

export const identity: Stage = {
  name: 'chip-identity',
  pointsTo: 'The board file names another chip, or the part is a clone.',
  async run(runner) {
    // Opening the probe refuses a chip that is not the board's.
    const { cpuid, deviceId } = (await probeOf(runner)).identity;
    const device = deviceId === undefined ? '' : `, device id ${hex(deviceId, 3)}`;
    return { findings: [], message: `${cpuName(cpuid)}, CPUID ${hex(cpuid)}${device}.` };
  },
};

export const flashSize: Stage = {
  name: 'flash-size',
  pointsTo: 'A smaller part of the same line is fitted than the one that the image was linked for.',
  async run(runner) {
    const { session } = runner;
    const probe = await probeOf(runner);
    const { chip } = probe.board;
    const sizeKib = probe.identity.flashKib;
    if (sizeKib === undefined) return { skipped: `the ${chip.name} does not report the size of its flash` };
    const [flash] = session.rig.spec.board.chip.memory;
    const inFlash = session.firmware.image.segments.filter(({ address }) => regionAt([flash], address));
    const neededKib = Math.ceil((Math.max(flash.start, ...inFlash.map(endOf)) - flash.start) / KIB);
    const message = `The chip reports ${sizeKib} KiB of flash, and the image needs ${neededKib} KiB.`;
    const why = 'The factory writes the size of the flash into the chip.';
    return { findings: [holds('the image fits', neededKib <= sizeKib, why, message)], message };
  },
};

export const ram: Stage = {
  name: 'ram',
  pointsTo:
    'The chip is damaged, or is a part with less RAM. If the address changes from run to run, lower --speed.',
  async run(runner) {
    const probe = await probeOf(runner);
    await probe.reset({ halt: true });
    await probe.feedWatchdog();
    const regions = probe.board.chip.memory.filter(({ kind, mayBeOff }) => kind === 'ram' && !mayBeOff);
    const findings: Finding[] = [];
    for (const region of regions) {
      const flaw = (await testRam(probe, region, 0)) ?? (await testRam(probe, region, ~0));
      findings.push(
        holds(
          `${region.name} keeps what is written`,
          !flaw,
          'Every bit must be able to hold both 0 and 1.',
          flaw ?? '',
        ),
      );
    }
    const sizes = regions.map(({ name, size }) => `${name} ${size / KIB} KiB`);
    return { findings, message: `Every bit can hold both 0 and 1: ${sizes.join(', ')}.` };
  },
};

/** Each word gets its own address, so two addresses that reach one cell show up as well. */
async function testRam(
  probe: Probe,
  { start, size }: Region,
  inversion: number,
): Promise<string | undefined> {
  const pattern = Buffer.alloc(size);
  for (let offset = 0; offset < size; offset += 4) pattern.writeInt32LE((start + offset) ^ inversion, offset);
  await probe.writeMemory(start, pattern);
  const held = await probe.readMemory(start, size);
  const offset = held.findIndex((byte, index) => byte !== pattern[index]) & ~3;
  if (offset < 0) return undefined;
  const [read, written] = [held, pattern].map((bytes) => hex(bytes.readUInt32LE(offset)));
  return `RAM at ${hex(start + offset)} reads ${read} after ${written} was written.`;
}

export const program: Stage = {
  name: 'program-and-verify',
  pointsTo: 'Look for write or read protection, and for a supply that sags while the flash is erased.',
  async run({ session }) {
    await session.connect();
    const { probe, firmware } = session;
    if (firmware.isOverSwd) return { skipped: 'the agent runs from RAM, and the flash is left alone' };
    const address = await firstMismatch(probe, firmware.image);
    const mismatch = `Flash differs from the image at ${hex(address ?? 0)}.`;
    const findings = [
      holds('flash holds the image', address === undefined, 'It is read back over SWD.', mismatch),
    ];
    return {
      findings,
      message: session.info.image?.flashed
        ? 'The image was written and read back.'
        : 'The flash already held the image.',
    };
  },
};

/** The boot checksum is left out: the boot stage says what a wrong one means. */
async function firstMismatch(probe: Probe, image: Image): Promise<number | undefined> {
  const { memory } = probe.board.chip;
  const checksum = memory[0].start + 7 * 4;
  for (const { address, data } of image.segments) {
    if (regionAt(memory, address)?.kind !== 'flash') continue;
    const held = await probe.readMemory(address, data.length);
    if (address === memory[0].start) readImage(image, checksum, 4)?.copy(held, checksum - address);
    const offset = held.findIndex((byte, index) => byte !== data[index]);
    if (offset >= 0) return address + offset;
  }
  return undefined;
}

export const resets: Stage = {
  name: 'resets',
  pointsTo: 'Look at the NRST line, or set "reset" in the board file to a kind of reset that works.',
  async run({ session: { probe } }) {
    const outcomes = new Map<ResetKind, string | undefined>();
    for (const kind of RESET_KINDS) outcomes.set(kind, await whyNoReset(probe, kind));
    const { reset } = probe.board;
    const failure = outcomes.get(reset);
    const why = 'The kind of reset that the board file names must work. The other kinds are only reported.';
    const message = [...outcomes]
      .map(([kind, problem]) => `${kind} ${problem ? 'does not work' : 'works'}`)
      .join(', ');
    return {
      findings: [holds(`${reset} resets the core`, !failure, why, failure ?? '')],
      message: `${message}.`,
    };
  },
};

async function whyNoReset(probe: Probe, kind: ResetKind): Promise<string | undefined> {
  try {
    await probe.halt();
    await probe.writeRegister('primask', 1);
    await probe.reset({ kind, halt: true });
    await probe.halt();
    return (await probe.readRegisters()).primask === 0 ? undefined : `After ${kind}, PRIMASK is still set.`;
  } catch (error) {
    if (!(error instanceof BenchFault)) throw error;
    await probe.poll(); // Throws if more is lost than this kind of reset.
    return error.message;
  }
}
