import { exceptionName, XPSR } from '../../demcr/index.js';
import type { Image } from '../../image/index.js';
import type { Memory } from '../memory.js';
import { describePlace, placeOf } from '../names.js';
import { branchesToItself } from '../thumb.js';

/** A clause for a handler that branches to itself. That needs no sampling: one look shows that it will never return. */
export async function describeDeadEnd(
  { pc, xpsr, vtor }: Record<'pc' | 'xpsr' | 'vtor', number>,
  memory: Memory,
  image?: Image,
): Promise<string | undefined> {
  const exception = XPSR.get(xpsr, 'IPSR');
  if (exception === 0 || !(await branchesToItself(memory, pc))) return undefined;
  const name = `${exceptionName(exception)} (IPSR is ${exception})`;
  const cause = (await sharesHandler(memory, vtor, exception))
    ? `${name} has no handler of its own, and the core spins`
    : `the handler of ${name} never returns, and spins`;
  return `${cause} for ever ${describePlace(placeOf(image, pc))}, on a branch to itself`;
}

/** Whether an exception's vector is a branch to itself that other vectors point to as well. */
async function sharesHandler(memory: Memory, vtor: number, exception: number): Promise<boolean> {
  const vectors = (await memory.words(vtor, Math.max(exception + 1, 32))) ?? [];
  const own = vectors.at(exception) ?? 0;
  return vectors.filter((vector) => vector === own).length > 1 && branchesToItself(memory, own - 1);
}
