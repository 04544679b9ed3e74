import { countBits } from '../support/bits.js';
import type { Memory } from './memory.js';

/** What a function has put on the stack by some point in it. */
export interface FrameLayout {
  size: number;
  /** Where LR was saved, from the current SP. Absent while the return address is still in LR. */
  returnOffset?: number;
}

interface Instruction {
  first: number;
  /** The second halfword of a 32-bit instruction. */
  second: number;
}

const MAX_PROLOGUE_BYTES = 512;
const MAX_FUNCTION_BYTES = 4096;

const isWide = (first: number): boolean => first >= 0xe800;
const isBl = ({ first, second }: Instruction): boolean =>
  (first & 0xf800) === 0xf000 && (second & 0xd000) === 0xd000;
const isBlx = (halfword: number): boolean => (halfword & 0xff87) === 0x4780;

async function instructionAt(memory: Memory, address: number): Promise<Instruction> {
  const first = (await memory.halfword(address)) ?? 0;
  return { first, second: isWide(first) ? ((await memory.halfword(address + 2)) ?? 0) : 0 };
}

/** The immediate of the SVC that ends at `address`, if one does. */
export async function svcBefore(memory: Memory, address: number): Promise<number | undefined> {
  const halfword = (await memory.halfword(address - 2)) ?? 0;
  return halfword >> 8 === 0xdf ? halfword & 0xff : undefined;
}

/** `B .`, in either width. */
export async function branchesToItself(memory: Memory, address: number): Promise<boolean> {
  const { first, second } = await instructionAt(memory, address);
  return first === 0xe7fe || (first === 0xf7ff && second === 0xbffe);
}

/** Whether a word can be a return address: odd, and just after a call. */
export async function followsCall(memory: Memory, word: number): Promise<boolean> {
  if ((word & 1) === 0) return false;
  return isBl(await instructionAt(memory, word - 5)) || isBlx((await memory.halfword(word - 3)) ?? 0);
}

/** Where the BL before a return address went. */
export async function calledBefore(memory: Memory, returnAddress: number): Promise<number | undefined> {
  const call = await instructionAt(memory, returnAddress - 5);
  if (!isBl(call)) return undefined;
  const sign = (call.first >> 10) & 1;
  const [i1, i2] = [13, 11].map((bit) => ((call.second >> bit) & 1) ^ sign ^ 1);
  const offset =
    (-sign << 24) | (i1 << 23) | (i2 << 22) | ((call.first & 0x3ff) << 12) | ((call.second & 0x7ff) << 1);
  return returnAddress - 1 + offset;
}

/** Without symbols, the nearest earlier PUSH of LR is the best guess at a function's start. */
export async function guessFunctionStart(memory: Memory, pc: number): Promise<number | undefined> {
  for (let address = pc - 2; address > pc - MAX_FUNCTION_BYTES; address -= 2) {
    if ((await memory.halfword(address)) === undefined) break;
    if (stackGrowth(await instructionAt(memory, address))?.savesLr) return address;
  }
  return undefined;
}

/** Reads a function's prologue. This needs no unwind tables, which most firmware is built without. */
export async function frameLayout(memory: Memory, start: number, pc: number): Promise<FrameLayout> {
  let size = 0;
  let aboveLr: number | undefined;
  for (let address = start; address < Math.min(pc, start + MAX_PROLOGUE_BYTES);) {
    const instruction = await instructionAt(memory, address);
    const growth = stackGrowth(instruction);
    const isCall = isBl(instruction) || isBlx(instruction.first);
    if (aboveLr !== undefined && (isCall || growth?.savesLr)) break;
    if (growth?.savesLr) aboveLr = size;
    size += growth?.bytes ?? 0;
    address += isWide(instruction.first) ? 4 : 2;
  }
  return aboveLr === undefined ? { size } : { size, returnOffset: size - aboveLr - 4 };
}

function stackGrowth({ first, second }: Instruction): { bytes: number; savesLr?: boolean } | undefined {
  const immediate = ((first & 0x400) << 1) | ((second & 0x7000) >> 4) | (second & 0xff);
  const writesSp = (second & 0x8f00) === 0x0d00;
  // PUSH, PUSH.W and STR Rt, [SP, #-4]!
  if ((first & 0xfe00) === 0xb400)
    return { bytes: 4 * countBits(first & 0x1ff), savesLr: (first & 0x100) !== 0 };
  if (first === 0xe92d) return { bytes: 4 * countBits(second), savesLr: (second & 0x4000) !== 0 };
  if (first === 0xf84d && (second & 0xfff) === 0xd04) return { bytes: 4, savesLr: second >> 12 === 14 };
  // SUB SP, SUB.W SP, SUBW SP and VPUSH
  if ((first & 0xff80) === 0xb080) return { bytes: 4 * (first & 0x7f) };
  if ((first & 0xfbff) === 0xf1ad && writesSp) return { bytes: expandImmediate(immediate) };
  if ((first & 0xfbff) === 0xf2ad && writesSp) return { bytes: immediate };
  if ((first & 0xffbf) === 0xed2d && (second & 0x0e00) === 0x0a00) return { bytes: 4 * (second & 0xff) };
  return undefined;
}

/** ThumbExpandImm, for the forms that can be a frame's size. */
function expandImmediate(immediate: number): number {
  return immediate < 0x400 ? immediate & 0xff : (0x80 | (immediate & 0x7f)) << (32 - (immediate >> 7));
}
