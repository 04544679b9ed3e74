import { CFSR, XPSR } from '../demcr/index.js';
import { hex } from '../support/text.js';
import type { Registers } from './fault-status.js';
import type { Memory } from './memory.js';

interface Access {
  isLoad: boolean;
  base: number;
  offset: number | undefined;
}

const { INVSTATE, IACCVIOL, IBUSERR, UNDEFINSTR, DIVBYZERO, NOCP, PRECISERR, DACCVIOL, UNALIGNED } =
  CFSR.mask;
const BAD_ACCESS = PRECISERR | DACCVIOL | UNALIGNED;

/**
 * What the instruction at PC was doing, and the bits of CFSR that it can set. A crash dump often has no fault
 * registers, and this is all there is.
 */
export async function describeInstruction(
  memory: Memory,
  registers: Registers,
): Promise<{ text: string; address?: number; canCause: number } | undefined> {
  const { pc = 0, xpsr = XPSR.mask.T } = registers;
  if (!(xpsr & XPSR.mask.T))
    return {
      text: 'the Thumb bit is clear, as after a call through a null or even pointer',
      canCause: INVSTATE | IACCVIOL | IBUSERR,
    };
  const [first, second = 0] = [await memory.halfword(pc), await memory.halfword(pc + 2)];
  if (first === undefined) return undefined;
  const read = (number: number): number | undefined => registers[number === 13 ? 'sp' : `r${number}`];

  if (first >> 8 === 0xde || ((first & 0xfff0) === 0xf7f0 && second >> 12 === 0xa)) {
    return { text: 'the instruction there is undefined (UDF)', canCause: UNDEFINSTR };
  }
  if (first >> 8 === 0xbe) return { text: 'the instruction there is a breakpoint (BKPT)', canCause: 0 };
  if ((first & 0xffd0) === 0xfb90 && read(second & 0xf) === 0)
    return { text: 'the instruction there divides by zero', canCause: DIVBYZERO };
  if ((first & 0xff00) === 0xee00 && (second & 0x0e00) === 0x0a00)
    return { text: 'the instruction there uses the FPU', canCause: NOCP };

  const access = decodeAccess(first, second, read);
  const base = access && read(access.base);
  // LDM, STM, LDRD, STRD and the exclusive accesses.
  const movesSeveral = first >> 12 === 0xc || (first & 0xfe00) === 0xe800;
  if (base === undefined || access?.offset === undefined)
    return access || movesSeveral
      ? { text: 'the instruction there accesses memory', canCause: BAD_ACCESS }
      : undefined;
  const address = (base + access.offset) >>> 0;
  return {
    text: `the instruction there ${access.isLoad ? 'loads from' : 'stores to'} ${hex(address)}`,
    address,
    canCause: BAD_ACCESS,
  };
}

/** The loads and stores of one register. */
function decodeAccess(
  first: number,
  second: number,
  read: (register: number) => number | undefined,
): Access | undefined {
  const [base, immediate, isLoad] = [(first >> 3) & 7, (first >> 6) & 0x1f, (first & 0x800) !== 0];
  const scale = { 0x6: 4, 0x7: 1, 0x8: 2 }[first >> 12];
  if (scale) return { isLoad, base, offset: immediate * scale };
  if (first >> 12 === 0x5) return { isLoad: ((first >> 9) & 7) >= 3, base, offset: read(immediate & 7) };
  if ((first & 0xfe00) !== 0xf800) return undefined;

  const wide = { isLoad: (first & 0x10) !== 0, base: first & 0xf };
  if (first & 0x80) return { ...wide, offset: second & 0xfff };
  if (second & 0x800) {
    const [isIndexed, isAdded] = [second & 0x400, second & 0x200];
    return { ...wide, offset: isIndexed ? (second & 0xff) * (isAdded ? 1 : -1) : 0 };
  }
  const index = read(second & 0xf);
  return { ...wide, offset: index === undefined ? undefined : index << ((second >> 4) & 3) };
}
