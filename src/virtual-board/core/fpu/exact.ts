// FPUnpack and FPRound on integers of any length, for results that a JavaScript double cannot hold with bits to spare.
import {
  DN,
  FZ,
  IDC,
  IOC,
  IXC,
  OFC,
  TO_MINUS_INFINITY,
  TO_NEAREST,
  TO_PLUS_INFINITY,
  UFC,
} from './rounding.js';

/** To nearest, with ties away from zero. Only an instruction can ask for it, and not FPSCR. */
export const TIES_AWAY = 4;

export interface WideFormat {
  bits: number;
  fractionBits: number;
  minimumExponent: number;
  /** The first magnitude that is too large. */
  infinity: bigint;
}

export const WIDE_DOUBLE: WideFormat = {
  bits: 64,
  fractionBits: 52,
  minimumExponent: -1022,
  infinity: 0x7ffn << 52n,
};
export const WIDE_SINGLE: WideFormat = {
  bits: 32,
  fractionBits: 23,
  minimumExponent: -126,
  infinity: 0xffn << 23n,
};
export const WIDE_HALF: WideFormat = { bits: 16, fractionBits: 10, minimumExponent: -14, infinity: 0x7c00n };
export const WIDE_ALTERNATIVE_HALF: WideFormat = { ...WIDE_HALF, infinity: 0x8000n };

/** A finite one is ± mantissa × 2^exponent. */
export interface Exact {
  kind: 'finite' | 'infinite' | 'quiet' | 'signalling';
  negative: boolean;
  /** Of a NaN, its fraction. */
  mantissa: bigint;
  exponent: number;
}

export const isNan = ({ kind }: Exact): boolean => kind === 'quiet' || kind === 'signalling';
export const isZero = ({ kind, mantissa }: Exact): boolean => kind === 'finite' && mantissa === 0n;
export const bitLength = (value: bigint): number => value.toString(2).length;

export function finite(negative: boolean, mantissa: bigint, exponent = 0): Exact {
  return { kind: 'finite', negative, mantissa, exponent };
}

/** The magnitude of a finite value, in units of 2^exponent. */
export function inUnits(value: Exact, exponent: number, mode: number): { units: bigint; isInexact: boolean } {
  const shift = BigInt(exponent - value.exponent);
  const kept = value.mantissa >> shift;
  const rest = shift > 0n ? value.mantissa - (kept << shift) : 0n;
  if (rest === 0n) return { units: kept, isInexact: false };
  const half = 1n << (shift - 1n);
  const goesUp =
    mode === TO_NEAREST || mode === TIES_AWAY
      ? rest > half || (rest === half && (mode === TIES_AWAY || kept % 2n === 1n))
      : mode === (value.negative ? TO_MINUS_INFINITY : TO_PLUS_INFINITY);
  return { units: goesUp ? kept + 1n : kept, isInexact: true };
}

/** Converts between one format's bit patterns and exact values under FPSCR's modes, and keeps its flags. */
export class ExactRounding {
  protected readonly signBit: bigint;
  protected readonly quietBit: bigint;

  constructor(
    readonly format: WideFormat,
    protected readonly status: { fpscr: number },
  ) {
    this.signBit = 1n << BigInt(format.bits - 1);
    this.quietBit = 1n << BigInt(format.fractionBits - 1);
  }

  protected get roundingMode(): number {
    return (this.status.fpscr >> 22) & 3;
  }

  unpack(bits: bigint): Exact {
    const { fractionBits, minimumExponent, infinity } = this.format;
    const negative = bits >= this.signBit;
    const magnitude = bits & (this.signBit - 1n);
    const fraction = BigInt.asUintN(fractionBits, bits);
    if (magnitude >= infinity) {
      const kind = fraction === 0n ? 'infinite' : fraction & this.quietBit ? 'quiet' : 'signalling';
      return { kind, negative, mantissa: fraction, exponent: -fractionBits };
    }
    const biased = Number(magnitude >> BigInt(fractionBits));
    if (biased > 0)
      return finite(negative, fraction + 2n * this.quietBit, biased - 1 + minimumExponent - fractionBits);
    if (fraction === 0n || !(this.status.fpscr & FZ))
      return finite(negative, fraction, minimumExponent - fractionBits);
    this.status.fpscr |= IDC;
    return finite(negative, 0n);
  }

  /** `value` may come from another format. */
  pack(value: Exact, mode = this.roundingMode): bigint {
    const { bits, fractionBits, minimumExponent, infinity } = this.format;
    const sign = value.negative ? this.signBit : 0n;
    if (isNan(value)) return this.propagateNan(value);
    if (value.kind === 'infinite') return sign | infinity;
    if (value.mantissa === 0n) return sign;

    const trueExponent = bitLength(value.mantissa) - 1 + value.exponent;
    const isTiny = trueExponent < minimumExponent;
    if (isTiny && this.status.fpscr & FZ && bits > 16) return this.raise(UFC, sign);
    const exponent = Math.max(trueExponent, minimumExponent);
    const { units, isInexact } = inUnits(value, exponent - fractionBits, mode);
    // The mantissa's leading one, and any carry out of it, add themselves to the exponent field.
    const magnitude = (BigInt(exponent - minimumExponent) << BigInt(fractionBits)) + units;
    if (magnitude < infinity) return this.raise(isInexact ? IXC | (isTiny ? UFC : 0) : 0, sign | magnitude);
    if (this.format === WIDE_ALTERNATIVE_HALF) return this.raise(IOC, sign | (infinity - 1n));
    const roundsAway =
      mode === TO_NEAREST || mode === (value.negative ? TO_MINUS_INFINITY : TO_PLUS_INFINITY);
    return this.raise(OFC | IXC, sign | (roundsAway ? infinity : infinity - 1n));
  }

  protected invalid(): bigint {
    return this.raise(IOC, this.format.infinity | this.quietBit);
  }

  protected raise<Result>(flags: number, result: Result): Result {
    this.status.fpscr |= flags;
    return result;
  }

  private propagateNan({ kind, negative, mantissa, exponent }: Exact): bigint {
    const { fractionBits, infinity } = this.format;
    const payload = (negative ? this.signBit : 0n) | (mantissa << BigInt(fractionBits + exponent));
    return this.raise(
      kind === 'signalling' ? IOC : 0,
      infinity | this.quietBit | (this.status.fpscr & DN ? 0n : payload),
    );
  }
}
