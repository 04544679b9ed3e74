import type { ResetCause } from '../chip/chip.js';
import { Peripheral, type Register } from '../chip/peripheral.js';

export type ApbName = 'apb1' | 'apb2';
export type Clocks = Record<'system' | 'core' | 'ahb' | ApbName, number>;
export type ReadRegister = (offset: number) => number;

/** An oscillator or a PLL, with its bits in CR. */
export interface Oscillator {
  on: number;
  ready: number;
  /** Its output while it is on, given those before it; 0 if it has no source. */
  hertz(read: ReadRegister, earlier: readonly number[], crystal: number): number;
}

export interface Bus {
  /** Where its peripherals start. A peripheral's place after that is its bit in the two registers. */
  start: number;
  enable: number;
  enabledAtReset?: number;
  reset?: number;
}

/** Where the families' clock controllers differ. Numbers are register offsets unless they say otherwise. */
export interface RccLayout {
  base: number;
  crAtReset: number;
  /** In the order of CFGR.SW. A reset selects the first. */
  sources: readonly Oscillator[];
  /** For what drives nothing that is modelled: the ready bit in CR, by the bit that turns it on. */
  otherOscillators: Record<number, number>;
  cfgr: number;
  /** The width of SW, which SWS follows. */
  switchBits: number;
  bdcr: number;
  csr: number;
  csrAtReset?: number;
  resetFlags: { offset: number; remove: number; byCause: Record<ResetCause, number> };
  buses: Record<ApbName, Bus> & Record<string, Bus>;
  /** Reset values of the remaining registers. */
  storage: Record<number, number>;
  divide(read: ReadRegister, systemHertz: number): Clocks;
  /** The clock that a UART has been given in place of its bus's, by the number in its name. */
  uartHertz?(
    read: ReadRegister,
    uart: number,
    clocks: Clocks,
    sources: readonly number[],
  ): number | undefined;
}

const LOW_SPEED = { ON: 1, READY: 2 };
const AHB_DIVIDERS = [2, 4, 8, 16, 64, 128, 256, 512];

export const ahbDivider = (bits: number): number => AHB_DIVIDERS[(bits & 15) - 8] ?? 1;
export const apbDivider = (bits: number): number => 2 ** Math.max(0, (bits & 7) - 3);
export const HSE: Oscillator = { on: 16, ready: 17, hertz: (_, __, crystal) => crystal };

/** Every reset drives NRST, so PINRSTF is always among the flags. */
export const CSR_RESET_FLAGS: Record<ResetCause, number> = {
  'power-on': 0x0c000000,
  pin: 0x04000000,
  software: 0x14000000,
  watchdog: 0x24000000,
};

/** For a CFGR that has HPRE, and PPRE1 and PPRE2 at these places. */
export function dividersIn(cfgr: number, ppre1: number, ppre2: number): RccLayout['divide'] {
  return (read, system) => {
    const ahb = system / ahbDivider(read(cfgr) >> 4);
    return {
      system,
      core: ahb,
      ahb,
      apb1: ahb / apbDivider(read(cfgr) >> ppre1),
      apb2: ahb / apbDivider(read(cfgr) >> ppre2),
    };
  };
}

/** For a register with two bits for each UART, which choose its bus, the system clock, the HSI or the LSE. */
export function uartSelectorsIn(offset: number, hsiIndex: number): RccLayout['uartHertz'] {
  return (read, uart, { system }, sources) =>
    [undefined, system, sources[hsiIndex], 32_768][(read(offset) >> (2 * (uart - 1))) & 3];
}

interface Gate {
  peripheral: Peripheral;
  bus: Bus;
  mask: number;
}

/** Reset and clock control. Oscillators and PLLs are ready at once, provided they have a source. */
export class Rcc extends Peripheral {
  private readonly cr: Register;
  private readonly cfgr: Register;
  private readonly enables = new Map<Bus, Register>();
  private readonly gates: Gate[] = [];
  private readonly readyFlags: number;
  /** What SWS shows: it follows SW only to a source that is ready. */
  private source = 0;
  private resetFlags = 0;

  constructor(
    private readonly layout: RccLayout,
    private readonly crystalHertz: number,
    private readonly onChange: (clocks: Clocks) => void,
  ) {
    super('RCC', layout.base);
    const changed = (): void => this.update();
    for (const [offset, reset] of Object.entries(layout.storage))
      this.register(Number(offset), { reset, changed });
    const readyBits = [
      ...layout.sources.map(({ ready }) => ready),
      ...Object.values(layout.otherOscillators),
    ];
    this.readyFlags = readyBits.reduce((flags, bit) => flags | (1 << bit), 0);
    this.cr = this.register(0, {
      reset: layout.crAtReset,
      writable: ~this.readyFlags,
      changed: (_, previous) => this.switchOscillators(previous),
    });
    this.cfgr = this.register(layout.cfgr, { writable: ~this.sws, changed });
    this.addStatusRegister(layout.bdcr, 0, ~LOW_SPEED.READY);
    this.addStatusRegister(layout.csr, layout.csrAtReset ?? 0, LOW_SPEED.ON | 0xf00);
    if (layout.resetFlags.offset !== layout.csr) this.addStatusRegister(layout.resetFlags.offset, 0, 0);
    for (const bus of Object.values(layout.buses)) {
      this.enables.set(bus, this.register(bus.enable, { reset: bus.enabledAtReset, changed }));
      if (bus.reset !== undefined)
        this.register(bus.reset, { changed: (value) => this.resetGated(bus, value) });
    }
  }

