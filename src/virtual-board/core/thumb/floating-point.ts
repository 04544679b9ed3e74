import { PC, FP_READY, S0 } from '../registers.js';
import { type Emitter, literal } from './emitter.js';
import { type Definition, type Encoding, type Fields, encoding } from './encoding.js';
import { decrementBefore, incrementAfter, transferWords } from './load-store-multiple.js';

const SIGN = literal(1 << 31);
const SINGLES = 32;

function fp(pattern: string, define: Definition): Encoding {
  return encoding(`1110 ${pattern}`, (t, fields) => {
    t.emit(`if (r[${FP_READY}] === 0) { ${t.call('fpu.beginInstruction()')} r[${FP_READY}] = 1; }`);
    define(t, fields);
  });
}

const single = (index: number) => `r[${S0 + index}]`;
const negated = (value: string) => `(${value} ^ ${SIGN})`;
const sd = ({ d, D }: Fields) => single(2 * d + D);
const sm = ({ m }: Fields) => single(((m & 15) << 1) | (m >> 4));

/** The slots of `count` words from a single or a double register on. */
function slots(t: Emitter, { d, D, z }: Fields, count: number): number[] {
  const first = z ? 2 * (16 * D + d) : 2 * d + D;
  t.undefinedIf(first + count > SINGLES);
  return Array.from({ length: count }, (_, index) => S0 + first + index);
}

function move(t: Emitter, toCore: number, register: number, fpRegister: string): void {
  if (toCore) t.write(register, fpRegister);
  else t.emit(`${fpRegister} = ${t.read(register)};`);
}

const TRANSFERS: Encoding[] = [
  // VMOV between core registers and a single, half a double, or two words
  fp('1110 000 l nnnn rrrr 1010 n 001 0000', (t, { l, n, r }) => move(t, l, r, single(n))),
  fp('1110 00 h l nnnn rrrr 1011 0 001 0000', (t, { h, l, n, r }) => move(t, l, r, single(2 * n + h))),
  fp('1100 010 l ssss rrrr 101 z 00 D 1 dddd', (t, fields) => {
    const [low, high] = slots(t, fields, 2);
    move(t, fields.l, fields.r, `r[${low}]`);
    move(t, fields.l, fields.s, `r[${high}]`);
    t.cycles++;
  }),
  // VMSR and VMRS
  fp('1110 1110 0001 rrrr 1010 0001 0000', (t, { r }) => t.emit(`fpu.setFpscr(${t.read(r)});`)),
  fp('1110 1111 0001 rrrr 1010 0001 0000', (t, { r }) =>
    r === PC ? t.emit('registers.setNzcv(fpu.fpscr);') : t.write(r, 'fpu.fpscr'),
  ),
  // VSTR and VLDR; VSTM and VLDM, with VPUSH and VPOP
  fp('1101 u D 0 l nnnn dddd 101 z iiiiiiii', (t, f) =>
    transferWords(t, f.l === 1, slots(t, f, 1 + f.z), f.n, f.u ? 4 * f.i : -4 * f.i),
  ),
  fp('1100 1 D w l nnnn dddd 101 z iiiiiiii', (t, f) =>
    incrementAfter(t, f.l === 1, slots(t, f, f.i), f.n, f.w === 1),
  ),
  fp('1101 0 D 1 l nnnn dddd 101 z iiiiiiii', (t, f) =>
    decrementBefore(t, f.l === 1, slots(t, f, f.i), f.n, true),
  ),
];

type Formula = (d: string, n: string, m: string) => string;
const product: Formula = (_, n, m) => `fpu.multiply(${n}, ${m})`;

/** By the opc1 and opc3 bits. */
const THREE_REGISTERS: [opc1: string, opc3: number, cycles: number, formula: Formula][] = [
  ['0D00', 0, 3, (d, n, m) => `fpu.add(${d}, ${product(d, n, m)})`], // VMLA
  ['0D00', 1, 3, (d, n, m) => `fpu.add(${d}, ${negated(product(d, n, m))})`], // VMLS
  ['0D01', 0, 3, (d, n, m) => `fpu.add(${negated(d)}, ${product(d, n, m)})`], // VNMLS
  ['0D01', 1, 3, (d, n, m) => `fpu.add(${negated(d)}, ${negated(product(d, n, m))})`], // VNMLA
  ['0D10', 0, 1, product],
  ['0D10', 1, 1, (d, n, m) => negated(product(d, n, m))], // VNMUL
  ['0D11', 0, 1, (_, n, m) => `fpu.add(${n}, ${m})`],
  ['0D11', 1, 1, (_, n, m) => `fpu.subtract(${n}, ${m})`],
  ['1D00', 0, 14, (_, n, m) => `fpu.divide(${n}, ${m})`],
  ['1D01', 0, 3, (d, n, m) => `fpu.fusedMultiplyAdd(${negated(d)}, ${n}, ${m})`], // VFNMS
  ['1D01', 1, 3, (d, n, m) => `fpu.fusedMultiplyAdd(${negated(d)}, ${negated(n)}, ${m})`], // VFNMA
  ['1D10', 0, 3, (d, n, m) => `fpu.fusedMultiplyAdd(${d}, ${n}, ${m})`], // VFMA
  ['1D10', 1, 3, (d, n, m) => `fpu.fusedMultiplyAdd(${d}, ${negated(n)}, ${m})`], // VFMS
];

