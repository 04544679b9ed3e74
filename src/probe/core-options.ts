import type { CoreOptions } from '../chips/index.js';
import { countBits } from '../support/bits.js';
import type { TargetMemory } from './memory.js';

const NVIC_ISER = 0xe000e100;
const NVIC_IPR = 0xe000e400;
const MPU_TYPE = 0xe000ed90;
const MVFR0 = 0xe000ef40;

/** What the chip's maker chose to build into the core, as far as reading tells. */
export async function readFeatures(memory: TargetMemory): Promise<Pick<CoreOptions, 'fpu' | 'mpu'>> {
  const [mpuType = 0] = (await memory.tryTransfer([{ address: MPU_TYPE }])) ?? [];
  const [mvfr0 = 0] = (await memory.tryTransfer([{ address: MVFR0 }])) ?? [];
  return { fpu: mvfr0 !== 0, mpu: (mpuType & 0xff00) !== 0 };
}

/** Only a write shows them. It goes to a line that is disabled, where there is one, and is undone at once. */
export async function measurePriorityBits(memory: TargetMemory): Promise<number> {
  const enabled = await memory.readWord(NVIC_ISER);
  const lines = [...Array(32).keys()].sort((a, b) => ((enabled >>> a) & 1) - ((enabled >>> b) & 1));
  for (const line of lines) {
    const saved = await memory.read(NVIC_IPR + line, 1);
    await memory.write(NVIC_IPR + line, Buffer.of(0xff));
    const [kept] = await memory.read(NVIC_IPR + line, 1);
    await memory.write(NVIC_IPR + line, saved);
    if (kept !== 0) return countBits(kept);
  }
  return 0;
}
