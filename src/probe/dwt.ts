import { DEMCR } from '../demcr/index.js';
import type { Probe } from './probe.js';

const DWT = {
  CTRL: 0xe0001000,
  CYCCNT: 0xe0001004,
  COMP0: 0xe0001020,
  MASK0: 0xe0001024,
  FUNCTION0: 0xe0001028,
};
const CYCCNTENA = 1;
const FUNCTION_BITS = 0xf;
const HALT_ON_WRITE = 6;

async function enableDwt(probe: Probe): Promise<void> {
  await probe.writeWord(DEMCR.address, (await probe.readWord(DEMCR.address)) | DEMCR.mask.TRCENA);
}

export async function startCycleCounter(probe: Probe): Promise<void> {
  await enableDwt(probe);
  await probe.writeWord(DWT.CTRL, ((await probe.readWord(DWT.CTRL)) | CYCCNTENA) >>> 0);
}

export function readCycleCounter(probe: Probe): Promise<number> {
  return probe.readWord(DWT.CYCCNT);
}

/** From now on the core halts just after it writes the byte at `address`. */
export async function setWatchpoint(probe: Probe, address: number): Promise<void> {
  await enableDwt(probe);
  await probe.writeWord(DWT.COMP0, address);
  await probe.writeWord(DWT.MASK0, 0);
  await probe.writeWord(DWT.FUNCTION0, HALT_ON_WRITE);
}

export async function holdsWatchpoint(probe: Probe, address: number): Promise<boolean> {
  const [compared, mask, action] = await probe.readWords(DWT.COMP0, 3);
  return compared === address && mask === 0 && (action & FUNCTION_BITS) === HALT_ON_WRITE;
}

export function clearWatchpoint(probe: Probe): Promise<void> {
  return probe.writeWord(DWT.FUNCTION0, 0);
}

export async function withWatchpoint<Value>(
  probe: Probe,
  address: number,
  work: () => Promise<Value>,
): Promise<Value> {
  try {
    await setWatchpoint(probe, address);
    return await work();
  } finally {
    await clearWatchpoint(probe);
  }
}
