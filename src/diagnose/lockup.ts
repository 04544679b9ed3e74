import { CFSR, exceptionName, HARDFAULT } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { hex } from '../support/text.js';
import type { Explanation } from './diagnosis.js';
import { faultNotes, isFault, recordedCause, type Registers } from './fault-status.js';
import { describeInstruction } from './faulting-instruction.js';
import type { Memory } from './memory.js';
import { describePlace, placeOf } from './names.js';
import { calledBefore, svcBefore } from './thumb.js';

export interface Lockup {
  /** The status registers, and the core's own where the board was read. */
  registers: Registers;
  /** Where the core stands. */
  pc?: number;
  exception?: number;
  /** The registers that the first fault stacked. */
  first?: Registers;
  memory: Memory;
  image?: Image;
}

const LOCKED_UP = 'The core locked up, on a fault or an SVC that not even HardFault could take';
const { BFARVALID, MMARVALID, PRECISERR, IMPRECISERR, DACCVIOL } = CFSR.mask;

/** A locked-up core fetches from here for ever (B1.5.15). Later cores use the second address. */
export const isLockupAddress = (pc?: number): boolean => pc === 0xfffffffe || pc === 0xeffffffe;

/** CFSR keeps the bits of the fault that led into the handler beside those of the fault inside it. */
export async function explainLockup(lockup: Lockup): Promise<Explanation> {
  const { registers, exception, first, image, memory } = lockup;
  const pc = isLockupAddress(lockup.pc) ? undefined : lockup.pc;
  const here = pc === undefined ? '' : ` ${describePlace(placeOf(image, pc))}`;
  if (exception === undefined || !isFault(exception)) {
    const cause = recordedCause(registers, 'that instruction');
    const context = registers.faultmask
      ? ['FAULTMASK is set.']
      : exception === undefined
        ? []
        : [`It was in ${exceptionName(exception)}.`];
    const summary = `${LOCKED_UP}${here && `,${here}`}${cause ? `: ${cause.text}` : ''}.`;
    return { verdict: 'lockup', summary, notes: context, address: cause?.address };
  }

  const { cfsr = 0 } = registers;
  const wasSvc = first?.pc !== undefined && (await svcBefore(memory, first.pc)) !== undefined;
  const bits = shareOut(
    cfsr,
    await possibleBits(memory, first),
    await possibleBits(memory, { ...registers, pc }),
    wasSvc,
  );
  const [one, two] = [bits?.first, bits?.second].map((part) =>
    recordedCause({ ...registers, cfsr: part ?? 0, hfsr: 0 }, 'an instruction there'),
  );
  const there = first?.pc === undefined ? '' : ` ${describePlace(placeOf(image, first.pc))}`;
  const firstText = one?.text ?? (bits && wasSvc ? 'an SVC escalated' : undefined);
  const summary =
    `The core locked up after two faults. The first${there} led into ${exceptionName(exception)}${firstText ? `: ${firstText}` : ''}. ` +
    `The second struck inside the handler${here ? `,${here}` : await lastCallee(lockup)}${two ? `: ${two.text}` : ''}.`;
  const all = recordedCause(registers, 'an instruction');
  const notes = bits
    ? faultNotes({ ...registers, cfsr: bits.first }, HARDFAULT)
    : all
      ? [`CFSR holds the causes of both, and does not tell which is which: ${all.text}.`]
      : [];
  return { verdict: 'lockup', summary, notes, address: two?.address ?? all?.address };
}

/** The PC is lost, but LR still tells of the last call. That function may have returned since. */
async function lastCallee({ registers: { lr }, memory, image }: Lockup): Promise<string> {
  const callee = lr === undefined ? undefined : await calledBefore(memory, lr);
  return callee === undefined
    ? ''
    : `, in or just after its call of ${placeOf(image, callee).function ?? hex(callee)}`;
}

async function possibleBits(memory: Memory, registers: Registers | undefined): Promise<number> {
  return registers?.pc === undefined ? 0 : ((await describeInstruction(memory, registers))?.canCause ?? 0);
}

/** Each instruction can cause only some faults. What one of them cannot have caused is the other's. */
function shareOut(
  cfsr: number,
  first: number,
  second: number,
  wasSvc: boolean,
): { first: number; second: number } | undefined {
  const causes = cfsr & ~(BFARVALID | MMARVALID);
  const [ofFirst, ofSecond] = [causes & first, causes & second];
  if (ofFirst === 0 && ofSecond === 0 && !wasSvc) return undefined;
  const rest = causes & ~(ofFirst | ofSecond);
  const shares = {
    first: ofFirst || wasSvc ? ofFirst : rest,
    second: ofSecond || (ofFirst || wasSvc ? rest : 0),
  };
  // Where both are bad accesses, there is one address for the two, and it is not certain whose.
  const withAddress = (own: number, other: number): number =>
    own |
    (own & ~other & (PRECISERR | IMPRECISERR) ? cfsr & BFARVALID : 0) |
    (own & ~other & DACCVIOL ? cfsr & MMARVALID : 0);
  return {
    first: withAddress(shares.first, shares.second),
    second: withAddress(shares.second, shares.first),
  };
}
