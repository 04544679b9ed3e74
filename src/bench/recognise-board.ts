import { type Board, boardAround, coreOf, loadBoard } from '../board/board.js';
import { ARMV7M_CPUS, chipForAll, likelyChips, nameForAll, unlistedChip } from '../chips/index.js';
import { cpuName } from '../demcr/index.js';
import { type AskedChip, cpuOf, identifyChip, type IdentifyOptions } from '../probe/index.js';
import { InputError } from '../support/errors.js';
import { hex } from '../support/text.js';
import { shippedNames } from '../support/package-files.js';
import type { BoardSpec, Connection } from './board-spec.js';
import { acquireLock } from './lock.js';
import { lockNameOf, UsbAttachment } from './usb-attachment.js';

export interface Recognition {
  /** The chip, in words. */
  chip: string;
  identity: AskedChip;
  /** The shipped boards that it may be. */
  boards: Board[];
}

export interface Purpose {
  /** The command only looks at the core, so any Cortex-M will do. */
  anyCore?: boolean;
  /** The command needs a link to the agent, and falls back on SWD where there is no serial one. */
  runsCases?: boolean;
  /** A chip that does not answer is asked again under reset. */
  mayReset?: boolean;
  waitMs?: number;
}

/** A Nucleo has one of these built in. */
const NUCLEO_PROBES = ['ST-Link V2-1', 'ST-Link V3'];
const ARMV6M_CPUS = ['cortex-m0', 'cortex-m0+', 'cortex-m1'];

async function askChip(options: IdentifyOptions & Purpose): Promise<AskedChip> {
  const lock = await acquireLock(lockNameOf(options.adapter), 'The probe', options);
  return identifyChip(options).finally(() => lock.release());
}

/** Asks the chip over SWD what it is. `model` is the probe's. */
export async function recogniseBoard(options: IdentifyOptions & Purpose, model = ''): Promise<Recognition> {
  const identity = await askChip(options);
  const { cpuid, deviceId } = identity;
  const chips = likelyChips(identity.chips);
  const fitting = shippedNames('boards')
    .map((name) => loadBoard(name))
    .filter(({ chip }) => chips.some(({ name, ids }) => name === chip.name && chip.ids.includes(ids[0])));
  const [nucleos, others] = [true, false].map((is) =>
    fitting.filter(({ name }) => name.startsWith('nucleo') === is),
  );
  // Another board with a Nucleo's chip would have its pins driven, and its crystal mistaken.
  const likely = NUCLEO_PROBES.includes(model) && nucleos.length > 0 ? nucleos : others;
  const unknown = `${cpuName(cpuid)}${deviceId ? ` with the device id ${hex(deviceId, 3)}` : ''}`;
  return { chip: nameForAll(chips) || unknown, identity, boards: model === '' ? fitting : likely };
}

/** The board behind the one probe that fits, or nothing if none is attached. */
export async function onlyAttachedBoard(
  connection: Connection,
  purpose: Purpose,
): Promise<Board | undefined> {
  const usb = await UsbAttachment.find(connection);
  if (usb.absence) return undefined;
  const options = { ...connection, ...purpose, adapter: usb.adapter };
  const { chip, identity, boards } = await recogniseBoard(options, usb.probe?.model);
  const { chips, cpuid, fpu, mpu } = identity;
  const idcode = identity.idcode || undefined;
  if (boards.length === 1) return boards[0];
  if (chips.length > 0) return { ...boardAround(chipForAll(chips)), idcode };
  const cpu = cpuOf(cpuid);
  if (purpose.anyCore)
    return { ...boardAround(unlistedChip(cpu, { cpu, fpu, mpu, priorityBits: 8 })), isCoreUnread: true };
  refuseOtherArchitecture(cpuid);
  throw new InputError(
    `The chip is a ${chip}, of no known family. Name a board file with --board that gives its "openocd-target" and "ram".`,
  );
}

/** Fills in what the file of an unlisted chip leaves to the chip itself. */
export async function withCoreRead(spec: BoardSpec, purpose: Purpose): Promise<BoardSpec> {
  const { board } = spec;
  if (!board.isCoreUnread || spec.virtual || board.file === undefined) return spec;
  const { adapter } = await UsbAttachment.find(spec);
  const { openocdTarget, memory, name } = board.chip;
  const asked = { ...spec, ...purpose, adapter, openocdTarget, measuresPriorityBits: !purpose.anyCore };
  const { cpuid, fpu, mpu, priorityBits } = await askChip(asked);
  if (!purpose.anyCore) refuseOtherArchitecture(cpuid);
  const core = { cpu: cpuOf(cpuid), fpu, mpu, priorityBits: priorityBits ?? 8 };
  const chip = unlistedChip(name, core, { openocdTarget, memory });
  const isCoreUnread = priorityBits === undefined;
  return { ...spec, board: { ...board, chip, core: coreOf(chip, board.core.irqLines), isCoreUnread } };
}

function architectureOf(cpu: string): string {
  if (ARMV7M_CPUS.some((known) => known === cpu)) return 'ARMv7-M';
  return ARMV6M_CPUS.includes(cpu) ? 'ARMv6-M' : 'ARMv8-M';
}

export function refuseOtherArchitecture(cpuid: number): void {
  const architecture = architectureOf(cpuOf(cpuid));
  if (architecture === 'ARMv7-M') return;
  throw new InputError(
    `The core is a ${cpuName(cpuid)}, which is ${architecture}. The tests are for ARMv7-M: ` +
      'a Cortex-M3, M4 or M7. "inspect" and "demcr" work on it all the same.',
  );
}

/** What a look at this board cannot tell, as sentences. */
export function unknownsOf({ chip, file }: Board): string[] {
  const limits: Record<string, string> = {
    'ARMv6-M':
      'This core is ARMv6-M: it has no CFSR, HFSR, BASEPRI or FAULTMASK, so a HardFault does not record its cause, and its only vector catches are VC_CORERESET and VC_HARDERR.',
    'ARMv8-M':
      'This core is ARMv8-M and is read as if it were ARMv7-M: SecureFault, the stack limits and the registers of the other security state are not looked at.',
  };
  const isBare = chip.ids.length === 0 && file === undefined;
  const unlisted =
    'The chip is of no known family, so its memory map is not known, and the image was not checked against it.';
  return [...(isBare ? [unlisted] : []), ...[limits[architectureOf(chip.cpu)] ?? []].flat()];
}
