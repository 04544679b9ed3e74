import type { CoreRegisters } from '../../demcr/index.js';
import type { Image } from '../../image/index.js';
import { findSavedContexts, readTasks, startsTask, type Task, waitsForTerminal } from '../../nuttx/index.js';
import type { Probe } from '../../probe/index.js';
import { addressOf, Unwinder } from '../backtrace.js';
import { savedPosition } from '../exception-frame.js';
import { Memory } from '../memory.js';
import { branchesToItself } from '../thumb.js';

/** The core in a short halt. */
export interface Glimpse {
  registers: CoreRegisters;
  /** Its registers and the top of its stack. Code that is seen in the same state twice is going round in a circle. */
  state: string;
  isAtDeadEnd: boolean;
}

export interface WaitingTask extends Task {
  /** Innermost first. */
  functions: string[];
}

const STACK_WORDS = 64;

export async function whileHalted<Value>(
  probe: Probe,
  look: (memory: Memory) => Promise<Value>,
): Promise<Value> {
  await probe.halt();
  try {
    return await look(Memory.ofBoard(probe));
  } finally {
    await probe.resume();
  }
}

export function takeGlimpse(probe: Probe): Promise<Glimpse> {
  return whileHalted(probe, async (memory) => {
    const registers = await probe.readRegisters();
    const stack = [];
    for (let index = 0; index < STACK_WORDS; index++) stack.push(await memory.word(registers.sp + 4 * index));
    const state = [...Object.values(registers), ...stack].join();
    return { registers, state, isAtDeadEnd: await branchesToItself(memory, registers.pc) };
  });
}

/**
 * The tasks that are not running, if it is certain that none of them waits for a terminal. A shell that waits for
 * its next key looks just like a deadlock, and is what a pulled cable leaves behind.
 */
export async function tasksDeafToTerminal(
  memory: Memory,
  image: Image,
  running: number,
): Promise<WaitingTask[] | undefined> {
  const tasks = await readTasks(memory, image);
  if (!tasks) return undefined;
  const waiting = [];
  for (const { tcb, isIdle, ...task } of tasks) {
    if (isIdle || tcb === running) continue;
    const position = await savedPosition(memory, await findSavedContexts(memory, tcb));
    const calls = position ? await new Unwinder(memory, image.symbols).unwind(position) : [];
    const functions = calls.map((call) => image.symbols.at(addressOf(call))?.name ?? '');
    // A backtrace that breaks off may have missed the wait.
    if (!functions.some(startsTask) || waitsForTerminal(image, functions)) return undefined;
    waiting.push({ ...task, functions });
  }
  return waiting;
}
