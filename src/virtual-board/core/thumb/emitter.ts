import { PAGE_BITS, PAGE_SIZE } from '../memory/memory-map.js';
import { SCRATCH } from '../memory/data-port.js';
import { C, CYCLES_LEFT, EXCLUSIVE, ITSTATE, N, PC, SP, V, Z } from '../registers.js';
import type { AccessSize } from '../types.js';

/*
 * Each instruction is defined once, as the JavaScript that performs it. That code may use:
 *   r              the registers
 *   n              the cycles left in the slice
 *   pc             where a computed branch goes
 *   a, b, c, v, p  temporaries; `a` is the address of a memory access
 *   the units and tables in execution/compiler.ts
 */

/** Where execution goes once the instruction's code has run. */
export type Flow =
  | { kind: 'next' }
  | { kind: 'branch'; target: number }
  /** To `pc`. */
  | { kind: 'computed' }
  /** To `pc`, whose bit 0 is EPSR.T, through `handler` unless it is a plain Thumb address. */
  | { kind: 'exchange'; handler: 'branchExchange' | 'branchWithoutReturn' }
  /** The code has handed over to a unit and returned. */
  | { kind: 'gone' };

export const FLAG = { n: `r[${N}]`, z: `r[${Z}]`, c: `r[${C}]`, v: `r[${V}]` };

const SIGNS_AGREE = `(${FLAG.n} ^ ${FLAG.v}) >= 0`;
const CONDITIONS = [
  `${FLAG.z} === 0`,
  `${FLAG.c} !== 0`,
  `${FLAG.n} < 0`,
  `${FLAG.v} < 0`,
  `${FLAG.c} !== 0 && ${FLAG.z} !== 0`,
  SIGNS_AGREE,
  `${SIGNS_AGREE} && ${FLAG.z} !== 0`,
];

const PAGE_OFFSET = `(a & ${PAGE_SIZE - 1})`;
const DIRECT = {
  1: `bytes[p + ${PAGE_OFFSET}]`,
  2: `halfwords[p + ${PAGE_OFFSET} >> 1]`,
  4: `words[p + ${PAGE_OFFSET} >> 2]`,
};
const FIND_WORDS = `p = p + ${PAGE_OFFSET} >> 2;`;
const PIPELINE_REFILL = 2;

export function literal(value: number): string {
  return (value | 0) < 0 ? `(${value | 0})` : `${value | 0}`;
}

export function signExtend(value: number, bits: number): number {
  return (value << (32 - bits)) >> (32 - bits);
}

/** Collects the code of one instruction. */
export class Emitter {
  /** For running on its own. */
  aloneCode = '';
  /** For a hot window, where an access that needs the data port stops short instead, and then runs alone. */
  windowCode = '';
  cycles = 1;
  flow: Flow = { kind: 'next' };
  /** Undefined if it always executes. */
  condition: string | undefined;
  nextItState: number;
  /** Set for UNDEFINED encodings, and for UNPREDICTABLE ones, which may behave so. */
  isUndefined = false;
  /** It loads from an address relative to the PC. */
  readsLiteral = false;
  readonly next: number;
  private isPcRelative = false;

  constructor(
    readonly address: number,
    size: number,
    readonly itState: number,
  ) {
    this.next = (address + size) | 0;
    this.nextItState = itState & 7 ? (itState & 0xe0) | ((itState << 1) & 0x1f) : 0;
    if (itState !== 0) this.onlyIf(itState >> 4);
  }

  get inItBlock(): boolean {
    return this.itState !== 0;
  }

  /** The PC as an operand. */
  get pc(): number {
    return (this.address + 4) | 0;
  }

  emit(code: string): void {
    this.aloneCode += code;
    this.windowCode += code;
  }

  undefinedIf(condition: boolean): void {
    this.isUndefined ||= condition;
  }

  onlyIf(cond: number): void {
    const test = CONDITIONS.at(cond >> 1);
    this.condition = test !== undefined && cond & 1 ? `!(${test})` : test;
  }

  read(register: number): string {
    return register === PC ? literal(this.pc) : `r[${register}]`;
  }

  /** As `read`, with the PC aligned to a word. */
  base(register: number): string {
    this.isPcRelative ||= register === PC;
    return register === PC ? literal(this.pc & ~3) : this.read(register);
  }

  write(register: number, value: string): void {
    this.undefinedIf(register === PC);
    this.emit(register === SP ? `r[${SP}] = (${value}) & -4;` : `r[${register}] = ${value};`);
  }

