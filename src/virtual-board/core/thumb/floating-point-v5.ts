// What a Cortex-M7's FPv5 adds to FPv4-SP: selection and directed rounding, and on some chips double precision.
import { TIES_AWAY } from '../fpu/exact.js';
import { TO_MINUS_INFINITY, TO_NEAREST, TO_PLUS_INFINITY, TO_ZERO } from '../fpu/rounding.js';
import { S0 } from '../registers.js';
import type { Emitter } from './emitter.js';
import { type Encoding, type Fields, encoding } from './encoding.js';

/** By the RM field. */
const DIRECTED_MODES = [TIES_AWAY, TO_NEAREST, TO_PLUS_INFINITY, TO_MINUS_INFINITY];
/** EQ, VS, GE and GT, as the sets of NZCV values for which each holds. */
const SELECTIONS = [0xf0f0, 0xaaaa, 0xaa55, 0x0a05];

type Name = 'd' | 'n' | 'm';

/** The code for an instruction's registers, in one precision. */
class Operands {
  readonly unit: string;

  constructor(
    private readonly t: Emitter,
    private readonly fields: Fields,
    private readonly isDouble: boolean,
  ) {
    this.unit = isDouble ? 'fpu.double' : 'fpu.single';
  }

  get single(): Operands {
    return new Operands(this.t, this.fields, false);
  }

  call(method: string, ...args: (string | number | boolean)[]): string {
    return `${this.unit}.${method}(${args.join(', ')})`;
  }

  read(name: Name): string {
    return this.call('read', this.slot(name));
  }

  /** A single register, or the low half of a double one, as an integer. */
  word(name: Name): string {
    return `r[${S0 + this.slot(name)}]`;
  }

  result(value: string): string {
    return this.call('write', this.slot('d'), value);
  }

  private slot(name: Name): number {
    const [number, extra] = [this.fields[name], this.fields[name.toUpperCase()]];
    this.t.undefinedIf(this.isDouble && extra === 1);
    return this.isDouble ? 2 * number : 2 * number + extra;
  }
}

/** Its encoding has `z` for the precision. It gives one statement. */
type Operation = [
  pattern: string,
  statement: (x: Operands, fields: Fields, t: Emitter) => string,
  cycles?: number,
];

const twoRegisters = (opc2: string, opc3: string, top = '1110'): string =>
  `${top} 1110 1D11 ${opc2} dddd 101z ${opc3} M 0 mmmm`;

const IN_BOTH_PRECISIONS: Operation[] = [
  // VSEL; VMAXNM and VMINNM
  [
    '1111 1110 0Dcc nnnn dddd 101z N0M0 mmmm',
    (x, { c }) =>
      x.result(`${SELECTIONS[c]} >> (registers.xpsr >>> 28) & 1 ? ${x.read('n')} : ${x.read('m')}`),
  ],
  [
    '1111 1110 1D00 nnnn dddd 101z NoM0 mmmm',
    (x, { o }) => x.result(x.call('extreme', x.read('n'), x.read('m'), o === 1)),
  ],
  // VRINTA to VRINTM; VRINTR, VRINTZ and VRINTX; VCVTA to VCVTM
  [
    twoRegisters('10rr', '01', '1111'),
    (x, { r }) => x.result(x.call('roundToIntegral', x.read('m'), false, DIRECTED_MODES[r])),
  ],
  [twoRegisters('0110', '01'), (x) => x.result(x.call('roundToIntegral', x.read('m'), false))],
  [twoRegisters('0110', '11'), (x) => x.result(x.call('roundToIntegral', x.read('m'), false, TO_ZERO))],
  [twoRegisters('0111', '01'), (x) => x.result(x.call('roundToIntegral', x.read('m'), true))],
  [
    twoRegisters('11rr', 's1', '1111'),
    (x, { r, s }) =>
      `${x.single.word('d')} = ${x.call('toFixed', x.read('m'), 32, 0, s === 1, DIRECTED_MODES[r])}`,
  ],
];

function threeRegisters(
  opc1: string,
  opc3: number,
  cycles: number,
  formula: (x: Operands) => string,
): Operation {
  return [`1110 1110 ${opc1} nnnn dddd 101z N ${opc3} M 0 mmmm`, (x) => x.result(formula(x)), cycles];
}

const signed = (x: Operands, isNegated: number, value: string): string =>
  isNegated ? x.call('negate', value) : value;
const binary = (method: string) => (x: Operands) => x.call(method, x.read('n'), x.read('m'));
const product = binary('multiply');

