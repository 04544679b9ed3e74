import {
  BUS_FAULT,
  DEBUG_MONITOR,
  IRQ0,
  MEM_MANAGE,
  NMI,
  PENDSV,
  SVCALL,
  SYSTICK,
  USAGE_FAULT,
} from '../exceptions/faults.js';
import type { Processor } from '../processor.js';
import { type Register, constant, field, writeOneToClear } from './private-bus.js';

const ACTLR = 0xe000e008;
const CPUID = 0xe000ed00;
const ICSR = 0xe000ed04;
const VTOR = 0xe000ed08;
const AIRCR = 0xe000ed0c;
const SCR = 0xe000ed10;
const CCR = 0xe000ed14;
const SHCSR = 0xe000ed24;
const CFSR = 0xe000ed28;
const HFSR = 0xe000ed2c;
const MMFAR = 0xe000ed34;
const BFAR = 0xe000ed38;
const AFSR = 0xe000ed3c;
const ID_PFR0 = 0xe000ed40;
/** CLIDR, CTR, CCSIDR and CSSELR, which read as zero on a core with no caches. */
const CACHE_IDS = [0xe000ed78, 0xe000ed7c, 0xe000ed80, 0xe000ed84];
const CORTEX_M3_R2P1 = 0x412fc231;
const ABFSR = 0xe000efa8;
/** A Cortex-M7's ITCMCR, DTCMCR, AHBPCR and AHBSCR: [address, writable bits, value at power-on]. */
const M7_BUS_CONTROLS = [
  [0xe000ef90, 0x7, 1],
  [0xe000ef94, 0x7, 1],
  [0xe000ef98, 0x1, 1],
  [0xe000efa0, 0xffff, 0x800],
];

export const ACTLR_DISDEFWBUF = 1 << 1;
export const SCR_SLEEPONEXIT = 1 << 1;
export const SCR_SEVONPEND = 1 << 4;
export const CCR_NONBASETHRDENA = 1 << 0;
export const CCR_USERSETMPEND = 1 << 1;
export const CCR_UNALIGN_TRP = 1 << 3;
export const CCR_DIV_0_TRP = 1 << 4;
export const CCR_BFHFNMIGN = 1 << 8;
export const CCR_STKALIGN = 1 << 9;
const CCR_DC = 1 << 16;
const CCR_IC = 1 << 17;
/** A Cortex-M7 always aligns the stack and predicts branches. */
const CCR_M7_FIXED = CCR_STKALIGN | (1 << 18);

/** A Cortex-M7 has no DISDEFWBUF, so its stores are always buffered. */
const ACTLR_BITS = { 'cortex-m3': 0x7, 'cortex-m4': 0x307, 'cortex-m7': 0x1ffffc04 };

const ICSR_RETTOBASE = 1 << 11;
const ICSR_ISRPENDING = 1 << 22;
const ICSR_PENDING = [
  { exception: NMI, set: 1 << 31, clear: 0 },
  { exception: PENDSV, set: 1 << 28, clear: 1 << 27 },
  { exception: SYSTICK, set: 1 << 26, clear: 1 << 25 },
];

const AIRCR_VECTKEY = 0x05fa;
const AIRCR_VECTKEYSTAT = 0xfa05 << 16;
const AIRCR_VECTRESET = 1 << 0;
const AIRCR_VECTCLRACTIVE = 1 << 1;
const AIRCR_SYSRESETREQ = 1 << 2;

const SHCSR_BITS = [
  { exception: MEM_MANAGE, active: 1 << 0, pended: 1 << 13, enabled: 1 << 16 },
  { exception: BUS_FAULT, active: 1 << 1, pended: 1 << 14, enabled: 1 << 17 },
  { exception: USAGE_FAULT, active: 1 << 3, pended: 1 << 12, enabled: 1 << 18 },
  { exception: SVCALL, active: 1 << 7, pended: 1 << 15, enabled: 0 },
  { exception: DEBUG_MONITOR, active: 1 << 8, pended: 0, enabled: 0 },
  { exception: PENDSV, active: 1 << 10, pended: 0, enabled: 0 },
  { exception: SYSTICK, active: 1 << 11, pended: 0, enabled: 0 },
];

/** ID_PFR0 to ID_ISAR5. Those of the M3 and M4 are as recorded on silicon. */
const COMMON_FEATURES = [0x30, 0x200, 0x100000, 0, 0x100030, 0, 0x1000000, 0];
const FEATURES = {
  'cortex-m3': [...COMMON_FEATURES, 0x1101110, 0x2111000, 0x21112231, 0x1111110, 0x1310132, 0],
  'cortex-m4': [...COMMON_FEATURES, 0x1101110, 0x2112000, 0x21232231, 0x1111131, 0x1310132, 0],
  'cortex-m7': [...COMMON_FEATURES, 0x1101110, 0x2112000, 0x20232231, 0x1111131, 0x1310132, 0],
};

type StoredRegister = 'actlr' | 'vtor' | 'scr' | 'ccr' | 'mmfar' | 'bfar';

/** The System Control Block. */
export class Scb {
  actlr = 0;
  vtor = 0;
  scr = 0;
  ccr = 0;
  cfsr = 0;
  hfsr = 0;
  mmfar = 0;
  bfar = 0;
  /** On a Cortex-M7, the bus on which an imprecise fault came. */
  abfsr = 0;

