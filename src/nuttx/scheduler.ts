import type { Image } from '../image/index.js';
import { describeTcb, type Memory, type Task } from './live-state.js';

/** What the scheduler's variables say at one moment. They can be read while the core runs, and need symbols. */
export interface SchedulerState {
  /** The low word of the tick count. A tickless kernel has none that must move. */
  ticks?: number;
  /** The address of the running task's control block. */
  running?: number;
  isIdle?: boolean;
  /** A sleep, a timed wait or a watchdog timer will end by itself. */
  hasTimer?: boolean;
}

export interface ListedTask extends Task {
  tcb: number;
  isIdle: boolean;
}

const TICKLESS = /^(nx)?sched_(reassess_timer|timer_reassess|timer_expiration|alarm_expiration)/;
/** Where a task sleeps while it waits for a key, or for anything that may be one. */
const INPUT_WAIT = /^(uart_read|(nx_|p|e)?poll|p?select|pty_read)/;
const OUTPUT_WAIT = /^(uart_(write|putxmitchar|tcdrain)|pty_write)/;
/** A plain UART sends whether or not anything listens. These wait for the other end. */
const OUTPUT_CAN_STALL = /^(cdcacm_|usbclass_|pty_write)|rxflowcontrol/;
const SERIAL_DRIVER = /u(s?)art|serial|^up_interrupt/;
const MAX_TASKS = 256;
const TCB_WORDS = 160;
/** The sizes of a saved context, from the smallest with no FPU to the largest with one. */
const CONTEXT_BYTES = { least: 72, mostWithoutFp: 128, most: 232 };
const THREAD_EXC_RETURN = 0xfffffffd;
/** What lies between EXC_RETURN and the frame: nothing, S16 to S31, or all FP registers and FPSCR. */
const SAVED_FP_WORDS = [0, 16, 33];

/** Gives a function that reads the scheduler's state afresh at each call. */
export function schedulerReader(image: Image): (word: Memory['word']) => Promise<SchedulerState> {
  const { symbols } = image;
  const has = (pattern: RegExp): boolean => symbols.all.some(({ name }) => pattern.test(name));
  const counter = has(TICKLESS)
    ? undefined
    : (symbols.get('g_system_ticks') ?? symbols.get('g_system_timer'));
  const ready = symbols.get('g_readytorun');
  // High-resolution timers are kept elsewhere, so an empty list would prove nothing.
  const timers = has(/^g_hrtimer/) ? undefined : symbols.get('g_wdactivelist');
  return async (word) => {
    const running = ready && (await word(ready.address));
    const firstTimer = timers && (await word(timers.address));
    return {
      ticks: counter && (await word(counter.address)),
      running,
      // The idle task is the last of those that are ready.
      isIdle: running ? (await word(running)) === 0 : undefined,
      hasTimer: firstTimer === undefined ? undefined : firstTimer !== 0 && firstTimer !== timers?.address,
    };
  };
}

/** Every task and thread, from the table of PIDs. */
export async function readTasks(memory: Memory, image: Image): Promise<ListedTask[] | undefined> {
  const [table, count] = [image.symbols.get('g_pidhash'), image.symbols.get('g_npidhash')];
  if (!table || !count) return undefined;
  const [start, length = 0] = [await memory.word(table.address), await memory.word(count.address)];
  const entries = start && length <= MAX_TASKS ? await memory.words(start, length) : undefined;
  if (!entries) return undefined;
  const tasks = [];
  for (const [slot, tcb] of entries.entries()) {
    if (tcb) tasks.push({ ...(await describeTcb(memory, image, tcb)), tcb, isIdle: slot === 0 });
  }
  return tasks;
}

/** Where the registers of a task that is not running may lie: the core's own frame, and the SP that goes with it. */
export interface SavedContext {
  frame: number;
  sp: number;
}

/**
 * The layout of a control block depends on the configuration. From 11.0 it points to a context on the stack, which is
 * known by its first word, the address of its own end. Before, it holds the context, which is known by its EXC_RETURN.
 */
export async function findSavedContexts(memory: Memory, tcb: number): Promise<SavedContext[]> {
  for (let at = tcb; at < tcb + 4 * TCB_WORDS; at += 4) {
    const word = (await memory.word(at)) ?? 0;
    if ((word | 0x14) >>> 0 === THREAD_EXC_RETURN) {
      const sp = (await memory.word(at - 40)) ?? 0;
      return SAVED_FP_WORDS.map((words) => ({ frame: at + 4 + 4 * words, sp }));
    }
    const end = (word % 4 === 0 && word !== 0 && (await memory.word(word))) || 0;
    const size = end - word;
    if (size >= CONTEXT_BYTES.least && size <= CONTEXT_BYTES.most)
      return [{ frame: end - (size > CONTEXT_BYTES.mostWithoutFp ? 104 : 32), sp: end }];
  }
  return [];
}

/** Whether a function is one that every task or thread has at the bottom of its stack. */
export function startsTask(name: string): boolean {
  return /^((nx)?task|pthread)_start/.test(name);
}

/** Whether a task that sleeps in these functions may be waiting for the other end of a serial cable. */
export function waitsForTerminal(image: Image, functions: readonly string[]): boolean {
  const isIn = (pattern: RegExp): boolean => functions.some((name) => pattern.test(name));
  return (
    isIn(INPUT_WAIT) ||
    (isIn(OUTPUT_WAIT) && image.symbols.all.some(({ name }) => OUTPUT_CAN_STALL.test(name)))
  );
}

/** Whether a serial driver is attached to an exception. NuttX attaches one only while its port is open. */
export async function isSerialInterrupt(memory: Memory, image: Image, exception: number): Promise<boolean> {
  const table = image.symbols.get('g_irqvector');
  if (!table || image.symbols.get('g_irqmap') || image.symbols.get('irq_foreach')) return false;
  const [handler = 0, argument = 0] = (await memory.words(table.address + 8 * exception, 2)) ?? [];
  return [handler, argument].some((address) => SERIAL_DRIVER.test(image.symbols.at(address)?.name ?? ''));
}