  isEnabled({ bus, bit }: { bus: string; bit: number }): boolean {
    return this.enables.get(this.layout.buses[bus])?.has(1 << bit) === true;
  }

  /** By default its bit is its place on its bus. */
  gate(peripheral: Peripheral, place?: { bus: string; bit: number }): void {
    const bus = place ? this.layout.buses[place.bus] : this.busOf(peripheral);
    this.gates.push({ peripheral, bus, mask: 1 << (place?.bit ?? (peripheral.base - bus.start) / 0x400) });
  }

  apbOf(peripheral: Peripheral): ApbName {
    return this.busOf(peripheral) === this.layout.buses.apb1 ? 'apb1' : 'apb2';
  }

  uartHertz(uart: Peripheral, clocks: Clocks): number {
    const number = Number(uart.name.at(-1));
    return this.layout.uartHertz?.(this.readWord, number, clocks, this.sources()) ?? clocks[this.apbOf(uart)];
  }

  recordReset(cause: ResetCause): void {
    this.resetFlags = (cause === 'power-on' ? 0 : this.resetFlags) | this.layout.resetFlags.byCause[cause];
  }

  override reset(): void {
    super.reset();
    this.source = 0;
    this.update();
  }

  private readonly readWord: ReadRegister = (offset) => this.read(offset, 4);

  private get sws(): number {
    return (2 ** this.layout.switchBits - 1) << this.layout.switchBits;
  }

  private busOf({ base }: Peripheral): Bus {
    const below = Object.values(this.layout.buses).filter(({ start }) => start <= base);
    return below.reduce((nearest, bus) => (bus.start > nearest.start ? bus : nearest));
  }

  /** One that may hold a low-speed oscillator's bits, or the reset flags. */
  private addStatusRegister(offset: number, reset: number, writable: number): void {
    const { resetFlags } = this.layout;
    const hasFlags = offset === resetFlags.offset;
    const register = this.register(offset, {
      reset,
      read: (value) =>
        value | (value & LOW_SPEED.ON ? LOW_SPEED.READY : 0) | (hasFlags ? this.resetFlags : 0),
      write: (value) => {
        register.value = value & writable;
        if (hasFlags && value & resetFlags.remove) this.resetFlags = 0;
      },
    });
  }

  /** Indexed as SW and SWS are. */
  private sources(): number[] {
    const outputs: number[] = [];
    for (const source of this.layout.sources) {
      const hertz = this.cr.has(1 << source.on) ? source.hertz(this.readWord, outputs, this.crystalHertz) : 0;
      outputs.push(Number.isFinite(hertz) ? hertz : 0);
    }
    return outputs;
  }

  /** What the system clock depends on cannot be stopped. */
  private switchOscillators(previous: number): void {
    if (this.sources()[this.source] === 0) this.cr.value = previous;
    this.update();
  }

  private update(): void {
    const { cr, cfgr, layout } = this;
    const sources = this.sources();
    cr.value &= ~this.readyFlags;
    layout.sources.forEach(({ ready }, index) => (cr.value |= sources[index] ? 1 << ready : 0));
    for (const [on, ready] of Object.entries(layout.otherOscillators))
      cr.value |= cr.field(Number(on), 1) << ready;
    const wanted = cfgr.field(0, layout.switchBits);
    if (sources[wanted] > 0) this.source = wanted;
    cfgr.value = (cfgr.value & ~this.sws) | (this.source << layout.switchBits);

    for (const { peripheral, bus, mask } of this.gates)
      peripheral.isClocked = !!this.enables.get(bus)?.has(mask);
    if (sources[this.source] > 0) this.onChange(layout.divide(this.readWord, sources[this.source]));
  }

  private resetGated(bus: Bus, bits: number): void {
    for (const gate of this.gates) if (gate.bus === bus && bits & gate.mask) gate.peripheral.reset();
  }
}

/** What the F1, F4 and F7 have in common. */
export function fSeriesRcc(
  hsiHertz: number,
  csr: number,
  pllHertz: (read: ReadRegister, hsi: number, hse: number) => number,
): Pick<
  RccLayout,
  'crAtReset' | 'sources' | 'otherOscillators' | 'switchBits' | 'bdcr' | 'csr' | 'resetFlags'
> {
  return {
    crAtReset: 0x81,
    sources: [
      { on: 0, ready: 1, hertz: () => hsiHertz },
      HSE,
      { on: 24, ready: 25, hertz: (read, [hsi, hse]) => pllHertz(read, hsi, hse) },
    ],
    otherOscillators: { 26: 27, 28: 29 },
    switchBits: 2,
    bdcr: csr - 4,
    csr,
    resetFlags: { offset: csr, remove: 1 << 24, byCause: CSR_RESET_FLAGS },
  };
}
