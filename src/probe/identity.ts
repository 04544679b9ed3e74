import type { Board } from '../board/board.js';
import { type Chip, recogniseChips } from '../chips/index.js';
import { CPUID, cpuName } from '../demcr/index.js';
import { hex } from '../support/text.js';
import { checkCpuid, type TargetMemory } from './memory.js';
import { WrongChip, wrongIdcode } from './openocd/faults.js';
import { versionIn } from './openocd/locate.js';
import type { Session } from './openocd/session.js';

export interface Identity {
  /** OpenOCD's version, such as 0.12.0. */
  openocd: string;
  /** The SW-DP's. An hla adapter only confirms the expected one. */
  idcode: number;
  cpuid: number;
  /** The maker's id for the chip, such as an STM32's DBGMCU_IDCODE.DEV_ID. */
  deviceId?: number;
  /** In volts, if the probe measures it. */
  voltage?: number;
  /** The known chips that it may be. None if its id is unknown, as each size of a chip may have its own. */
  chips: Chip[];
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
  const { chips, deviceId } = await recogniseChips(
    async (address) => (await memory.tryTransfer([{ address }]))?.[0],
  );
  const mark = await memory.tryTransfer([{ address: VIRTUAL_MARK.address }]);
  const volts = /(?:Target voltage:|VTarget =) (\d+\.\d+)/.exec(session.log)?.[1];
  return {
    openocd: versionIn(version) ?? version,
    idcode,
    cpuid,
    deviceId,
    chips: chips.filter((chip) => hasCpuOf(cpuid, chip)),
    isVirtual: mark?.[0] === VIRTUAL_MARK.value,
    voltage: volts === undefined ? undefined : Number(volts),
  };
}

/** Refuses a chip that is not the board's, before anything is written to it. */
export function checkIdentity({ idcode, cpuid, chips }: Identity, board: Board): void {
  const { chip } = board;
  const wrongChip = (found: string): WrongChip =>
    new WrongChip(`The probe is connected to ${found}, but ${board.name} has the ${chip.name}.`, {
      code: 'wrong-chip',
      advice: 'Choose the right board or probe. "vectorcatch init" tells which chip each probe sees.',
      permanent: true,
    });
  const names = chips.map(({ name }) => name);
  if (names.length > 0 && !names.includes(chip.name)) throw wrongChip(`an ${names.join(' or ')}`);
  if (!hasCpuOf(cpuid, chip)) throw wrongChip(`a ${cpuName(cpuid)}`);
  if (idcode !== expectedIdcode(board)) throw wrongIdcode(hex(idcode), hex(expectedIdcode(board)));
}

export function expectedIdcode(board: Board): number {
  return board.idcode ?? board.chip.idcode;
}

function hasCpuOf(cpuid: number, chip: Chip): boolean {
  return cpuName(cpuid)?.toLowerCase() === chip.cpu;
}
