import { Lpc43 } from '../lpc43/lpc43.js';
import { LPC43_PARTS } from '../lpc43/parts.js';
import { Stm32F1 } from '../stm32/f1.js';
import { F4_PARTS, F7_PARTS } from '../stm32/f4-parts.js';
import { Stm32F4 } from '../stm32/f4.js';
import { Stm32H7 } from '../stm32/h7.js';
import { Stm32L4 } from '../stm32/l4.js';
import type { Chip, Fitting } from './chip.js';

export const CHIPS = new Map<string, (fitting: Fitting) => Chip>([
  ['stm32f103', (fitting) => new Stm32F1(fitting)],
  ['stm32f401', (fitting) => new Stm32F4(F4_PARTS.f401, fitting)],
  ['stm32f407', (fitting) => new Stm32F4(F4_PARTS.f407, fitting)],
  ['stm32f411', (fitting) => new Stm32F4(F4_PARTS.f411, fitting)],
  ['stm32f429', (fitting) => new Stm32F4(F4_PARTS.f429, fitting)],
  ['stm32f446', (fitting) => new Stm32F4(F4_PARTS.f446, fitting)],
  ['stm32f746', (fitting) => new Stm32F4(F7_PARTS.f746, fitting)],
  ['stm32f767', (fitting) => new Stm32F4(F7_PARTS.f767, fitting)],
  ['stm32h743', (fitting) => new Stm32H7(fitting)],
  ['stm32l476', (fitting) => new Stm32L4(fitting)],
  ['lpc4330', (fitting) => new Lpc43(LPC43_PARTS.lpc4330, fitting)],
  ['lpc4337', (fitting) => new Lpc43(LPC43_PARTS.lpc4337, fitting)],
  ['lpc4357', (fitting) => new Lpc43(LPC43_PARTS.lpc4357, fitting)],
]);
