import type { CoreOptions } from '../types.js';
import { BIT_FIELDS } from './bit-fields.js';
import { BRANCHES } from './branches.js';
import { DATA_PROCESSING } from './data-processing.js';
import { DSP_MULTIPLIES } from './dsp-multiplies.js';
import { DSP } from './dsp.js';
import { Emitter } from './emitter.js';
import { type Encoding, fieldsOf } from './encoding.js';
import { FLOATING_POINT } from './floating-point.js';
import { floatingPointV5 } from './floating-point-v5.js';
import { LOAD_STORE_MULTIPLE } from './load-store-multiple.js';
import { LOAD_STORE } from './load-store.js';
import { MULTIPLIES } from './multiplies.js';
import { COPROCESSOR, STATUS_WITH_GE, SYSTEM } from './system.js';

export function isWide(firstHalfword: number): boolean {
  return firstHalfword >= 0xe800;
}

/** The tables hold every ARMv7E-M encoding, the first match winning; what none matches is UNDEFINED. */
export class Decoder {
  private readonly narrow: Encoding[];
  private readonly wide: Encoding[];

  constructor({ model, fpu, m7 }: CoreOptions) {
    const encodings = [
      ...(model !== 'cortex-m3' ? [STATUS_WITH_GE] : []),
      ...SYSTEM,
      ...BRANCHES,
      ...DATA_PROCESSING,
      ...LOAD_STORE,
      ...LOAD_STORE_MULTIPLE,
      ...MULTIPLIES,
      ...(model !== 'cortex-m3' ? [...DSP, ...DSP_MULTIPLIES] : []),
      ...BIT_FIELDS,
      ...(fpu && m7 ? floatingPointV5(m7.doublePrecision) : []),
      ...(fpu ? FLOATING_POINT : []),
      ...COPROCESSOR,
    ];
    this.narrow = encodings.filter(({ width }) => width === 16);
    this.wide = encodings.filter(({ width }) => width === 32);
  }

  /** A wide opcode has its first halfword on top. */
  decode(address: number, opcode: number, size: 2 | 4, itState: number): Emitter {
    const found = (size === 2 ? this.narrow : this.wide).find(({ mask, match }) => (opcode & mask) === match);
    const instruction = new Emitter(address, size, itState);
    found?.define(instruction, fieldsOf(found, opcode));
    if (found && !instruction.isUndefined) return instruction;

    const trap = new Emitter(address, size, itState);
    trap.abandonAlways('exceptions.undefinedInstruction()');
    return trap;
  }
}
