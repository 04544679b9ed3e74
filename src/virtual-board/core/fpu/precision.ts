import { S0 } from '../registers.js';
import {
  bitLength,
  type Exact,
  ExactRounding,
  finite,
  inUnits,
  isNan,
  isZero,
  WIDE_ALTERNATIVE_HALF,
  WIDE_HALF,
  type WideFormat,
} from './exact.js';
import { AHP, DZC, IOC, IXC, TO_MINUS_INFINITY } from './rounding.js';

/** More than enough for a quotient or a root to round as the true value would. */
const WORKING_BITS = 128;
const NZCV = { equal: 0b0110, less: 0b1000, greater: 0b0010, unordered: 0b0011 };

const infinite = (negative: boolean): Exact => ({ ...finite(negative, 0n), kind: 'infinite' });
const isInfinite = ({ kind }: Exact): boolean => kind === 'infinite';
const firstNan = (...values: Exact[]): Exact | undefined =>
  values.find(({ kind }) => kind === 'signalling') ?? values.find(isNan);

/** FPv5's operations in single or double precision, on bit patterns. A mode that is left out is FPSCR's. */
export class Precision extends ExactRounding {
  constructor(
    format: WideFormat,
    status: { fpscr: number },
    private readonly r: Int32Array,
  ) {
    super(format, status);
  }

  /** `slot` counts in single registers. */
  read(slot: number): bigint {
    const high = this.format.bits === 64 ? BigInt(this.r[S0 + slot + 1] >>> 0) << 32n : 0n;
    return high | BigInt(this.r[S0 + slot] >>> 0);
  }

  write(slot: number, bits: bigint): void {
    this.r[S0 + slot] = Number(BigInt.asIntN(32, bits));
    if (this.format.bits === 64) this.r[S0 + slot + 1] = Number(bits >> 32n);
  }

  zero(): bigint {
    return 0n;
  }

  /** VFPExpandImm. */
  immediate(imm8: number): bigint {
    const exponent = ((imm8 >> 4) & 3) + (imm8 & 0x40 ? -3 : 1);
    return this.pack(finite(imm8 >= 0x80, BigInt(16 + (imm8 & 15)), exponent - 4));
  }

  negate(a: bigint): bigint {
    return a ^ this.signBit;
  }

  absolute(a: bigint): bigint {
    return a & (this.signBit - 1n);
  }

  add(a: bigint, b: bigint): bigint {
    const [x, y] = [this.unpack(a), this.unpack(b)];
    return this.finish(firstNan(x, y) ?? this.sum(x, y));
  }

  subtract(a: bigint, b: bigint): bigint {
    const [x, y] = [this.unpack(a), this.unpack(b)];
    return this.finish(firstNan(x, y) ?? this.sum(x, { ...y, negative: !y.negative }));
  }

  multiply(a: bigint, b: bigint): bigint {
    const [x, y] = [this.unpack(a), this.unpack(b)];
    return this.finish(firstNan(x, y) ?? product(x, y));
  }

  fusedMultiplyAdd(addend: bigint, a: bigint, b: bigint): bigint {
    const [z, x, y] = [this.unpack(addend), this.unpack(a), this.unpack(b)];
    const term = firstNan(x, y) ?? product(x, y);
    if (!term) return this.finish(z.kind === 'signalling' ? z : undefined);
    return this.finish(firstNan(z, x, y) ?? this.sum(z, term));
  }

  divide(a: bigint, b: bigint): bigint {
    const [x, y] = [this.unpack(a), this.unpack(b)];
    const negative = x.negative !== y.negative;
    const nan = firstNan(x, y);
    if (nan || (isInfinite(x) && isInfinite(y)) || (isZero(x) && isZero(y))) return this.finish(nan);
    if (isInfinite(x) || isZero(y)) return this.raise(isInfinite(x) ? 0 : DZC, this.pack(infinite(negative)));
    if (isInfinite(y)) return this.pack(finite(negative, 0n));
    const dividend = x.mantissa << BigInt(WORKING_BITS);
    const sticky = dividend % y.mantissa === 0n ? 0n : 1n;
    return this.pack(
      finite(negative, (dividend / y.mantissa) | sticky, x.exponent - y.exponent - WORKING_BITS),
    );
  }

  squareRoot(a: bigint): bigint {
    const x = this.unpack(a);
    if (isNan(x) || isZero(x) || (isInfinite(x) && !x.negative)) return this.pack(x);
    if (x.negative) return this.invalid();
    const shift = 2 * WORKING_BITS + (x.exponent & 1);
    const square = x.mantissa << BigInt(shift);
    let root = 1n << BigInt(Math.ceil(bitLength(square) / 2));
    while (root * root > square) root = (root + square / root) / 2n;
    return this.pack(finite(false, root | (root * root === square ? 0n : 1n), (x.exponent - shift) / 2));
  }

