import { EXC_RETURN, STACKED_REGISTERS, XPSR } from '../demcr/index.js';
import type { Memory } from './memory.js';

/** What the core pushed when it took an exception. */
export interface StackedFrame extends Record<(typeof STACKED_REGISTERS)[number], number> {
  address: number;
  /** The interrupted code's SP. */
  sp: number;
  excReturn: number;
}

const XPSR_RESERVED = 0x00f00000;
const BASIC_FRAME_BYTES = 32;
const EXTENDED_FRAME_BYTES = 104;
const THREAD_ON_PSP = 0xfffffffd;
const THREAD_ON_MSP = 0xfffffff9;
const HANDLER_ON_MSP = 0xfffffff1;
const LAST_EXCEPTION = 255;
const EXC_RETURN_OFFSET = 44;
/** R4 to R11, which NuttX saves just below EXC_RETURN. */
const CALLEE_SAVED = 8;
const SEARCH_BYTES = 2048;
/** Room for what a handler written in assembly saves: R4 to R11, S16 to S31 and a few more. */
const MAX_SAVED_BYTES = 128;

export const isExcReturn = (word: number): boolean =>
  (word | 0x1c) >>> 0 === THREAD_ON_PSP && (word & 0xc) !== 4;
export const usesPsp = (excReturn: number): boolean => (excReturn & EXC_RETURN.mask.PSP) !== 0;
const fromThread = (excReturn: number): boolean => (excReturn & EXC_RETURN.mask.THREAD) !== 0;
const frameBytes = (excReturn: number): number =>
  excReturn & EXC_RETURN.mask.BASIC_FRAME ? BASIC_FRAME_BYTES : EXTENDED_FRAME_BYTES;

/** The frame at an address, if the words there can be one. */
async function readFrame(
  memory: Memory,
  address: number,
  excReturn: number,
): Promise<StackedFrame | undefined> {
  const words = await memory.words(address, STACKED_REGISTERS.length);
  if (!words) return undefined;
  const [r0, r1, r2, r3, r12, lr, pc, xpsr] = words;
  if (xpsr & XPSR_RESERVED || pc & 1 || (XPSR.get(xpsr, 'IPSR') === 0) !== fromThread(excReturn))
    return undefined;
  const sp = address + frameBytes(excReturn) + (xpsr & XPSR.mask.PADDED ? 4 : 0);
  return { address, sp, excReturn, r0, r1, r2, r3, r12, lr, pc, xpsr };
}

/** The frame that an EXC_RETURN stands for, when the handler may have pushed a little since it began. */
export async function frameAbove(
  memory: Memory,
  sp: number,
  psp: number,
  excReturn: number,
): Promise<StackedFrame | undefined> {
  if (usesPsp(excReturn)) return readFrame(memory, psp, excReturn);
  for (let address = sp; address <= sp + MAX_SAVED_BYTES; address += 4) {
    const frame = await readFrame(memory, address, excReturn);
    if (frame && frame.xpsr & XPSR.mask.T && (await memory.mayBeCode(frame.pc))) return frame;
  }
  // A branch to an even or a wild address leaves a frame that does not look like one.
  return readFrame(memory, sp, excReturn);
}

/** Finds the innermost frame from inside a handler whose own use of the stack is unknown. */
export async function searchForFrame(
  memory: Memory,
  sp: number,
  psp: number,
): Promise<StackedFrame | undefined> {
  const saved: { address: number; excReturn: number }[] = [];
  for (let address = sp; address < sp + SEARCH_BYTES; address += 4) {
    const word = await memory.word(address);
    if (word === undefined) break;
    if (isExcReturn(word)) saved.push({ address, excReturn: word });
  }
  // With an interrupt stack, NuttX saves EXC_RETURN on the thread's stack, below S16 to S31 if there is an FPU.
  for (const address of [psp - 4, psp - 68]) {
    const word = (await memory.word(address)) ?? 0;
    if (isExcReturn(word) && usesPsp(word)) saved.push({ address, excReturn: word });
  }
  const contexts: { at: number; frame: StackedFrame }[] = [];
  for (const { address, excReturn } of saved) {
    const frame = await nuttxFrame(memory, address, excReturn);
    if (frame && (!usesPsp(excReturn) || frame.address === psp)) contexts.push({ at: address, frame });
  }
  // NuttX leaves a gap below a thread's context, where that of an earlier switch may still lie.
  const isStale = ({ at, frame }: (typeof contexts)[number]): boolean =>
    fromThread(frame.excReturn) &&
    contexts.some((other) => other.at > at && other.at - EXC_RETURN_OFFSET <= frame.sp + 4);
  const live = contexts.find((context) => !isStale(context));
  if (live) return live.frame;
  for (const { address, excReturn } of saved) {
    const frame = await frameAbove(memory, address + 4, psp, excReturn);
    if (frame) return frame;
  }
  const onPsp = psp ? await readFrame(memory, psp, THREAD_ON_PSP) : undefined;
  const onMsp = await bareFrameAbove(memory, sp);
  // A handler may have copied the frame from PSP into its own variables.
  return onMsp && onMsp.pc !== onPsp?.pc ? onMsp : onPsp;
}

