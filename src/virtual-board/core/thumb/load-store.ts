import { PC, SP } from '../registers.js';
import type { AccessSize } from '../types.js';
import { type Emitter, literal } from './emitter.js';
import { type Encoding, type Fields, encoding } from './encoding.js';
import { extract } from './operands.js';

interface Transfer {
  isLoad: boolean;
  size: AccessSize;
  signed?: boolean;
}

interface Addressing {
  base: number;
  offset: string;
  postIndexed?: boolean;
  writesBack?: boolean;
  unprivileged?: boolean;
}

const STR: Transfer = { isLoad: false, size: 4 };
const STRH: Transfer = { isLoad: false, size: 2 };
const STRB: Transfer = { isLoad: false, size: 1 };
const LDR: Transfer = { isLoad: true, size: 4 };
const LDRH: Transfer = { isLoad: true, size: 2 };
const LDRB: Transfer = { isLoad: true, size: 1 };
const LDRSH: Transfer = { ...LDRH, signed: true };
const LDRSB: Transfer = { ...LDRB, signed: true };

function access(t: Emitter, { isLoad, size }: Transfer, register: number, unprivileged = false): void {
  if (unprivileged) {
    t.emit(
      t.call(
        isLoad ? `v = data.load(a, ${size}, false)` : `data.store(a, ${size}, ${t.read(register)}, false)`,
      ),
    );
  } else if (isLoad) {
    t.load(size);
  } else {
    t.store(size, t.read(register));
  }
}

function transfer(t: Emitter, kind: Transfer, register: number, addressing: Addressing): void {
  const { base, offset, postIndexed, writesBack, unprivileged } = addressing;
  const isPreloadHint = kind.isLoad && kind.size < 4 && register === PC && !writesBack && !unprivileged;
  t.undefinedIf(!kind.isLoad && (base === PC || register === PC));
  if (isPreloadHint) return;

  t.emit(postIndexed ? `a = ${t.base(base)};` : `a = ${t.base(base)} + ${offset} | 0;`);
  access(t, kind, register, unprivileged);
  if (writesBack) t.write(base, postIndexed ? `a + ${offset} | 0` : 'a');
  if (!kind.isLoad) return;
  t.cycles++;
  if (register === PC && kind.size === 4) t.branchExchange('v');
  else t.write(register, kind.signed ? extract('v', 0, 8 * kind.size, true) : 'v');
}

function at(base: number, offset: number): Addressing {
  return { base, offset: literal(offset) };
}

const BY_REGISTER = [STR, STRH, STRB, LDRSB, LDR, LDRH, LDRB, LDRSH];
const BY_IMMEDIATE = {
  '01100': STR,
  '01101': LDR,
  '01110': STRB,
  '01111': LDRB,
  '10000': STRH,
  '10001': LDRH,
};

const NARROW: Encoding[] = [
  encoding('01001 rrr iiiiiiii', (t, { r, i }) => transfer(t, LDR, r, at(PC, 4 * i))),
  encoding('1001 l rrr iiiiiiii', (t, { l, r, i }) => transfer(t, l ? LDR : STR, r, at(SP, 4 * i))),
  encoding('0101 ooo mmm nnn rrr', (t, { o, m, n, r }) =>
    transfer(t, BY_REGISTER[o], r, { base: n, offset: t.read(m) }),
  ),
  ...Object.entries(BY_IMMEDIATE).map(([bits, kind]) =>
    encoding(`${bits} iiiii nnn rrr`, (t, { i, n, r }) => transfer(t, kind, r, at(n, kind.size * i))),
  ),
];

/** The U bit of the immediate form goes in place of the dot. */
const WIDE_KINDS = {
  '0.000': STRB,
  '0.010': STRH,
  '0.100': STR,
  '0.001': LDRB,
  '0.011': LDRH,
  '0.101': LDR,
  '1.001': LDRSB,
  '1.011': LDRSH,
};

const WIDE = Object.entries(WIDE_KINDS).flatMap(([bits, kind]) => {
  const form = (u: string, rest: string, addressing: (t: Emitter, fields: Fields) => Addressing) =>
    encoding(`1111100 ${bits.replace('.', u)} ${rest}`, (t, fields) =>
      transfer(t, kind, fields.r, addressing(t, fields)),
    );
  return [
    form('u', '1111 rrrr iiiiiiiiiiii', (_, { u, i }) => at(PC, u ? i : -i)),
    form('1', 'nnnn rrrr iiiiiiiiiiii', (_, { n, i }) => at(n, i)),
    form('0', 'nnnn rrrr 1100 iiiiiiii', (_, { n, i }) => at(n, -i)),
    form('0', 'nnnn rrrr 1110 iiiiiiii', (_, { n, i }) => ({ ...at(n, i), unprivileged: true })),
    form('0', 'nnnn rrrr 1pu1 iiiiiiii', (_, { n, p, u, i }) => ({
      ...at(n, u ? i : -i),
      postIndexed: !p,
      writesBack: true,
    })),
    form('0', 'nnnn rrrr 000000 ii mmmm', (t, { n, i, m }) => ({
      base: n,
      offset: `(${t.read(m)} << ${i})`,
    })),
  ];
});

function loadExclusive(t: Emitter, size: AccessSize, { n, r, i = 0 }: Fields): void {
  t.emit(`a = ${t.read(n)} + ${4 * i} | 0;`);
  t.loadExclusive(size);
  t.write(r, 'v');
  t.cycles++;
}

function storeExclusive(t: Emitter, size: AccessSize, { n, r, d, i = 0 }: Fields): void {
  t.emit(`a = ${t.read(n)} + ${4 * i} | 0;`);
  t.storeExclusive(size, t.read(r));
  t.write(d, 'v');
  t.cycles++;
}

const EXCLUSIVE: Encoding[] = [
  encoding('111010000101 nnnn rrrr 1111 iiiiiiii', (t, f) => loadExclusive(t, 4, f)),
  encoding('111010001101 nnnn rrrr 1111 010 h 1111', (t, f) => loadExclusive(t, f.h ? 2 : 1, f)),
  encoding('111010000100 nnnn rrrr dddd iiiiiiii', (t, f) => storeExclusive(t, 4, f)),
  encoding('111010001100 nnnn rrrr 1111 010 h dddd', (t, f) => storeExclusive(t, f.h ? 2 : 1, f)),
];

export const LOAD_STORE = [...NARROW, ...WIDE, ...EXCLUSIVE];
