// FPUnpack and FPRound. A double holds every half and single exactly, and most results with bits to spare.

export const IOC = 1 << 0;
export const DZC = 1 << 1;
export const OFC = 1 << 2;
export const UFC = 1 << 3;
export const IXC = 1 << 4;
export const IDC = 1 << 7;
export const FZ = 1 << 24;
export const DN = 1 << 25;
export const AHP = 1 << 26;

export const TO_NEAREST = 0;
export const TO_PLUS_INFINITY = 1;
export const TO_MINUS_INFINITY = 2;
export const TO_ZERO = 3;

export interface Format {
  fractionBits: number;
  minimumExponent: number;
  signBit: number;
  /** The first magnitude that is too large. */
  infinity: number;
}

export const SINGLE: Format = {
  fractionBits: 23,
  minimumExponent: -126,
  signBit: 1 << 31,
  infinity: 0x7f800000,
};
export const HALF: Format = { fractionBits: 10, minimumExponent: -14, signBit: 0x8000, infinity: 0x7c00 };
export const ALTERNATIVE_HALF: Format = { ...HALF, infinity: 0x8000 };

const view = new DataView(new ArrayBuffer(8));

export function isNegative(value: number): boolean {
  return value < 0 || Object.is(value, -0);
}

/** a + b, with the last bit made odd when inexact, so that rounding it again gives what rounding once would. */
export function stickySum(a: number, b: number): number {
  const sum = a + b;
  const partOfB = sum - a;
  const error = a - (sum - partOfB) + (b - partOfB);
  view.setFloat64(0, sum);
  if (error === 0 || !Number.isFinite(sum) || view.getUint8(7) & 1) return sum;
  view.setBigInt64(0, view.getBigInt64(0) + (error > 0 === sum > 0 ? 1n : -1n));
  return view.getFloat64(0);
}

export function roundToInteger(value: number, mode: number): number {
  const below = Math.floor(value);
  const rest = value - below;
  if (rest === 0 || mode === TO_MINUS_INFINITY) return below;
  if (mode === TO_NEAREST) return rest > 0.5 || (rest === 0.5 && below % 2 !== 0) ? below + 1 : below;
  return mode === TO_PLUS_INFINITY || value < 0 ? below + 1 : below;
}

/** Converts between bit patterns and doubles under FPSCR's modes, and keeps its flags. */
export class FloatRounding {
  fpscr = 0;

  protected get roundingMode(): number {
    return (this.fpscr >> 22) & 3;
  }

  protected unpack(bits: number): number {
    if (this.fpscr & FZ && (bits & SINGLE.infinity) === 0 && bits << 1 !== 0) {
      this.fpscr |= IDC;
      return bits < 0 ? -0 : 0;
    }
    view.setInt32(0, bits);
    return view.getFloat32(0);
  }

  /** `value` is not a NaN. */
  protected round(value: number, format = SINGLE, mode = this.roundingMode): number {
    const { fractionBits, minimumExponent, infinity } = format;
    const sign = isNegative(value) ? format.signBit : 0;
    if (value === 0) return sign;
    if (!Number.isFinite(value)) return sign | infinity;

    view.setFloat64(0, value);
    const trueExponent = ((view.getUint16(0) >> 4) & 0x7ff) - 1023;
    const isTiny = trueExponent < minimumExponent;
    if (isTiny && this.fpscr & FZ && format === SINGLE) {
      this.fpscr |= UFC;
      return sign;
    }
    const exponent = Math.max(trueExponent, minimumExponent);
    const scaled = value * powerOfTwo(fractionBits - exponent);
    const mantissa = roundToInteger(scaled, mode);
    // The mantissa's leading one, and any carry out of it, add themselves to the exponent field.
    const magnitude = (exponent - minimumExponent) * (1 << fractionBits) + Math.abs(mantissa);
    if (magnitude >= infinity) return sign | this.overflow(format, mode, sign !== 0);
    if (mantissa !== scaled) this.fpscr |= isTiny ? UFC | IXC : IXC;
    return sign | magnitude;
  }

  private overflow(format: Format, mode: number, negative: boolean): number {
    if (format === ALTERNATIVE_HALF) {
      this.fpscr |= IOC;
      return format.infinity - 1;
    }
    this.fpscr |= OFC | IXC;
    const roundsAway = mode === TO_NEAREST || mode === (negative ? TO_MINUS_INFINITY : TO_PLUS_INFINITY);
    return roundsAway ? format.infinity : format.infinity - 1;
  }
}

export function powerOfTwo(exponent: number): number {
  view.setInt32(0, (exponent + 1023) << 20);
  view.setInt32(4, 0);
  return view.getFloat64(0);
}
