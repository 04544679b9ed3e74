// How the STM32 families list their chips. Ids and flash sizes are those of OpenOCD's flash drivers; RAM, interrupts and
// core options are those of ST's device headers and part database.
import type { Region } from '../../image/index.js';
import { type Part, region } from '../chip.js';

const FLASH_START = 0x08000000;

/** The size of the flash in KiB, by the character that stands for it in a part number. */
// prettier-ignore
const FLASH_KIB: Record<string, number> = {
  4: 16, 6: 32, 8: 64, b: 128, c: 256, d: 384, e: 512, y: 640, f: 768, g: 1024, h: 1536, i: 2048,
};

type Shared = Pick<Part, 'cpu' | 'fpu' | 'dsp' | 'mpu' | 'idcode' | 'openocdTarget'>;

/** One piece of silicon, which ST sells as several lines and sizes. */
export interface Die extends Partial<Shared>, Pick<Part, 'ids' | 'irqCount' | 'twin'> {
  /** The RAM of each group of parts. `f101:8b f102:b` is the F101x8, the F101xB and the F102xB. */
  ram: Record<string, Region[]>;
  /** In place of the size that a part's number stands for. */
  flashKib?: number;
}

export const oneFlash = (kib: number): Region[] => [region('flash', 'flash', FLASH_START, kib)];
export const sram = (kib: number): Region => region('ram', 'SRAM', 0x20000000, kib);
export const ccm = (kib: number): Region => region('ram', 'CCM', 0x10000000, kib);
export const mayBeOff = (ram: Region): Region => ({ ...ram, mayBeOff: true });

/** The spare lines are pin interrupts, which stay quiet until firmware routes a pin to them. */
const STM32_CORE = { priorityBits: 4, faultAddress: 0xf0000000, irqLines: [6, 7, 8, 9] } as const;

export function stm32Parts(
  shared: Shared,
  dies: readonly Die[],
  flash: (kib: number, id: number) => Region[] = oneFlash,
): Part[] {
  return dies.flatMap(({ ram, flashKib, ...die }) =>
    Object.entries(ram).flatMap(([group, regions]) =>
      group.split(' ').flatMap((entry) => {
        const [line, sizeCodes] = entry.split(':');
        return [...sizeCodes].map((sizeCode) => ({
          ...STM32_CORE,
          ...shared,
          ...die,
          name: `stm32${line}`,
          sizeCode,
          memory: [...flash(flashKib ?? FLASH_KIB[sizeCode], die.ids[0]), ...regions],
        }));
      }),
    ),
  );
}