  compare(a: bigint, b: bigint, quietNanIsInvalid: boolean): void {
    const [x, y] = [this.unpack(a), this.unpack(b)];
    const nan = firstNan(x, y);
    if (nan && (quietNanIsInvalid || nan.kind === 'signalling')) this.status.fpscr |= IOC;
    const [first, second] = [this.rank(a, x), this.rank(b, y)];
    const relation = nan ? 'unordered' : first === second ? 'equal' : first < second ? 'less' : 'greater';
    this.status.fpscr = (this.status.fpscr & 0x0fffffff) | (NZCV[relation] << 28);
  }

  /** VMAXNM and VMINNM: a number wins over a quiet NaN. */
  extreme(a: bigint, b: bigint, wantsLess: boolean): bigint {
    const [x, y] = [this.unpack(a), this.unpack(b)];
    const nan = firstNan(x, y);
    if (nan) return this.pack(nan.kind === 'quiet' ? ([x, y].find((value) => !isNan(value)) ?? nan) : nan);
    const [first, second] = [this.rank(a, x), this.rank(b, y)];
    const isLess = first === second ? x.negative : first < second;
    return this.pack(isLess === wantsLess ? x : y);
  }

  /** VRINT. */
  roundToIntegral(a: bigint, reportsInexact: boolean, mode = this.roundingMode): bigint {
    const x = this.unpack(a);
    if (x.kind !== 'finite' || x.exponent >= 0) return this.pack(x);
    const { units, isInexact } = inUnits(x, 0, mode);
    return this.raise(isInexact && reportsInexact ? IXC : 0, this.pack(finite(x.negative, units)));
  }

  toFixed(a: bigint, size: number, fractionBits: number, signed: boolean, mode = this.roundingMode): number {
    const x = this.unpack(a);
    if (isNan(x)) return this.raise(IOC, 0);
    const limit = 1n << BigInt(signed ? size - 1 : size);
    const { units, isInexact } = isInfinite(x)
      ? { units: 2n * limit, isInexact: false }
      : inUnits(x, -fractionBits, mode);
    const rounded = x.negative ? -units : units;
    const least = signed ? -limit : 0n;
    const result = rounded < least ? least : rounded >= limit ? limit - 1n : rounded;
    return this.raise(result !== rounded ? IOC : isInexact ? IXC : 0, Number(result));
  }

  /** The bits of an integer, extended to the register's width. */
  ofInteger(value: number): bigint {
    return BigInt.asUintN(this.format.bits, BigInt(value));
  }

  fromFixed(word: number, size: number, fractionBits: number, signed: boolean): bigint {
    const value = signed ? BigInt.asIntN(size, BigInt(word)) : BigInt.asUintN(size, BigInt(word));
    return this.pack(finite(value < 0n, value < 0n ? -value : value, -fractionBits));
  }

  toHalf(a: bigint): number {
    const x = this.unpack(a);
    const isAlternative = (this.status.fpscr & AHP) !== 0;
    if (isAlternative && x.kind !== 'finite')
      return this.raise(IOC, (x.negative ? 0x8000 : 0) | (isNan(x) ? 0 : 0x7fff));
    return Number(new ExactRounding(isAlternative ? WIDE_ALTERNATIVE_HALF : WIDE_HALF, this.status).pack(x));
  }

  /** Nothing stands for an invalid operation. */
  private finish(result: Exact | undefined): bigint {
    return result ? this.pack(result) : this.invalid();
  }

  private sum(x: Exact, y: Exact): Exact | undefined {
    if (isInfinite(x) && isInfinite(y) && x.negative !== y.negative) return undefined;
    if (isInfinite(x) || isInfinite(y)) return isInfinite(x) ? x : y;
    const exponent = Math.min(x.exponent, y.exponent);
    const [first, second] = [x, y].map(
      (term) => (term.negative ? -term.mantissa : term.mantissa) << BigInt(term.exponent - exponent),
    );
    const total = first + second;
    if (total !== 0n) return finite(total < 0n, total < 0n ? -total : total, exponent);
    return finite(x.negative === y.negative ? x.negative : this.roundingMode === TO_MINUS_INFINITY, 0n);
  }

  /** Orders the numbers, with both zeros, and whatever was flushed to zero, as one. */
  private rank(bits: bigint, value: Exact): bigint {
    if (isZero(value)) return 0n;
    return value.negative ? -this.absolute(bits) : bits;
  }
}

/** Nothing for infinity times zero. */
function product(x: Exact, y: Exact): Exact | undefined {
  const negative = x.negative !== y.negative;
  if (isInfinite(x) || isInfinite(y)) return isZero(x) || isZero(y) ? undefined : infinite(negative);
  return finite(negative, x.mantissa * y.mantissa, x.exponent + y.exponent);
}