  constructor(private readonly cpu: Processor) {
    const { ppb, options } = cpu;
    ppb.add(ACTLR, this.stored('actlr', ACTLR_BITS[options.model]));
    ppb.add(CPUID, constant(options.cpuid));
    ppb.add(ICSR, { read: () => this.readIcsr(), write: (value) => this.writeIcsr(value) });
    const isEarlyM3 = options.model === 'cortex-m3' && options.cpuid < CORTEX_M3_R2P1;
    ppb.add(VTOR, this.stored('vtor', isEarlyM3 ? 0x3fffff80 : ~0x7f));
    ppb.add(AIRCR, {
      read: () => AIRCR_VECTKEYSTAT | (cpu.nvic.prigroup << 8),
      write: (value) => this.writeAircr(value),
    });
    ppb.add(SCR, this.stored('scr', 0x16));
    ppb.add(CCR, this.stored('ccr', 0x31b));
    if (options.m7) this.addM7Registers();
    else for (const address of CACHE_IDS) ppb.add(address, constant(0));
    ppb.add(
      SHCSR,
      field(
        -1,
        () => this.readShcsr(),
        (value) => this.writeShcsr(value),
      ),
    );
    ppb.add(
      CFSR,
      writeOneToClear(
        () => this.cfsr,
        (value) => (this.cfsr = value),
      ),
    );
    ppb.add(
      HFSR,
      writeOneToClear(
        () => this.hfsr,
        (value) => (this.hfsr = value),
      ),
    );
    ppb.add(MMFAR, this.stored('mmfar', -1));
    ppb.add(BFAR, this.stored('bfar', -1));
    ppb.add(AFSR, constant(0));
    FEATURES[options.model].forEach((value, index) => ppb.add(ID_PFR0 + 4 * index, constant(value)));
  }

  reset(): void {
    const { model, cpuid, m7 } = this.cpu.options;
    const revision = (cpuid >>> 20) & 15;
    this.actlr = this.scr = this.cfsr = this.hfsr = this.abfsr = 0;
    this.vtor = m7?.bootAddress ?? 0;
    this.ccr = model === 'cortex-m3' && revision < 2 ? 0 : m7 ? CCR_M7_FIXED : CCR_STKALIGN;
    this.cpu.flashWaits.setCoreCaches(false, false);
  }

  private addM7Registers(): void {
    const { ppb, caches } = this.cpu;
    const setCcr = (value: number): void => {
      this.ccr = value | CCR_M7_FIXED;
      caches?.enableData((value & CCR_DC) !== 0);
      this.cpu.flashWaits.setCoreCaches((value & CCR_IC) !== 0, (value & CCR_DC) !== 0);
    };
    ppb.add(
      CCR,
      field(0x11b | CCR_DC | CCR_IC, () => this.ccr, setCcr),
    );
    ppb.add(ABFSR, { read: () => this.abfsr, write: () => (this.abfsr = 0) });
    for (const [address, writable, initial] of M7_BUS_CONTROLS) ppb.addStorage(address, writable, initial);
  }

  private stored(name: StoredRegister, writable: number): Register {
    return field(
      writable,
      () => this[name],
      (value) => (this[name] = value),
    );
  }

  private readIcsr(): number {
    const { nvic, registers } = this.cpu;
    let icsr = registers.ipsr | (this.vectorPending() << 12);
    if (nvic.active.members.length <= 1 && registers.ipsr !== 0) icsr |= ICSR_RETTOBASE;
    if (nvic.pending.members.some((exception) => exception >= IRQ0)) icsr |= ICSR_ISRPENDING;
    for (const { exception, set } of ICSR_PENDING) if (nvic.pending.has(exception)) icsr |= set;
    return icsr;
  }

  /** BASEPRI and FAULTMASK hide an exception from VECTPENDING; PRIMASK does not. */
  private vectorPending(): number {
    const { nvic } = this.cpu;
    const exception = nvic.highestPending();
    return nvic.groupPriority(nvic.priority[exception]) < nvic.maskBoost(true) ? exception : 0;
  }

  private writeIcsr(value: number): void {
    for (const { exception, set, clear } of ICSR_PENDING) {
      if (value & set) this.cpu.nvic.pend(exception);
      else if (value & clear) this.cpu.nvic.unpend(exception);
    }
  }

  private writeAircr(value: number): void {
    const { cpu } = this;
    if (value >>> 16 !== AIRCR_VECTKEY) return;
    cpu.nvic.prigroup = (value >> 8) & 7;
    if (value & AIRCR_VECTCLRACTIVE) cpu.nvic.active.members.length = cpu.registers.ipsr = 0;
    if (value & AIRCR_SYSRESETREQ) cpu.requestReset('system');
    else if (value & AIRCR_VECTRESET) cpu.requestReset('core');
  }

  private readShcsr(): number {
    const { nvic } = this.cpu;
    let shcsr = 0;
    for (const { exception, active, pended, enabled } of SHCSR_BITS) {
      if (nvic.active.has(exception)) shcsr |= active;
      if (nvic.pending.has(exception)) shcsr |= pended;
      if (nvic.enabled[exception]) shcsr |= enabled;
    }
    return shcsr;
  }

  private writeShcsr(value: number): void {
    const { nvic } = this.cpu;
    for (const { exception, active, pended, enabled } of SHCSR_BITS) {
      nvic.active.set(exception, (value & active) !== 0);
      if (pended) nvic.pending.set(exception, (value & pended) !== 0);
      if (enabled) nvic.setEnabled(exception, (value & enabled) !== 0);
    }
  }
}
