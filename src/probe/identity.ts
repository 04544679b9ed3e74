import type { Board } from '../board/board.js';
import {
  type Chip,
  chipForAll,
  likelyChips,
  nameForAll,
  type Recognised,
  recogniseChips,
} from '../chips/index.js';
import { CPUID, cpuName } from '../demcr/index.js';
import { hex } from '../support/text.js';
import { readFeatures } from './core-options.js';
import { checkCpuid, type TargetMemory } from './memory.js';
import { WrongChip, wrongIdcode } from './openocd/faults.js';
import { versionIn } from './openocd/locate.js';
import type { Session } from './openocd/session.js';

export interface Identity extends Recognised {
  /** OpenOCD's version, such as 0.12.0. */
  openocd: string;
  /** The SW-DP's. An hla adapter only confirms the expected one. */
  idcode: number;
  cpuid: number;
  fpu: boolean;
  mpu: boolean;
  /** In volts, if the probe measures it. */
  voltage?: number;
  /** The chip itself says that it is a virtual one. */
  isVirtual: boolean;
}

/** A reserved word of the ROM table, in which a virtual board spells "VIRT". */
const VIRTUAL_MARK = { address: 0xe00fff00, value: 0x54524956 };

const READ_IDCODE = 'if {[using_swd] && ![using_hla]} {[$vc_core cget -dap] dpreg 0}';

export async function readIdentity(session: Session, memory: TargetMemory, expected = 0): Promise<Identity> {
  const version = await session.run('version', 'telling its version');
  const idcode = Number(await session.run(READ_IDCODE, 'reading the IDCODE')) || expected;
  const cpuid = await memory.readWord(CPUID.address);
  checkCpuid(cpuid);
  const recognised = await recogniseChips(
    cpuOf(cpuid),
    async (address) => (await memory.tryTransfer([{ address }]))?.[0],
  );
  const mark = await memory.tryTransfer([{ address: VIRTUAL_MARK.address }]);
  const volts = /(?:Target voltage:|VTarget =) (\d+\.\d+)/.exec(session.log)?.[1];
  return {
    openocd: versionIn(version) ?? version,
    idcode,
    cpuid,
    ...recognised,
    isVirtual: mark?.[0] === VIRTUAL_MARK.value,
    ...(await readFeatures(memory)),
    voltage: volts === undefined ? undefined : Number(volts),
  };
}

/** Refuses a chip that is not the board's, before anything is written to it. Gives the board's chip in its true size. */
export function checkIdentity(identity: Identity, board: Board): Chip {
  const found = contradiction(identity, board);
  if (found) {
    throw new WrongChip(`The probe is connected to ${found}, but ${board.name} has the ${board.chip.name}.`, {
      code: 'wrong-chip',
      advice: 'Choose the right board or probe. "vectorcatch init" tells which chip each probe sees.',
      permanent: true,
    });
  }
  const expected = expectedIdcode(board) ?? identity.idcode;
  if (identity.idcode !== expected) throw wrongIdcode(hex(identity.idcode), hex(expected));
  const seen = identity.chips.find(({ name }) => name === board.chip.name);
  return seen ? { ...board.chip, memory: seen.memory } : board.chip;
}

/** What is there, if it cannot be the board's chip. */
function contradiction(identity: Identity, { chip, core, idcode, isCoreUnread }: Board): string | undefined {
  const { cpuid, chips, deviceId } = identity;
  const isListed = chip.ids.length > 0;
  const names = [...chips.map(({ name }) => name), ...(chips.length > 0 ? [chipForAll(chips).name] : [])];
  const isItsDie = chips.some(({ ids }) => chip.ids.includes(ids[0]));
  if (isListed && chips.length > 0 && !(isItsDie && names.includes(chip.name)))
    return `an ${nameForAll(likelyChips(chips))}`;
  if (isCoreUnread) return undefined;
  if (cpuOf(cpuid) !== chip.cpu) return `a ${cpuName(cpuid)}`;
  const isClone = idcode !== undefined;
  if (isListed && chips.length === 0 && !isClone && (deviceId !== undefined || !chip.family.mayHideId)) {
    return `a ${cpuName(cpuid)} with ${deviceId === undefined ? 'no known id' : `the device id ${hex(deviceId, 3)}`}`;
  }
  const missing = (['fpu', 'mpu'] as const).find((feature) => core[feature] && !identity[feature]);
  return missing && `a ${cpuName(cpuid)} with no ${missing.toUpperCase()}`;
}

export function expectedIdcode(board: Board): number | undefined {
  return board.idcode ?? board.chip.idcode;
}

/** As a chip's `cpu` spells it. */
export function cpuOf(cpuid: number): string {
  return cpuName(cpuid)?.toLowerCase() ?? 'unknown';
}
