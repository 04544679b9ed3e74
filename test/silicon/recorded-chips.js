// The chips that the recordings come from, as far as their tests need them: a core, memories, and peripherals that only
// hold what is written.
import { createCore } from '../../dist/virtual-board/core/index.js';

const KIB = 1024;
const SRAM = 0x20000000;
const TI_CACHE_AS_RAM = { base: 0x11000000, size: 8 * KIB };
/** The second is in the vendor's part of the System space, where some tests store before they begin. */
const PERIPHERALS = [
  { base: 0x40000000, size: 0x02000000 },
  { base: 0xe2000000, size: 0x02000000 },
];
const DEMCR = { address: 0xe000edfc, TRCENA: 1 << 24 };
const DHCSR = { address: 0xe000edf0, ENABLE_HALTING: 0xa05f0001 };
const DWT_CTRL = { address: 0xe0001000, CYCCNTENA: 1 };
const BKPT = [0x00, 0xbe];
const PC = 15;

const M3 = { model: 'cortex-m3', cpuid: 0x412fc231, fpu: false, mpu: false };
const M4 = { model: 'cortex-m4', cpuid: 0x410fc241, fpu: true, mpu: true };
const CHIPS = [
  {
    name: 'STM32F100 (Cortex-M3)',
    core: { ...M3, cpuid: 0x411fc231, priorityBits: 4, irqCount: 61, sysTickReferenceDivider: 8 },
    flash: { base: 0x08000000, size: 128 * KIB },
    rams: [{ base: SRAM, size: 8 * KIB }],
  },
  {
    name: 'CC2650 (Cortex-M3)',
    core: { ...M3, priorityBits: 3, irqCount: 34, sysTickCalibration: 0xc0075300 },
    flash: { base: 0, size: 128 * KIB },
    rams: [{ base: SRAM, size: 20 * KIB }, TI_CACHE_AS_RAM],
  },
  {
    name: 'CC2652 (Cortex-M4)',
    core: { ...M4, priorityBits: 3, irqCount: 38, sysTickCalibration: 0xc0075300 },
    flash: { base: 0, size: 352 * KIB },
    rams: [{ base: SRAM, size: 80 * KIB }, TI_CACHE_AS_RAM],
  },
];

class RecordedChip {
  #registers = new Map();

  constructor({ name, core, flash, rams }) {
    this.name = name;
    this.core = createCore(core);
    this.flashBase = flash.base;
    const { bus } = this.core;
    this.flash = bus.createMemory(flash.size);
    for (const base of new Set([0, flash.base])) bus.mapMemory(base, this.flash, { writes: { write() {} } });
    this.rams = rams.map(({ base, size }) => {
      const ram = bus.createMemory(size);
      bus.mapMemory(base, ram);
      return ram;
    });
    for (const { base, size } of PERIPHERALS) {
      bus.mapDevice(base, size, {
        read: (offset) => this.#registers.get(base + offset) ?? 0,
        write: (offset, _, value) => this.#registers.set(base + offset, value),
      });
    }
  }

  /** The entry passes over the chip's own start-up code. The core halts at the exit. */
  load({ flash, entry, exit }) {
    const { core } = this;
    this.flash.bytes.fill(0xff).set(flash);
    this.flash.bytes.set(BKPT, exit - this.flashBase);
    for (const ram of this.rams) ram.bytes.fill(0);
    for (const memory of [this.flash, ...this.rams]) memory.changed(0, memory.bytes.length);
    this.#registers.clear();
    core.reset('power-on');
    core.debugWrite(DHCSR.address, 4, DHCSR.ENABLE_HALTING);
    core.debugWrite(DEMCR.address, 4, DEMCR.TRCENA);
    core.debugWrite(DWT_CTRL.address, 4, DWT_CTRL.CYCCNTENA);
    core.registers.r[PC] = entry;
  }

  get pc() {
    return this.core.registers.r[PC] >>> 0;
  }

  read(address, length) {
    return Buffer.from(Array.from({ length }, (_, index) => this.core.debugRead(address + index, 1)));
  }
}

const built = new Map();

/** A recording does not name its chip, but the place and size of its image do. */
export function chipFor({ flash: image, entry }) {
  const chip = CHIPS.find(
    ({ flash }) => image.length <= flash.size && entry >= flash.base && entry < flash.base + flash.size,
  );
  if (!chip) throw new Error('Its image fits none of the chips that are known here.');
  if (!built.has(chip)) built.set(chip, new RecordedChip(chip));
  return built.get(chip);
}
