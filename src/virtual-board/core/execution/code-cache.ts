import { IACCVIOL } from '../exceptions/faults.js';
import { BYPASSED } from '../memory/mpu.js';
import type { Processor } from '../processor.js';
import { CYCLES_LEFT, ITSTATE, PC } from '../registers.js';
import type { Emitter } from '../thumb/emitter.js';
import { Compiler, type Routine } from './compiler.js';
import { Fetcher } from './fetcher.js';
import { WindowLinks } from './window-links.js';

const RECENT_SLOTS = 1 << 15;
const WINDOW_BYTES = 256;
const HOT_THRESHOLD = 500;
const STALE = -1;

interface Window {
  run: Routine;
  /** Its place in the table of links. */
  index: number;
  start: number;
  end: number;
}

class Entry {
  run: Routine;
  window: Window | undefined = undefined;
  coldRuns = 0;
  /** The MPU contexts in which `run` may be called, as of `generation`. */
  contexts = 0;
  generation = STALE;

  constructor(
    readonly address: number,
    readonly alone: Routine,
    /** Undefined for a native routine. */
    readonly instruction: Emitter | undefined,
  ) {
    this.run = alone;
  }
}

/** No PC is odd. */
const MISS = new Entry(1, () => undefined, undefined);

/**
 * Decodes once and dispatches. An instruction first runs alone. When one has run often, the instructions that have run
 * in its aligned window of addresses are compiled into one function.
 */
export class CodeCache {
  readonly fetcher: Fetcher;
  private readonly hotThreshold: number;
  private readonly compiler: Compiler;
  private readonly links: WindowLinks;
  /** By `keyOf`. */
  private readonly entries = new Map<number, Entry>();
  private readonly recent = new Array<Entry>(RECENT_SLOTS).fill(MISS);
  private readonly nativeRoutines = new Map<number, Entry>();

  constructor(private readonly cpu: Processor) {
    this.hotThreshold = cpu.options.hotThreshold ?? HOT_THRESHOLD;
    this.fetcher = new Fetcher(cpu, () => this.flush());
    this.links = new WindowLinks(cpu.storage.arrays.links);
    this.compiler = new Compiler(cpu, this.links.table);
  }

  runSlice(): void {
    const { r } = this.cpu.registers;
    this.links.allow(!this.cpu.mpu.enabled);
    while (r[CYCLES_LEFT] > 0) {
      const entry = this.current();
      if (entry.window === undefined && ++entry.coldRuns === this.hotThreshold) this.compileAround(entry);
      if (entry.run() === 1) this.step();
    }
  }

  step(): void {
    this.current().alone();
  }

  addNativeRoutine(address: number, routine: () => void): void {
    const run = () => {
      this.cpu.clock.spend(1);
      routine();
    };
    this.nativeRoutines.set(address, new Entry(address, run, undefined));
    this.flush();
  }

  /** Code changes rarely, so everything goes. */
  flush(): void {
    this.entries.clear();
    this.recent.fill(MISS);
    this.links.unlinkAll();
    this.fetcher.forget();
    this.cpu.clock.endSlice();
  }

  private current(): Entry {
    const { registers, mpu } = this.cpu;
    const address = registers.r[PC];
    const itState = registers.r[ITSTATE];
    let entry = this.recent[slotOf(address)];
    if (entry.address !== address || itState !== 0) entry = this.find(address, itState);
    if (entry.generation !== mpu.generation) this.authorise(entry);
    if ((entry.contexts & mpu.context) === 0) throw IACCVIOL;
    return entry;
  }

  private find(address: number, itState: number): Entry {
    const entry =
      this.entries.get(keyOf(address, itState)) ??
      this.nativeRoutines.get(address) ??
      this.translate(address, itState);
    if (itState === 0) this.recent[slotOf(address)] = entry;
    return entry;
  }

  private translate(address: number, itState: number): Entry {
    const instruction = this.cpu.flashWaits.charge(this.fetcher.decodeAt(address, itState));
    const entry = new Entry(address, this.compiler.compileOne(instruction), instruction);
    this.entries.set(keyOf(address, itState), entry);
    return entry;
  }

  private authorise(entry: Entry): void {
    const { mpu } = this.cpu;
    const { address, instruction, window } = entry;
    const contexts = mpu.contextsAllowingRange(address, instruction?.next ?? address + 2, 'execute');
    const mayRunWindow =
      window && (contexts & ~mpu.contextsAllowingRange(window.start, window.end, 'execute')) === 0;
    entry.run = mayRunWindow ? window.run : entry.alone;
    if (window && contexts & BYPASSED) this.links.link(address, window.index);
    entry.contexts = contexts;
    entry.generation = mpu.generation;
  }

  private compileAround(hot: Entry): void {
    if (!hot.instruction || hot.instruction.inItBlock) return;
    const start = hot.address & -WINDOW_BYTES;
    const members: Entry[] = [];
    const instructions: Emitter[] = [];
    for (let address = start; address < start + WINDOW_BYTES; address += 2) {
      const entry = this.entries.get(keyOf(address, 0));
      if (!entry) continue;
      members.push(entry);
      instructions.push(...this.withItBlock(entry.instruction));
    }
    const end = Math.max(...instructions.map(({ next }) => next));
    const run = this.compiler.compileWindow(instructions);
    const window = { run, index: this.links.install(start, run), start, end };
    for (const member of members) {
      member.window = window;
      member.generation = STALE;
    }
    this.authorise(hot);
  }

  /** The instruction and, if it is an IT, as much of its block as has run. */
  private withItBlock(instruction: Emitter | undefined): Emitter[] {
    if (!instruction) return [];
    const { next, nextItState } = instruction;
    const following = nextItState === 0 ? undefined : this.entries.get(keyOf(next, nextItState));
    return [instruction, ...this.withItBlock(following?.instruction)];
  }
}

function slotOf(address: number): number {
  return (address >> 1) & (RECENT_SLOTS - 1);
}

function keyOf(address: number, itState: number): number {
  return address + itState * 2 ** 32;
}
