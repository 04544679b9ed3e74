import { UnmodelledError, hex } from '../errors.js';
import type { Processor } from '../processor.js';
import { field } from '../system/private-bus.js';

const FP_CTRL = 0xe0002000;
const FP_REMAP = 0xe0002004;
const FP_COMP0 = 0xe0002008;
const CODE_COMPARATORS = 6;
const LITERAL_COMPARATORS = 2;

const VERSION_1_FEATURES = (LITERAL_COMPARATORS << 8) | (CODE_COMPARATORS << 4);
/** A Cortex-M7's eight comparators all hold the whole address of a breakpoint. */
const VERSION_2_FEATURES = (1 << 28) | (8 << 4);

const ENABLE = 1 << 0;
const KEY = 1 << 1;
const COMP_ADDRESS = 0x1ffffffc;
const REPLACE_LOWER = 1 << 30;
const REPLACE_UPPER = 1 << 31;
const REPLACE = REPLACE_LOWER | REPLACE_UPPER;

/** The Flash Patch and Breakpoint unit, for breakpoints. They are compiled into the code. */
export class Fpb {
  private readonly isVersion2: boolean;
  private enabled = false;
  private readonly comparators = new Int32Array(CODE_COMPARATORS + LITERAL_COMPARATORS);
  private breakpoints: number[] = [];

  constructor(private readonly cpu: Processor) {
    const { ppb } = cpu;
    this.isVersion2 = cpu.options.m7 !== undefined;
    ppb.add(FP_CTRL, {
      read: () => (this.isVersion2 ? VERSION_2_FEATURES : VERSION_1_FEATURES) | Number(this.enabled),
      write: (value) => {
        if (value & KEY) this.enabled = (value & ENABLE) !== 0;
        this.update();
      },
    });
    ppb.addStorage(FP_REMAP, 0x1fffffe0);
    this.comparators.forEach((_, index) => {
      const set = (value: number) => {
        this.comparators[index] = value;
        this.update();
      };
      ppb.add(
        FP_COMP0 + 4 * index,
        field(this.isVersion2 ? -1 : REPLACE | COMP_ADDRESS | ENABLE, () => this.comparators[index], set),
      );
    });
  }

  powerOn(): void {
    this.enabled = false;
    this.comparators.fill(0);
    this.update();
  }

  breaksAt(address: number): boolean {
    return this.breakpoints.includes(address);
  }

  private update(): void {
    const breakpoints: number[] = [];
    this.comparators.forEach((comparator, index) => {
      if (!this.enabled || !(comparator & ENABLE)) return;
      if (this.isVersion2) return void breakpoints.push(comparator & ~ENABLE);
      const address = comparator & COMP_ADDRESS;
      if (index >= CODE_COMPARATORS || !(comparator & REPLACE)) {
        throw new UnmodelledError(
          `The FPB is set to remap ${hex(address)}; only its breakpoints are modelled.`,
        );
      }
      if (comparator & REPLACE_LOWER) breakpoints.push(address);
      if (comparator & REPLACE_UPPER) breakpoints.push(address + 2);
    });
    if (breakpoints.join() !== this.breakpoints.join()) this.cpu.code.flush();
    this.breakpoints = breakpoints;
  }
}
