// The windowed watchdog. It cannot be turned off, and VECTRESET leaves it running.
import type { Watchdog } from '../chip.js';

const WWDT = { MOD: 0x40080000, TC: 0x40080004, FEED: 0x40080008, WINDOW: 0x40080018 };
const MOD = { WDEN: 1 << 0, WDPROTECT: 1 << 4 };
const CLK_M4_WWDT_CFG = { address: 0x40051500, RUN: 1 << 0 };
/** 5.6 s. */
const LONGEST_COUNT = 0xffffff;

export const watchdog: Watchdog = {
  async stretch(words) {
    // Firmware that saves power may have taken the clock from the registers.
    const clock = await words.readWord(CLK_M4_WWDT_CFG.address);
    if (!(clock & CLK_M4_WWDT_CFG.RUN))
      await words.writeWord(CLK_M4_WWDT_CFG.address, clock | CLK_M4_WWDT_CFG.RUN);
    const mode = await words.readWord(WWDT.MOD);
    if (!(mode & MOD.WDEN)) return false;
    await words.writeWord(WWDT.WINDOW, LONGEST_COUNT);
    if (!(mode & MOD.WDPROTECT)) await words.writeWord(WWDT.TC, LONGEST_COUNT);
    return true;
  },
  feed: [0xaa, 0x55].map((value) => ({ address: WWDT.FEED, value })),
};
