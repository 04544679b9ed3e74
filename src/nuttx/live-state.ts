import { HARDFAULT, STACKED_REGISTERS } from '../demcr/index.js';
import { type Image, readImage } from '../image/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import type { DumpedStack } from './crash-dump.js';
import { EXCEPTION_ENTRY_BYTES, maskingOf } from './profile.js';

/** A stopped board's memory. A read that cannot be done gives nothing. */
export interface Memory {
  bytes(address: number, length: number): Promise<Buffer | undefined> | Buffer | undefined;
  halfword(address: number): Promise<number | undefined>;
  word(address: number): Promise<number | undefined>;
  words(address: number, count: number): Promise<number[] | undefined>;
}

export interface Task {
  /** Its name, or in a build without task names the function that it started in. */
  name?: string;
  pid?: number;
  priority?: number;
}

const TCB_SEARCH_WORDS = 40;
const STACK_SEARCH_WORDS = 64;
const STACK_BYTES = { least: 256, most: 2 ** 20 };
const MAX_NAME_BYTES = 64;
/** Offsets in `g_tcbinfo`. */
const TCBINFO = { pid: 0, priority: 4, name: 6, bytes: 8 };
/** A saved context with more words than this ends in S0 to S15, FPSCR and padding. */
const MAX_INTEGER_CONTEXT_WORDS = 24;
const FP_FRAME_WORDS = 18;

/** The masking mode of the NuttX that owns the board's HardFault vector, from the chip's own memory. */
export async function readLiveMasking(memory: Memory, vtor: number): Promise<Masking | undefined> {
  const handler = await memory.word(vtor + 4 * HARDFAULT);
  const code = handler ? await memory.bytes(handler - 1, EXCEPTION_ENTRY_BYTES) : undefined;
  return code && maskingOf(code);
}

/** The task that was running when the present exception, if any, was taken. It needs symbols. */
export async function readRunningTask(memory: Memory, image: Image): Promise<Task | undefined> {
  const tcb = await runningTcb(memory, image);
  return tcb ? describeTcb(memory, image, tcb) : undefined;
}

async function runningTcb(memory: Memory, image: Image): Promise<number | undefined> {
  for (const list of ['g_running_tasks', 'g_readytorun']) {
    const symbol = image.symbols.get(list);
    const tcb = symbol && (await memory.word(symbol.address));
    if (tcb) return tcb;
  }
  return undefined;
}

/** The running task's stack. Its control block has the size, the address that was allocated and the base in a row. */
export async function readRunningStack(memory: Memory, image: Image): Promise<DumpedStack | undefined> {
  const tcb = await runningTcb(memory, image);
  const words = (tcb && (await memory.words(tcb, STACK_SEARCH_WORDS))) || [];
  for (let index = 0; index + 2 < words.length; index++) {
    const [size, allocated, base] = words.slice(index);
    const isSize = size >= STACK_BYTES.least && size <= STACK_BYTES.most && size % 4 === 0;
    if (!isSize || base < allocated || base - allocated > size + 8 || allocated <= STACK_BYTES.most) continue;
    // Up to 10.1 the third word is the top.
    if (await memory.bytes(base - 4, 4))
      return { name: 'User', base, size, isBaseLowest: base - allocated < size - 16 };
  }
  return undefined;
}

export async function describeTcb(memory: Memory, image: Image, tcb: number): Promise<Task | undefined> {
  const [found, described] = [await searchTcb(memory, image, tcb), await describedTcb(memory, image, tcb)];
  return described ? { ...described, name: described.name ?? found?.name } : found;
}

async function describedTcb(memory: Memory, image: Image, tcb: number): Promise<Task | undefined> {
  const symbol = image.symbols.get('g_tcbinfo');
  const offsets = symbol && readImage(image, symbol.address, TCBINFO.bytes);
  if (!offsets) return undefined;
  const nameOffset = offsets.readUInt16LE(TCBINFO.name);
  const name = nameOffset ? await memory.bytes(tcb + nameOffset, MAX_NAME_BYTES) : undefined;
  return {
    name: /^[ -~]+/.exec(name?.toString('latin1') ?? '')?.[0],
    pid: await memory.halfword(tcb + offsets.readUInt16LE(TCBINFO.pid)),
    priority: (await memory.bytes(tcb + offsets.readUInt16LE(TCBINFO.priority), 1))?.[0],
  };
}

/** The layout depends on the configuration, but the PID and priority always lie next to `start` and `entry`. */
async function searchTcb(memory: Memory, image: Image, tcb: number): Promise<Task | undefined> {
  const words = (await memory.words(tcb, TCB_SEARCH_WORDS)) ?? [];
  const functions = words.map((word) => {
    const symbol = image.symbols.at(word);
    return symbol?.kind === 'function' && symbol.address === word - 1 ? symbol.name : undefined;
  });
  const start = functions.findIndex((name, index) => index >= 2 && name && functions[index + 1]);
  if (start < 0) return undefined;
  const name = functions[start + 1] === 'nx_start' ? 'idle' : functions[start + 1];
  const [before, last] = words.slice(start - 2);
  if (before <= 0xffff) return { name, pid: before, priority: last & 0xff };
  // Before 11.0 a PID has 16 bits. The priority shares its word, or in still older releases follows `entry`.
  const priority = last === 0 || last > 0xffff ? last >>> 16 : words[start + 2];
  return { name, pid: last & 0xffff, priority: priority & 0xff };
}

/** The registers that NuttX kept at its last assertion or panic since boot, if there was one. */
export async function readLastAssertion(
  memory: Memory,
  image: Image,
): Promise<Record<string, number> | undefined> {
  const symbol = image.symbols.get('g_last_regs');
  const words = symbol && (await memory.words(symbol.address, symbol.size / 4));
  if (!words) return undefined;
  const frameEnd = words.length - (words.length > MAX_INTEGER_CONTEXT_WORDS ? FP_FRAME_WORDS : 0);
  const frame = words.slice(frameEnd - STACKED_REGISTERS.length, frameEnd);
  const registers = Object.fromEntries(STACKED_REGISTERS.map((name, index) => [name, frame[index]]));
  return words[0] ? { ...registers, sp: words[0] } : undefined;
}
