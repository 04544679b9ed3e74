import { hex } from '../support/text.js';
import { BASEPRI, CONTROL, EXC_RETURN, FAULTMASK, PRIMASK, XPSR } from './core-registers.js';
import { DEMCR, DFSR, DHCSR } from './debug-registers.js';
import { BFAR, CFSR, HFSR, MMFAR, SHCSR } from './fault-registers.js';
import { maskOf, type Register } from './register.js';
import { AIRCR, CCR, CPUID, ICSR, SHPR1, SHPR2, SHPR3, VTOR } from './system-registers.js';

/** By the lower-case names that snapshots and reports use, in the order worth showing. */
export const REGISTERS = {
  demcr: DEMCR,
  dhcsr: DHCSR,
  dfsr: DFSR,
  hfsr: HFSR,
  cfsr: CFSR,
  mmfar: MMFAR,
  bfar: BFAR,
  shcsr: SHCSR,
  icsr: ICSR,
  xpsr: XPSR,
  primask: PRIMASK,
  faultmask: FAULTMASK,
  basepri: BASEPRI,
  control: CONTROL,
  exc_return: EXC_RETURN,
  shpr1: SHPR1,
  shpr2: SHPR2,
  shpr3: SHPR3,
  aircr: AIRCR,
  ccr: CCR,
  vtor: VTOR,
  cpuid: CPUID,
} as const;

export type RegisterName = keyof typeof REGISTERS;
export const REGISTER_NAMES = Object.keys(REGISTERS) as RegisterName[];

export function isRegisterName(name: string): name is RegisterName {
  return Object.hasOwn(REGISTERS, name);
}

export interface DecodedField {
  name: string;
  high: number;
  low: number;
  value: number;
  /** For one bit, what it means when set. For a range, what it holds, with the value in words where it has any. */
  meaning: string;
}

export interface DecodedRegister {
  /** As in the Arm manual. */
  name: string;
  title: string;
  /** The section of the ARMv7-M manual that describes it. */
  section: string;
  value: number;
  /** Every field, from the highest bit down. */
  fields: DecodedField[];
  /** Set bits that belong to no field. */
  reserved: number;
  /** The set bits and the ranges on one line, such as `TRCENA VC_HARDERR` or `T IPSR=HardFault`. */
  summary: string;
}

export function decodeRegister(name: RegisterName, value: number): DecodedRegister {
  const register: Register = REGISTERS[name];
  const summary: string[] = [];
  const fields = register.fields.map(({ name, high, low, meaning, describe }) => {
    const bits = register.get(value, name);
    const words = describe?.(bits);
    if (bits !== 0) summary.push(high === low ? name : `${name}=${words ?? hex(bits, 2)}`);
    return { name, high, low, value: bits, meaning: words ? `${meaning}: ${words}` : meaning };
  });
  const reserved = register.fields.reduce((rest, field) => rest & ~maskOf(field), value) >>> 0;
  const { title, section } = register;
  return { name: register.name, title, section, value, fields, reserved, summary: summary.join(' ') };
}

/** Decodes each value that has fields, and passes over the rest (pc, r0). */
export function decodeRegisters(values: Readonly<Partial<Record<string, number>>>): DecodedRegister[] {
  return REGISTER_NAMES.flatMap((name) => {
    const value = values[name];
    return value === undefined ? [] : [decodeRegister(name, value)];
  });
}