function twoRegisters(
  opc2: string,
  opc3: string,
  result: (m: string, fields: Fields) => string,
  cycles = 1,
): Encoding {
  return fp(`1110 1D11 ${opc2} dddd 1010 ${opc3} m 0 mmmm`, (t, fields) => {
    t.emit(`${sd(fields)} = ${result(sm(fields), fields)};`);
    t.cycles = cycles;
  });
}

/** VFPExpandImm. */
function expandImmediate(imm8: number): number {
  return ((imm8 >> 7) << 31) | (imm8 & 0x40 ? 0x3e000000 : 0x40000000) | ((imm8 & 0x3f) << 19);
}

const ARITHMETIC: Encoding[] = [
  ...THREE_REGISTERS.map(([opc1, opc3, cycles, formula]) =>
    fp(`1110 ${opc1} nnnn dddd 1010 n ${opc3} m 0 mmmm`, (t, f) => {
      t.emit(`${sd(f)} = ${formula(sd(f), single(f.n), sm(f))};`);
      t.cycles = cycles;
    }),
  ),
  // VMOV, VABS, VNEG and VSQRT
  fp('1110 1D11 iiii dddd 1010 0000 iiii', (t, f) => t.emit(`${sd(f)} = ${literal(expandImmediate(f.i))};`)),
  twoRegisters('0000', '01', (m) => m),
  twoRegisters('0000', '11', (m) => `${m} & ~${SIGN}`),
  twoRegisters('0001', '01', negated),
  twoRegisters('0001', '11', (m) => `fpu.squareRoot(${m})`, 14),
  // VCMP and VCMPE
  fp('1110 1D11 010 z dddd 1010 e 1 m 0 mmmm', (t, f) =>
    t.emit(`fpu.compare(${sd(f)}, ${f.z ? 0 : sm(f)}, ${f.e === 1});`),
  ),
  // VCVTB and VCVTT; VCVT with integers; VCVT with fixed point
  twoRegisters('0010', 'h1', (m, { h }) => `fpu.fromHalf(${m} >> ${16 * h} & 0xffff)`),
  twoRegisters(
    '0011',
    'h1',
    (m, f) => `${sd(f)} & ${literal(0xffff << (16 - 16 * f.h))} | fpu.toHalf(${m}) << ${16 * f.h}`,
  ),
  twoRegisters('1000', 's1', (m, { s }) => `fpu.fromFixed(${m}, 32, 0, ${s === 1}, false)`),
  twoRegisters('110s', 'z1', (m, { s, z }) => `fpu.toFixed(${m}, 32, 0, ${s === 1}, ${z === 1})`),
  fp('1110 1D11 1 o 1 u dddd 1010 w 1 j 0 iiii', (t, f) => {
    const size = f.w ? 32 : 16;
    const fractionBits = size - (2 * f.i + f.j);
    t.undefinedIf(fractionBits < 0);
    t.emit(
      `${sd(f)} = fpu.${f.o ? 'toFixed' : 'fromFixed'}(${sd(f)}, ${size}, ${fractionBits}, ${f.u === 0}, true);`,
    );
  }),
];

/** The rest of CP10 and CP11, double precision included: NOCP while the FPU is off, and otherwise undefined. */
const UNALLOCATED = ['110.', '1110'].map((bits) =>
  encoding(`111. ${bits} ........ .... 101. ........`, (t) =>
    t.abandonAlways(
      'fpu.isAccessible(registers.privileged) ? exceptions.undefinedInstruction() : exceptions.noCoprocessor()',
    ),
  ),
);

export const FLOATING_POINT = [...TRANSFERS, ...ARITHMETIC, ...UNALLOCATED];
