import type { ResetFlags } from '../chip.js';

const RCC_CSR = { RMVF: 24, BORRSTF: 25, PINRSTF: 26, PORRSTF: 27, SFTRSTF: 28, IWDGRSTF: 29, WWDGRSTF: 30 };
const LPWRRSTF = 31;

/** `softwareWatchdog` is the option bit that is clear when the independent watchdog starts by itself. */
export function stm32ResetFlags(csr: number, softwareWatchdog: { address: number; bit: number }): ResetFlags {
  return {
    clear: (words) => words.writeWord(csr, 1 << RCC_CSR.RMVF),
    async read(words) {
      const flags = await words.readWord(csr);
      const has = (bit: number): boolean => ((flags >>> bit) & 1) === 1;
      if (has(RCC_CSR.PORRSTF) || has(RCC_CSR.BORRSTF)) return 'power';
      if (has(RCC_CSR.SFTRSTF)) return 'software';
      if (has(RCC_CSR.IWDGRSTF)) {
        const options = await words.readWord(softwareWatchdog.address);
        return (options >>> softwareWatchdog.bit) & 1 ? 'watchdog' : 'hardware-watchdog';
      }
      if (has(RCC_CSR.WWDGRSTF)) return 'watchdog';
      // Every reset drives NRST, so the pin's flag means something only when it stands alone.
      return has(RCC_CSR.PINRSTF) && !has(LPWRRSTF) ? 'pin' : undefined;
    },
  };
}
