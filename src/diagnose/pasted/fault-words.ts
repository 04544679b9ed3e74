import { CFSR, HARDFAULT, HFSR } from '../../demcr/index.js';

/** Status bits that a text gives by name or in words, in place of a register's value. */
export interface StatusBits {
  cfsr: number;
  hfsr: number;
}

type Bit = keyof typeof CFSR.mask;

const MEMMANAGE = 4;
const FAULT_NAMES: readonly [RegExp, number][] = [
  [/hard[ _-]?fault(?!_log)/i, HARDFAULT],
  [/mem(?:ory)?[ _-]?manage|mpu[ _-]?fault/i, MEMMANAGE],
  [/bus[ _-]?fault/i, 5],
  [/usage[ _-]?fault/i, 6],
];

/** As Zephyr, NuttX and Nordic's SDK put them. A pair is the bit of a MemManage fault, and that of a BusFault. */
const PHRASES: readonly [RegExp, Bit | [Bit, Bit]][] = [
  [/imprecise data (bus|access)|Data bus error \(return address/i, 'IMPRECISERR'],
  [/\bprecise data (bus|access)|Data bus error \(PC value/i, 'PRECISERR'],
  [/instruction bus error/i, 'IBUSERR'],
  [/data access violation|load or store at a location that does not permit/i, 'DACCVIOL'],
  [/instruction access violation/i, 'IACCVIOL'],
  [/unstacking error|fault on unstacking|Unstack for an exception/i, ['MUNSTKERR', 'UNSTKERR']],
  [/\bstacking error|fault on stacking|Stacking for an exception/i, ['MSTKERR', 'STKERR']],
  [/lazy state preservation/i, ['MLSPERR', 'LSPERR']],
  [/divi(sion|de) by zero|divisor of 0/i, 'DIVBYZERO'],
  [/unaligned (memory )?access/i, 'UNALIGNED'],
  [/no coprocessor|attempted to access a coprocessor/i, 'NOCP'],
  [/illegal load of EXC_RETURN|Invalid PC load/i, 'INVPC'],
  [/illegal use of the EPSR|\tInvalid state$/i, 'INVSTATE'],
  [/undefined instruction/i, 'UNDEFINSTR'],
];
const BIT_NAMES = new RegExp(
  `(\\[ ?\\] ?)?\\b(${[...Object.keys(CFSR.mask), ...Object.keys(HFSR.mask)].join('|')})\\b(\\s*[:=]?\\s*(?:0x0+|0+|false|no)\\b)?`,
  'g',
);
/** A table of a register's bits that has lost its check marks names all of them. */
const MAX_NAMED_BITS = 6;

/** The fault that a heading or a handler's name stands for. */
export function faultNamedIn(text: string): number | undefined {
  return FAULT_NAMES.find(([pattern]) => pattern.test(text))?.[1];
}

/** Collects the status bits that the lines of one report spell out. */
export class FaultWords {
  private readonly worded: StatusBits = { cfsr: 0, hfsr: 0 };
  private readonly named = new Set<string>();
  private lastFault: number | undefined;

  /** Sentences count only after the name of a fault, since any log may speak of a division by zero. */
  read(line: string): void {
    for (const [, unchecked, name, isClear] of line.matchAll(BIT_NAMES))
      if (!unchecked && !isClear) this.named.add(name);
    this.lastFault = faultNamedIn(line) ?? this.lastFault;
    if (this.lastFault === undefined || /[:=]\s*(0|0x0+|no|false)\s*$/i.test(line)) return;
    if (/fault escalation|forced hard ?fault/i.test(line)) this.worded.hfsr |= HFSR.mask.FORCED;
    if (/fault on (a )?vector table read/i.test(line)) this.worded.hfsr |= HFSR.mask.VECTTBL;
    if (/\s{2}Debug event$|\tDebug event$/.test(line)) this.worded.hfsr |= HFSR.mask.DEBUGEVT;
    const bit = PHRASES.find(([pattern]) => pattern.test(line))?.[1];
    const isMemManage = this.lastFault === MEMMANAGE || line.includes('access violations');
    if (bit) this.worded.cfsr |= CFSR.mask[typeof bit === 'string' ? bit : bit[isMemManage ? 0 : 1]];
  }

  absorb({ worded, named }: FaultWords): void {
    this.worded.cfsr |= worded.cfsr;
    this.worded.hfsr |= worded.hfsr;
    for (const name of named) this.named.add(name);
  }

  get bits(): StatusBits {
    const names = this.named.size > MAX_NAMED_BITS ? [] : [...this.named];
    const add = (masks: Partial<Record<string, number>>, start: number): number =>
      names.reduce((bits, name) => bits | (masks[name] ?? 0), start) >>> 0;
    return { cfsr: add(CFSR.mask, this.worded.cfsr), hfsr: add(HFSR.mask, this.worded.hfsr) };
  }
}
