// Inside the core every word is a signed 32-bit integer, which V8 keeps unboxed.

// Slots of `Registers.r`. Each flag has its own, in the form that is cheapest to produce.
export const SP = 13;
export const LR = 14;
export const PC = 15;
/** Negative when N is set. */
export const N = 16;
/** Zero when Z is set. */
export const Z = 17;
export const C = 18;
/** Negative when V is set. */
export const V = 19;
export const Q = 20;
export const GE = 21;
export const ITSTATE = 22;
/** Cycles until execution must return to the run loop. */
export const CYCLES_LEFT = 23;
// These are here so that generated code can read and write the masks with no call.
export const IPSR = 24;
export const PRIMASK_VALUE = 25;
export const BASEPRI_VALUE = 26;
export const NPRIV = 27;
/** BASEPRI's implemented bits while a write to a mask has nothing to do but store its value, and otherwise 0. */
export const PLAIN_MASK_BITS = 28;
/** The flash's wait states, for a taken branch, a new line of code and a literal. */
export const JUMP_WAIT = 29;
export const LINE_WAIT = 30;
export const LITERAL_WAIT = 31;
export const S0 = 32;
/** The local monitor. On these cores it holds no address. */
export const EXCLUSIVE = S0 + 32;
/** An FP instruction has run in this slice and this context, so the next needs no check. */
export const FP_READY = S0 + 33;

const XPSR_T = 1 << 24;
export const XPSR_EXCEPTION = 0x1ff;

export class Registers {
  readonly r: Int32Array;
  thumb = true;
  faultmask = 0;
  fpca = false;
  private spsel = false;
  private otherSp = 0;

  constructor(slots: Int32Array) {
    this.r = slots.subarray(0, FP_READY + 1);
  }

  reset(): void {
    this.selectStack(false);
    this.r[LR] = -1;
    this.r[ITSTATE] = 0;
    this.ipsr = this.primask = this.faultmask = this.basepri = 0;
    this.nPriv = this.fpca = false;
  }

  get ipsr(): number {
    return this.r[IPSR];
  }

  set ipsr(value: number) {
    this.r[IPSR] = value;
  }

  get primask(): number {
    return this.r[PRIMASK_VALUE];
  }

  set primask(value: number) {
    this.r[PRIMASK_VALUE] = value;
  }

  get basepri(): number {
    return this.r[BASEPRI_VALUE];
  }

  set basepri(value: number) {
    this.r[BASEPRI_VALUE] = value;
  }

  get nPriv(): boolean {
    return this.r[NPRIV] !== 0;
  }

  set nPriv(value: boolean) {
    this.r[NPRIV] = Number(value);
  }

  get privileged(): boolean {
    return this.ipsr !== 0 || !this.nPriv;
  }

  get usesPsp(): boolean {
    return this.spsel;
  }

  selectStack(psp: boolean): void {
    if (psp === this.spsel) return;
    const sp = this.r[SP];
    this.r[SP] = this.otherSp;
    this.otherSp = sp;
    this.spsel = psp;
  }

  stackPointer(psp: boolean): number {
    return psp === this.spsel ? this.r[SP] : this.otherSp;
  }

  setStackPointer(psp: boolean, value: number): void {
    if (psp === this.spsel) this.r[SP] = value & ~3;
    else this.otherSp = value & ~3;
  }

  /** Bit 0 becomes EPSR.T. */
  branchTo(address: number): void {
    this.r[PC] = address & ~1;
    this.thumb = (address & 1) !== 0;
  }

  get control(): number {
    return Number(this.nPriv) | (Number(this.spsel) << 1) | (Number(this.fpca) << 2);
  }

  /** CONTROL, FAULTMASK, BASEPRI and PRIMASK, a byte each, as the debugger reads them. */
  get masksAndControl(): number {
    return (this.control << 24) | (this.faultmask << 16) | (this.basepri << 8) | this.primask;
  }

  get apsr(): number {
    const { r } = this;
    const nzcv = ((r[N] >>> 31) << 3) | (r[Z] === 0 ? 4 : 0) | (r[C] << 1) | (r[V] >>> 31);
    return (nzcv << 28) | (r[Q] << 27) | (r[GE] << 16);
  }

  setNzcv(value: number): void {
    const { r } = this;
    r[N] = value;
    r[Z] = ~value & (1 << 30);
    r[C] = (value >>> 29) & 1;
    r[V] = value << 3;
  }

  setNzcvq(value: number): void {
    this.setNzcv(value);
    this.r[Q] = (value >>> 27) & 1;
  }

  get xpsr(): number {
    const it = this.r[ITSTATE];
    return this.apsr | ((it & 3) << 25) | ((it >> 2) << 10) | (this.thumb ? XPSR_T : 0) | this.ipsr;
  }

  setXpsr(value: number, hasGe: boolean): void {
    this.setNzcvq(value);
    if (hasGe) this.r[GE] = (value >>> 16) & 15;
    // With no mask these are ICI bits. Loads and stores of many registers restart here, so they are dropped.
    const it = ((value >>> 25) & 3) | ((value >>> 8) & 0xfc);
    this.r[ITSTATE] = it & 15 ? it : 0;
    this.thumb = (value & XPSR_T) !== 0;
    this.ipsr = value & XPSR_EXCEPTION;
  }
}
