import { CORE_DEFECTS, SPORADIC_DEFECTS } from './core/index.js';

const BOARD_DEFECTS = {
  'silent-probe': 'The probe accepts a connection and never answers.',
  'wrong-crystal': 'The crystal runs at three quarters of its stated frequency.',
  'no-crystal': 'No crystal or external clock reaches the chip, as on early Nucleo boards.',
  'wrong-baud': "The host's end of the serial cable runs at half the stated rate.",
  'bad-ram': 'One bit of RAM is stuck at 0.',
  'low-voltage': 'The supply is at 1.2 V, too low for the chip to start.',
  'no-target': 'SWD is not wired to the chip.',
  'read-protected': "The chip's read protection is on.",
  'clone-idcode': 'The chip is a clone with another SWD IDCODE: 0x2ba01477 on an STM32F103.',
  'no-device-id': "An STM32's device id reads as 0, as on a chip from another maker.",
  'swd-remapped': 'The firmware already in flash takes over the SWD pins as it starts.',
  'debug-lost-in-sleep':
    'The firmware already in flash sleeps with the debug clock off, so reads give zeros.',
};

export type BoardDefect = keyof typeof BOARD_DEFECTS;

export const DEFECTS = [
  ...CORE_DEFECTS,
  ...SPORADIC_DEFECTS,
  ...Object.entries(BOARD_DEFECTS).map(([name, description]) => ({ name, area: 'bench', description })),
];

export function isBoardDefect(name: string): name is BoardDefect {
  return Object.hasOwn(BOARD_DEFECTS, name);
}
