import { KIB } from '../chip/chip.js';
import { MORE_UARTS, USARTS, type UsartWiring } from './with-ports.js';

export interface F4Part {
  idcode: number;
  irqCount: number;
  flashSize: number;
  ramSize: number;
  ccmSize?: number;
  ports: string;
  /** By default TIM1 to TIM14. */
  timers?: number[];
  usarts: Record<string, UsartWiring>;
  /** An F7 is an F4 around a Cortex-M7. The first part of its RAM is the DTCM. */
  f7?: { cpuid: number; doublePrecision: boolean; cacheKib: number; dtcmSize: number; optcr: number };
}

const FEW_TIMERS = [1, 2, 3, 4, 5, 9, 10, 11];

export const F4_PARTS = {
  f401: {
    idcode: 0x10006433,
    irqCount: 85,
    flashSize: 512 * KIB,
    ramSize: 96 * KIB,
    ports: 'ABCDEH',
    timers: FEW_TIMERS,
    usarts: {
      usart1: USARTS.usart1,
      usart2: USARTS.usart2,
      usart6: { ...USARTS.usart6, tx: ['PC6', 'PA11'], rx: ['PC7', 'PA12'] },
    },
  },
  f407: {
    idcode: 0x10076413,
    irqCount: 82,
    flashSize: 1024 * KIB,
    ramSize: 128 * KIB,
    ccmSize: 64 * KIB,
    ports: 'ABCDEFGHI',
    usarts: USARTS,
  },
  f411: {
    idcode: 0x10006431,
    irqCount: 86,
    flashSize: 512 * KIB,
    ramSize: 128 * KIB,
    ports: 'ABCDEH',
    timers: FEW_TIMERS,
    usarts: {
      usart1: { ...USARTS.usart1, tx: ['PA9', 'PA15', 'PB6'], rx: ['PA10', 'PB3', 'PB7'] },
      usart2: USARTS.usart2,
      usart6: { ...USARTS.usart6, tx: ['PC6', 'PA11'], rx: ['PC7', 'PA12'] },
    },
  },
  f429: {
    idcode: 0x20016419,
    irqCount: 91,
    flashSize: 2048 * KIB,
    ramSize: 192 * KIB,
    ccmSize: 64 * KIB,
    ports: 'ABCDEFGHIJK',
    usarts: { ...USARTS, ...MORE_UARTS },
  },
  f446: {
    idcode: 0x10006421,
    irqCount: 97,
    flashSize: 512 * KIB,
    ramSize: 128 * KIB,
    ports: 'ABCDEFGH',
    usarts: {
      ...USARTS,
      usart3: { ...USARTS.usart3, rx: [...USARTS.usart3.rx, 'PC5'] },
      uart5: { ...USARTS.uart5, tx: ['PC12', 'PE8'], rx: ['PD2', 'PE7'] },
    },
  },
} satisfies Record<string, F4Part>;

const f7 = { ports: 'ABCDEFGHIJK', usarts: { ...USARTS, ...MORE_UARTS } };

export const F7_PARTS = {
  // Its core is r0p1, which has erratum 837070.
  f746: {
    ...f7,
    idcode: 0x10016449,
    irqCount: 98,
    flashSize: 1024 * KIB,
    ramSize: 320 * KIB,
    f7: { cpuid: 0x410fc271, doublePrecision: false, cacheKib: 4, dtcmSize: 64 * KIB, optcr: 0xc0ffaafc },
  },
  f767: {
    ...f7,
    idcode: 0x10016451,
    irqCount: 110,
    flashSize: 2048 * KIB,
    ramSize: 512 * KIB,
    f7: { cpuid: 0x411fc270, doublePrecision: true, cacheKib: 16, dtcmSize: 128 * KIB, optcr: 0xffffaafc },
  },
} satisfies Record<string, F4Part>;
