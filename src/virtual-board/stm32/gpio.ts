import { Peripheral, type Register } from '../chip/peripheral.js';

/** A port with nothing attached to its pins: inputs show their pull resistors, outputs what they drive. */
export abstract class GpioPort extends Peripheral {
  protected readonly odr: Register;

  constructor(name: string, base: number, offsets: { idr: number; odr: number; bsrr: number; lckr: number }) {
    super(name, base);
    this.register(offsets.idr, { writable: 0, isSteady: true, read: () => this.levels() });
    this.odr = this.register(offsets.odr, { writable: 0xffff });
    this.register(offsets.bsrr, {
      write: (value) => (this.odr.value = ((this.odr.value & ~(value >>> 16)) | value) & 0xffff),
    });
    this.register(offsets.lckr);
  }

  protected abstract isHigh(pin: number): boolean;

  private levels(): number {
    let levels = 0;
    for (let pin = 0; pin < 16; pin++) if (this.isHigh(pin)) levels |= 1 << pin;
    return levels;
  }
}

const F1_INPUT = { FLOATING: 0x4, PULLED: 0x8 };

export class F1GpioPort extends GpioPort {
  private readonly configurations = [0, 4].map((offset) => this.register(offset, { reset: 0x44444444 }));

  constructor(letter: string, base: number) {
    super(`GPIO${letter}`, base, { idr: 0x08, odr: 0x0c, bsrr: 0x10, lckr: 0x18 });
    this.register(0x14, { write: (value) => (this.odr.value &= ~value) });
  }

  isAlternateOutput(pin: number): boolean {
    return this.configuration(pin) > F1_INPUT.PULLED && this.configuration(pin) % 4 !== 0;
  }

  isDigitalInput(pin: number): boolean {
    return this.configuration(pin) === F1_INPUT.FLOATING || this.configuration(pin) === F1_INPUT.PULLED;
  }

  protected isHigh(pin: number): boolean {
    return this.configuration(pin) !== F1_INPUT.FLOATING && this.odr.has(1 << pin);
  }

  /** CNF and MODE. */
  private configuration(pin: number): number {
    return this.configurations[pin >> 3].field((pin & 7) * 4, 4);
  }
}

const F4_MODE = { OUTPUT: 1, ALTERNATE: 2 };
const F4_PULL_UP = 1;
/** The debug pins start in their alternate function. */
const F4_RESET_VALUES: Partial<Record<string, { moder: number; ospeedr: number; pupdr: number }>> = {
  A: { moder: 0xa8000000, ospeedr: 0x0c000000, pupdr: 0x64000000 },
  B: { moder: 0x280, ospeedr: 0xc0, pupdr: 0x100 },
};

/** That of every family but the F1. On an L4 or H7 the pins start in analogue mode. */
export class F4GpioPort extends GpioPort {
  private readonly moder: Register;
  private readonly pupdr: Register;
  private readonly afr = [0x20, 0x24].map((offset) => this.register(offset));

  constructor(letter: string, base: number, startsAnalogue = false) {
    super(`GPIO${letter}`, base, { idr: 0x10, odr: 0x14, bsrr: 0x18, lckr: 0x1c });
    const reset = F4_RESET_VALUES[letter];
    const analogue = ~((reset?.moder ?? 0) >>> 1);
    this.moder = this.register(0x00, { reset: startsAnalogue ? analogue : reset?.moder });
    this.pupdr = this.register(0x0c, { reset: reset?.pupdr });
    this.storage({ 0x04: 0, 0x08: reset?.ospeedr ?? 0 });
    if (!startsAnalogue) return;
    this.register(0x28, { write: (value) => (this.odr.value &= ~value) });
    this.storage({ 0x2c: 0 });
  }

  hasFunction(pin: number, alternate: number): boolean {
    const isAlternate = this.moder.field(pin * 2, 2) === F4_MODE.ALTERNATE;
    return isAlternate && this.afr[pin >> 3].field((pin & 7) * 4, 4) === alternate;
  }

  protected isHigh(pin: number): boolean {
    if (this.moder.field(pin * 2, 2) === F4_MODE.OUTPUT) return this.odr.has(1 << pin);
    return this.pupdr.field(pin * 2, 2) === F4_PULL_UP;
  }
}
