import type { Processor } from '../processor.js';
import { FP_READY, GE, PLAIN_MASK_BITS } from '../registers.js';

// SYSm values. Those below MSP are views of xPSR.
export const MSP = 8;
const PSP = 9;
export const PRIMASK = 16;
export const BASEPRI = 17;
export const BASEPRI_MAX = 18;
export const FAULTMASK = 19;
export const CONTROL = 20;

const WITH_IPSR = 1;
const WITHOUT_APSR = 4;
const WRITES_GE = 1;
const WRITES_NZCVQ = 2;

export function isSpecialRegister(sysm: number): boolean {
  return (sysm <= PSP && sysm !== WITHOUT_APSR) || (sysm >= PRIMASK && sysm <= CONTROL);
}

/** MRS, MSR and CPS. */
export class SpecialRegisters {
  /** No defect or erratum has been put around a write. */
  private isSound = false;

  constructor(private readonly cpu: Processor) {}

  reset(): void {
    this.isSound = !Object.hasOwn(this, 'write') && !Object.hasOwn(this, 'writePrivileged');
  }

  /** What generated code may skip holds for a whole slice, since an exception or a write to a system register ends it. */
  beginSlice(): void {
    const { registers, nvic } = this.cpu;
    const isPlain = this.isSound && nvic.pending.members.length === 0;
    registers.r[FP_READY] = 0;
    registers.r[PLAIN_MASK_BITS] = isPlain ? nvic.implementedBits : 0;
  }

  read(sysm: number): number {
    const { registers } = this.cpu;
    if (sysm < MSP)
      return (sysm & WITH_IPSR ? registers.ipsr : 0) | (sysm & WITHOUT_APSR ? 0 : registers.apsr);
    if (sysm === CONTROL) return registers.control;
    if (!registers.privileged) return 0;
    if (sysm <= PSP) return registers.stackPointer(sysm === PSP);
    if (sysm === PRIMASK) return registers.primask;
    return sysm === FAULTMASK ? registers.faultmask : registers.basepri;
  }

  writeStatus(sysm: number, mask: number, value: number): void {
    const { registers, hasDsp } = this.cpu;
    if (sysm & WITHOUT_APSR) return;
    if (mask & WRITES_NZCVQ) registers.setNzcvq(value);
    if (mask & WRITES_GE && hasDsp) registers.r[GE] = (value >>> 16) & 15;
  }

  /** Any register but the views of xPSR. */
  write(sysm: number, value: number): void {
    if (this.cpu.registers.privileged) this.writePrivileged(sysm, value);
  }

  writePrivileged(sysm: number, value: number): void {
    const { registers, nvic, mpu, clock } = this.cpu;
    switch (sysm) {
      case PRIMASK:
        registers.primask = value & 1;
        break;
      case BASEPRI:
        registers.basepri = value & nvic.implementedBits;
        break;
      case BASEPRI_MAX:
        this.raiseBasepri(value & 0xff);
        break;
      case FAULTMASK:
        if (!(value & 1) || nvic.executionPriority() > -1) registers.faultmask = value & 1;
        break;
      case CONTROL:
        this.setControl(value);
        break;
      default:
        registers.setStackPointer(sysm === PSP, value);
    }
    const mayChangeMpuContext = mpu.enabled && sysm >= FAULTMASK;
    if (nvic.pending.members.length > 0 || mayChangeMpuContext) clock.endSlice();
  }

  setControl(value: number): void {
    const { registers, options } = this.cpu;
    registers.r[FP_READY] = 0;
    registers.nPriv = (value & 1) !== 0;
    if (registers.ipsr === 0) registers.selectStack((value & 2) !== 0);
    registers.fpca = options.fpu && (value & 4) !== 0;
  }

  /** The whole byte is compared, and only then loses its unimplemented bits. */
  private raiseBasepri(value: number): void {
    const { registers, nvic } = this.cpu;
    const raises = value !== 0 && (value < registers.basepri || registers.basepri === 0);
    if (raises) registers.basepri = value & nvic.implementedBits;
  }
}
