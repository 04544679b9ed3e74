import type { ResetFlags } from '../chip.js';

/** The places of the flags. `power` has the brown-out and power-on flags. */
export const F_FLAGS = {
  RMVF: 24,
  power: [25, 27],
  PINRSTF: 26,
  SFTRSTF: 28,
  IWDGRSTF: 29,
  WWDGRSTF: 30,
  LPWRRSTF: 31,
};
/** Here bit 25 stands for a reload of the option bytes. */
export const F3_FLAGS = { ...F_FLAGS, power: [27] };
export const L4_FLAGS = { ...F3_FLAGS, RMVF: 23 };

/** `softwareWatchdog` is the option bit that is clear when the independent watchdog starts by itself. */
export function stm32ResetFlags(
  csr: number,
  softwareWatchdog: { address: number; bit: number },
  bits = F_FLAGS,
): ResetFlags {
  return {
    // The register may also hold an oscillator's settings.
    clear: async (words) => words.writeWord(csr, (await words.readWord(csr)) | (1 << bits.RMVF)),
    async read(words) {
      const flags = await words.readWord(csr);
      const has = (bit: number): boolean => ((flags >>> bit) & 1) === 1;
      if (bits.power.some(has)) return 'power';
      if (has(bits.SFTRSTF)) return 'software';
      if (has(bits.IWDGRSTF)) {
        const options = await words.readWord(softwareWatchdog.address);
        return (options >>> softwareWatchdog.bit) & 1 ? 'watchdog' : 'hardware-watchdog';
      }
      if (has(bits.WWDGRSTF)) return 'watchdog';
      // Every reset drives NRST, so the pin's flag means something only when it stands alone.
      return has(bits.PINRSTF) && !has(bits.LPWRRSTF) ? 'pin' : undefined;
    },
  };
}