/** A frame on MSP whose EXC_RETURN is lost, as after a handler's BL. Only its own words can vouch for it. */
async function bareFrameAbove(memory: Memory, sp: number): Promise<StackedFrame | undefined> {
  for (let address = sp; address <= sp + MAX_SAVED_BYTES; address += 4) {
    const frame =
      (await readFrame(memory, address, THREAD_ON_MSP)) ?? (await readFrame(memory, address, HANDLER_ON_MSP));
    if (!frame || !(frame.lr & 1) || XPSR.get(frame.xpsr, 'IPSR') > LAST_EXCEPTION) continue;
    const looksRight = frame.xpsr & XPSR.mask.T && (await memory.mayBeCode(frame.pc));
    // After a jump to a null or wild pointer, only LR points into code.
    if (looksRight || (address === sp && (await memory.mayBeCode(frame.lr - 1)))) return frame;
  }
  return undefined;
}

/**
 * NuttX's saved context starts with the address of its own end, which tells it from the remains of old
 * exceptions that lie all over a stack. EXC_RETURN is its eleventh word, or since 12.7 its twelfth.
 */
async function nuttxFrame(
  memory: Memory,
  excReturnAt: number,
  excReturn: number,
): Promise<StackedFrame | undefined> {
  const ends = [
    await memory.word(excReturnAt - EXC_RETURN_OFFSET),
    await memory.word(excReturnAt - EXC_RETURN_OFFSET + 4),
  ];
  if (ends.includes(excReturnAt + 4 + BASIC_FRAME_BYTES))
    return readFrame(memory, excReturnAt + 4, excReturn);
  if (ends.includes(excReturnAt + 68 + EXTENDED_FRAME_BYTES))
    return readFrame(memory, excReturnAt + 68, excReturn);
  return undefined;
}

/** The innermost context that NuttX has saved of an interrupted handler, between two addresses of a stack. */
export async function handlerContextBetween(
  memory: Memory,
  low: number,
  high: number,
): Promise<{ frame: StackedFrame; calleeSaved: Record<string, number> } | undefined> {
  for (let address = low + 4 * CALLEE_SAVED; address < high; address += 4) {
    const word = (await memory.word(address)) ?? 0;
    const frame = isExcReturn(word) && !fromThread(word) && (await nuttxFrame(memory, address, word));
    if (!frame) continue;
    const words = (await memory.words(address - 4 * CALLEE_SAVED, CALLEE_SAVED)) ?? [];
    return { frame, calleeSaved: Object.fromEntries(words.map((value, index) => [`r${4 + index}`, value])) };
  }
  return undefined;
}

/** Where a task stands whose context NuttX has saved in one of these places. */
export async function savedPosition(
  memory: Memory,
  places: readonly { frame: number; sp: number }[],
): Promise<{ pc: number; lr: number; sp: number; exception: number } | undefined> {
  for (const { frame: address, sp } of places) {
    const frame = await readFrame(memory, address, THREAD_ON_PSP);
    if (!frame || !(frame.xpsr & XPSR.mask.T)) continue;
    // NuttX's copy of SP leaves out the padding above the frame.
    const isShort = frame.xpsr & XPSR.mask.PADDED && sp % 8 === 0;
    return { pc: frame.pc, lr: frame.lr, sp: isShort ? sp + 4 : sp, exception: 0 };
  }
  return undefined;
}