const IN_DOUBLE_PRECISION: Operation[] = [
  // VMLA, VMLS, VNMLS and VNMLA; VFMA, VFMS, VFNMS and VFNMA
  ...[0, 1].flatMap((negatesAddend) =>
    [0, 1].flatMap((negatesProduct) => [
      threeRegisters(`0D0${negatesAddend}`, negatesProduct, 6, (x) =>
        x.call('add', signed(x, negatesAddend, x.read('d')), signed(x, negatesProduct, product(x))),
      ),
      threeRegisters(negatesAddend ? '1D01' : '1D10', negatesProduct, 6, (x) =>
        x.call(
          'fusedMultiplyAdd',
          signed(x, negatesAddend, x.read('d')),
          signed(x, negatesProduct, x.read('n')),
          x.read('m'),
        ),
      ),
    ]),
  ),
  threeRegisters('0D10', 0, 4, product),
  threeRegisters('0D10', 1, 4, (x) => signed(x, 1, product(x))),
  threeRegisters('0D11', 0, 2, binary('add')),
  threeRegisters('0D11', 1, 2, binary('subtract')),
  threeRegisters('1D00', 0, 30, binary('divide')),
  // VMOV, VABS, VNEG and VSQRT
  ['1110 1110 1D11 iiii dddd 101z 0000 iiii', (x, { i }) => x.result(x.call('immediate', i))],
  [twoRegisters('0000', '01'), (x) => x.result(x.read('m'))],
  [twoRegisters('0000', '11'), (x) => x.result(x.call('absolute', x.read('m')))],
  [twoRegisters('0001', '01'), (x) => x.result(signed(x, 1, x.read('m')))],
  [twoRegisters('0001', '11'), (x) => x.result(x.call('squareRoot', x.read('m'))), 30],
  // VCMP and VCMPE
  [
    twoRegisters('010o', 'e1'),
    (x, { o, e }) => x.call('compare', x.read('d'), o ? x.call('zero') : x.read('m'), e === 1),
  ],
  // VCVT to single precision; VCVTB and VCVTT
  [twoRegisters('0111', '11'), (x) => x.single.result(x.single.call('pack', x.call('unpack', x.read('m'))))],
  [
    twoRegisters('0010', 'h1'),
    (x, { h }) => {
      const single = x.single.call('ofInteger', `fpu.fromHalf(${x.single.word('m')} >> ${16 * h} & 0xffff)`);
      return x.result(x.call('pack', x.single.call('unpack', single)));
    },
  ],
  [
    twoRegisters('0011', 'h1'),
    (x, { h }) =>
      `${x.single.word('d')} = ${x.single.word('d')} & 0xffff << ${16 - 16 * h} | ${x.call('toHalf', x.read('m'))} << ${16 * h}`,
  ],
  // VCVT with integers, and with fixed point
  [
    twoRegisters('1000', 's1'),
    (x, { s }) => x.result(x.call('fromFixed', x.single.word('m'), 32, 0, s === 1)),
  ],
  [
    twoRegisters('110s', 'o1'),
    (x, { s, o }) =>
      `${x.single.word('d')} = ${x.call('toFixed', x.read('m'), 32, 0, s === 1, ...(o ? [TO_ZERO] : []))}`,
  ],
  [
    '1110 1110 1D11 1o1u dddd 101z w1j0 iiii',
    (x, { o, u, w, i, j }, t) => {
      const size = w ? 32 : 16;
      const format = [size, size - (2 * i + j), u === 0];
      t.undefinedIf(2 * i + j > size);
      const fixed = x.call('ofInteger', x.call('toFixed', x.read('d'), ...format, TO_ZERO));
      return x.result(o ? fixed : x.call('fromFixed', x.word('d'), ...format));
    },
  ],
];

const TO_DOUBLE_PRECISION: Operation = [
  twoRegisters('0111', '11').replace('z', '0'),
  (x) => x.result(x.call('pack', x.single.call('unpack', x.single.read('m')))),
];

function inPrecision(isDouble: boolean, operations: readonly Operation[]): Encoding[] {
  return operations.map(([pattern, statement, cycles = 1]) =>
    encoding(pattern.replace('z', isDouble ? '1' : '0'), (t, fields) => {
      t.emit(t.call('fpu.beginInstruction()'));
      t.emit(`${statement(new Operands(t, fields, isDouble), fields, t)};`);
      t.cycles = cycles;
    }),
  );
}

export function floatingPointV5(hasDoublePrecision: boolean): Encoding[] {
  const doubles = hasDoublePrecision
    ? [...IN_BOTH_PRECISIONS, ...IN_DOUBLE_PRECISION, TO_DOUBLE_PRECISION]
    : [];
  return [...inPrecision(false, IN_BOTH_PRECISIONS), ...inPrecision(true, doubles)];
}
