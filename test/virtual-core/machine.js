import { createCore } from '../../dist/virtual-board/core/index.js';

export const RAM = 0x20000000;
export const DHCSR = 0xe000edf0;
export const DBGKEY = 0xa05f0000;
export const C_DEBUGEN = 1;
const DCRSR = 0xe000edf4;
const DCRDR = 0xe000edf8;
const MEMORY_SIZE = 4 << 20;

const M4 = { model: 'cortex-m4', cpuid: 0x410fc241, fpu: true, mpu: true, priorityBits: 4, irqCount: 32 };
export const M7 = {
  model: 'cortex-m7',
  cpuid: 0x411fc271,
  m7: {
    doublePrecision: true,
    mpuRegions: 16,
    cacheKib: 4,
    cachedRam: [{ base: RAM, size: 4096 }],
    bootAddress: 0,
  },
};
export const M3 = { model: 'cortex-m3', cpuid: 0x411fc231, fpu: false, mpu: false };

/** A core with `image` at address 0 and some RAM, just out of reset, as a debugger sees it. */
export function boot(image, options = {}) {
  const core = createCore({ ...M4, ...options });
  const code = core.bus.createMemory(MEMORY_SIZE);
  const ram = core.bus.createMemory(MEMORY_SIZE);
  code.bytes.set(image);
  core.bus.mapMemory(0, code);
  core.bus.mapMemory(RAM, ram);
  core.reset('power-on');

  const read = (address) => core.debugRead(address, 4);
  const write = (address, value) => core.debugWrite(address, 4, value);
  return {
    core,
    code,
    ram,
    read,
    write,
    attach: (bits = 0) => write(DHCSR, DBGKEY | C_DEBUGEN | bits),
    register(selector) {
      write(DCRSR, selector);
      return read(DCRDR);
    },
    setRegister(selector, value) {
      write(DCRDR, value);
      write(DCRSR, 0x10000 | selector);
    },
  };
}
