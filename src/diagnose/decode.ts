import { CFSR, DHCSR, HFSR, XPSR } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { type CrashDump, profileOf, type Task } from '../nuttx/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { hex } from '../support/text.js';
import { type Call, Unwinder } from './backtrace.js';
import { type Diagnosis, type Explanation, present } from './diagnosis.js';
import {
  debugNotes,
  explainForcedAlone,
  faultName,
  faultNotes,
  recordedCause,
  type Registers,
  whySvcEscalated,
} from './fault-status.js';
import { describeInstruction } from './faulting-instruction.js';
import { Memory } from './memory.js';
import { describePlace, placeOf } from './names.js';
import { describeAssertion, inTask, LOCKUP } from './sentences.js';
import { svcBefore } from './thumb.js';

/** Explains register values, a crash dump, or both; the values win. PC and the rest are those of the code that faulted. */
export async function decodeFault(given: Registers, dump?: CrashDump, image?: Image): Promise<Diagnosis> {
  const registers = { ...dump?.registers, ...given };
  const memory = Memory.ofDump(dump?.stack ?? new Map(), image);
  const built = image && profileOf(image);
  const masking = built?.masking ?? (dump && dumpedMasking(dump));
  const version = dump?.version ?? built?.version;
  const task = dumpedTask(dump);

  const calls = await unwindSaved(registers, memory, image);
  const explanation = await explainSaved({ registers, memory, image, masking, dump, calls, task });
  explanation.notes.push(...debugNotes(registers, masking));
  if (built && dump?.version && built.version !== dump.version) {
    explanation.notes.push(
      `The dump is from NuttX ${dump.version} and the image is ${built.version}, so the names are wrong.`,
    );
  }
  if (dump && !image)
    explanation.notes.push('Give the ELF file with --image for function names, the access and a backtrace.');
  return present(explanation, { kernel: version ? { version, masking } : undefined, task, calls, image });
}

export function dumpedTask(dump: CrashDump | undefined): Task | undefined {
  const name = dump?.assertion?.task;
  return (name ?? dump?.running) ? { name, ...dump?.running } : undefined;
}

/** NuttX prints the one mask that it uses; its fault handlers' own lines print both. */
function dumpedMasking({ registers }: CrashDump): Masking | undefined {
  const masks = (['primask', 'basepri'] as const).filter((mask) => mask in registers);
  return masks.length === 1 ? masks[0] : undefined;
}

/** An assertion saves its return address as the PC, Thumb bit and all. A stacked PC is always even. */
export const isFromAssertion = ({ pc = 0 }: Registers): boolean => (pc & 1) === 1;

export async function unwindSaved(registers: Registers, memory: Memory, image?: Image): Promise<Call[]> {
  const { pc, lr = 0, sp = 0, xpsr = 0 } = registers;
  if (pc === undefined) return [];
  const exception = XPSR.get(xpsr, 'IPSR');
  const start = isFromAssertion(registers) ? { pc: pc - 1, sp, exception } : { pc, lr, sp, exception };
  const calls = await new Unwinder(memory, image?.symbols).unwind(start);
  // With no stack or no code to read, LR is all that is known of the caller.
  const lrIsCode = lr & 1 && lr < 0xe0000000 && lr !== pc;
  return calls.length === 1 && lrIsCode ? [start, { pc: lr - 1, sp, exception }] : calls;
}

interface Saved extends Pick<Diagnosis, 'task'> {
  registers: Registers;
  memory: Memory;
  calls: readonly Call[];
  image?: Image;
  masking?: Masking;
  dump?: CrashDump;
}

/** The cause, from registers that were saved or written down earlier. */
export async function explainSaved({
  registers,
  memory,
  calls,
  image,
  masking,
  dump,
  task,
}: Saved): Promise<Explanation> {
  const { pc, hfsr = 0, cfsr, dhcsr = 0, xpsr = 0 } = registers;
  const recorded = recordedCause(registers);
  const notes = faultNotes(registers);
  const where = `${pc === undefined ? '' : ` ${describePlace(placeOf(image, pc))}`}${inTask(task)}`;
  if (dhcsr & DHCSR.mask.S_LOCKUP) {
    return {
      verdict: 'lockup',
      summary: `${LOCKUP}${recorded ? `: ${recorded.text}` : ''}.`,
      notes,
      address: recorded?.address,
    };
  }
  const onlyAssertion = pc === undefined && !recorded && dump?.assertion?.message !== 'panic';
  if ((isFromAssertion(registers) && !recorded) || (dump?.assertion && onlyAssertion)) {
    return { verdict: 'assertion', summary: describeAssertion(calls, image, task, dump), notes: [] };
  }
  if (recorded) {
    return {
      verdict: 'fault',
      summary: `${faultName(registers)}${where}: ${recorded.text}.`,
      notes,
      address: recorded.address,
    };
  }
  if (pc !== undefined && (await svcBefore(memory, pc)) !== undefined) {
    const summary = `An SVC${where} escalated to HardFault: ${whySvcEscalated(registers, XPSR.get(xpsr, 'IPSR'), masking)}.`;
    return { verdict: dump || masking === 'basepri' ? 'fault' : 'escalated-svc', summary, notes: [] };
  }
  if (dump && (dump.assertion || pc !== undefined)) {
    const guess = await describeInstruction(memory, registers);
    const missing =
      cfsr === undefined
        ? [`The dump has no ${CFSR.name}, which tells the kind of fault: inspect the board before a reset.`]
        : [];
    const place =
      pc !== undefined && image && !placeOf(image, pc).function
        ? [`${hex(pc)} is in no function of the image.`]
        : [];
    const summary = `NuttX panicked on a fault${where}${guess ? `: ${guess.text}` : ''}.`;
    return { verdict: 'fault', summary, notes: [...place, ...missing], address: guess?.address };
  }
  if (hfsr & HFSR.mask.FORCED) {
    const summary =
      cfsr === undefined
        ? 'HFSR.FORCED is set: a fault or an SVC escalated to HardFault, and CFSR tells which.'
        : 'No real fault is recorded.';
    const prefix = cfsr === undefined ? 'If CFSR is 0: ' : '';
    return { verdict: 'escalated-svc', summary, notes: [prefix + explainForcedAlone(masking)] };
  }
  return { verdict: 'healthy', summary: 'These values record no fault.', notes };
}