  branch(offset: number): void {
    this.redirect({ kind: 'branch', target: (this.pc + offset) | 0 });
  }

  branchComputed(target: string): void {
    this.emit(`pc = (${target}) & -2;`);
    this.redirect({ kind: 'computed' });
  }

  branchExchange(target: string, handler: 'branchExchange' | 'branchWithoutReturn' = 'branchExchange'): void {
    this.emit(`pc = ${target};`);
    this.redirect({ kind: 'exchange', handler });
  }

  /** A statement that calls a unit, which may look at the clock, end the slice or throw a fault. */
  call(statement: string): string {
    return `r[${PC}] = ${literal(this.address)}; r[${CYCLES_LEFT}] = n; ${statement}; n = r[${CYCLES_LEFT}];`;
  }

  /** A statement that leaves the instruction unexecuted, and hands over to a unit. */
  abandon(statement: string): string {
    return `r[${PC}] = ${literal(this.address)}; r[${CYCLES_LEFT}] = n - 1; ${statement}; return;`;
  }

  abandonAlways(statement: string): void {
    this.emit(this.abandon(statement));
    this.flow = { kind: 'gone' };
  }

  /** Completes the instruction, then hands over to a unit. */
  finishWith(statement: string): void {
    this.emit(`r[${PC}] = ${literal(this.next)}; r[${ITSTATE}] = ${this.nextItState};`);
    this.emit(`r[${CYCLES_LEFT}] = n - ${this.cycles}; ${statement}; return;`);
    this.flow = { kind: 'gone' };
  }

  /** From address `a` into `v`, zero-extended. */
  load(size: AccessSize): void {
    this.access(isDirect('readPages', size), `v = ${DIRECT[size]};`, this.call(`v = data.load(a, ${size})`));
  }

  store(size: AccessSize, value: string): void {
    const checked = this.call(`data.store(a, ${size}, ${value})`);
    this.access(isDirect('writePages', size), `${DIRECT[size]} = ${value};`, checked);
  }

  loadExclusive(size: AccessSize): void {
    this.access(
      isDirect('readPages', size),
      `v = ${DIRECT[size]}; r[${EXCLUSIVE}] = 1;`,
      this.call(`v = data.loadExclusive(a, ${size})`),
    );
  }

  /** Leaves STREX's status in `v`. */
  storeExclusive(size: AccessSize, value: string): void {
    const direct = `${DIRECT[size]} = ${value}; r[${EXCLUSIVE}] = 0; v = 0;`;
    this.access(
      `r[${EXCLUSIVE}] !== 0 && ${isDirect('writePages', size)}`,
      direct,
      this.call(`v = data.storeExclusive(a, ${size}, ${value})`),
    );
  }

  /** Reads `count` words from address `a`, and returns an expression for each. */
  loadWords(count: number): string[] {
    const checked = `${this.call(`data.loadWords(a, ${count})`)} p = ${SCRATCH};`;
    this.access(areDirect('readPages', count), FIND_WORDS, checked);
    this.cycles += count;
    return Array.from({ length: count }, (_, index) => `words[p + ${index}]`);
  }

  storeWords(values: string[]): void {
    const fill = values.map((value, index) => `words[p + ${index}] = ${value};`).join('');
    const checked = `p = ${SCRATCH}; ${fill} ${this.call(`data.storeWords(a, ${values.length})`)}`;
    this.access(areDirect('writePages', values.length), FIND_WORDS + fill, checked);
    this.cycles += values.length;
  }

  /** It must come before the instruction changes anything. */
  private access(isPossible: string, direct: string, checked: string): void {
    this.readsLiteral = this.isPcRelative;
    const attempt = `if (${isPossible}) { ${direct} } else`;
    this.aloneCode += `${attempt} { ${checked} }`;
    this.windowCode += `${attempt} { pc = ${literal(this.address)}; stoppedShort = true; break exit; }`;
  }

  private redirect(flow: Flow): void {
    this.undefinedIf(this.nextItState !== 0);
    this.flow = flow;
    this.cycles += PIPELINE_REFILL;
  }
}

function isDirect(pages: string, size: number): string {
  return `(p = ${pages}[a >>> ${PAGE_BITS}]) !== 0${size > 1 ? ` && (a & ${size - 1}) === 0` : ''}`;
}

function areDirect(pages: string, count: number): string {
  return `${isDirect(pages, 4)} && ${PAGE_OFFSET} <= ${PAGE_SIZE - 4 * count}`;
}
