import type { Image } from '../image/index.js';
import { profileOf, type Task } from '../nuttx/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { hex } from '../support/text.js';
import { type Diagnosis, type Explanation, present } from './diagnosis.js';
import { explainSaved, unwindSaved } from './explain-saved.js';
import { debugNotes, type Registers } from './fault-status.js';
import { Memory } from './memory.js';
import { findFaultingCode } from './pasted/faulting-code.js';
import { nextCommands } from './pasted/next-commands.js';
import { type CrashReport, isFromKernel, isNuttx } from './pasted/report.js';
import { judgeStack } from './stack-overflow.js';

export interface Decoded extends Diagnosis {
  /** The address of the instruction that faulted, and never that of a handler. */
  pc?: number;
  /** Registers whose value could not be read, each as a quotation. */
  unreadable: string[];
  /** What to type in a debugger to get what is missing. */
  commands: string[];
}

/** Explains register values, a pasted report, or both; the values win. */
export async function decodeFault(given: Registers, dump?: CrashReport, image?: Image): Promise<Decoded> {
  const all = { ...dump?.registers, ...given };
  const memory = Memory.ofDump(dump?.memory ?? new Map(), image);
  const built = image && profileOf(image);
  const masking = built?.masking ?? dumpedMasking(dump);
  const version = dump?.version ?? built?.version;
  const task = dumpedTask(dump);

  const code = await findFaultingCode(all, memory, dump);
  const { registers, frame, frameAt } = code;
  const calls = await unwindSaved(registers, memory, image);
  const cause = await explainSaved({ ...code, memory, image, masking, dump, calls, task, shownPc: all.pc });
  const explanation = withStack({ ...cause, frame }, registers, dump, task);
  const { verdict, notes } = explanation;
  const unreadable = dump?.unreadable ?? [];
  const isOpen = verdict === 'fault' || verdict === 'lockup' || verdict === 'unknown';
  const status = registers.cfsr === undefined;
  const missing = { status, registers: all.pc === undefined && dump !== undefined, frameAt };
  const { commands, note } = isOpen ? nextCommands(dump?.format, missing) : { commands: [] };

  notes.push(
    ...(verdict === 'lockup' ? [] : code.notes),
    ...(dump?.remarks ?? []),
    ...debugNotes(registers, masking),
  );
  if (verdict === 'fault' && !frame) notes.push(...callerNote(registers));
  if (unreadable.length > 0)
    notes.push(`These could not be read, and were left out: ${unreadable.join(', ')}.`);
  if (built && dump?.version && built.version !== dump.version)
    notes.push(
      `The dump is from NuttX ${dump.version} and the image is ${built.version}, so the names are wrong.`,
    );
  if (note) notes.push(note);
  if (dump && !image && calls.length > 0)
    notes.push(
      'Give the ELF file with --image to see function names, the address that was accessed and a backtrace.',
    );
  const kernel = version ? { version, masking } : undefined;
  const pc = verdict === 'fault' ? registers.pc : undefined;
  return { ...present(explanation, { kernel, task, calls, image }), pc, unreadable, commands };
}

function callerNote({ pc, lr, sp }: Registers): string[] {
  const values = Object.entries({ LR: lr, SP: sp }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name} ${hex(value)}`,
  );
  return pc === undefined || values.length === 0
    ? []
    : [`The code that faulted had ${values.join(' and ')}.`];
}

/** An overflow comes first, since the fault or the assertion is only its effect. */
function withStack(
  explanation: Explanation,
  { sp }: Registers,
  dump?: CrashReport,
  task?: Task,
): Explanation {
  const { overflow, note } = dump && isFromKernel(dump) ? judgeStack({ ...dump, sp }, task) : {};
  if (note) explanation.notes.push(note);
  if (!overflow) return explanation;
  if (explanation.verdict === 'unknown') return { ...explanation, verdict: 'fault', summary: overflow };
  return { ...explanation, summary: `${overflow} ${explanation.summary}` };
}

export function dumpedTask(dump: CrashReport | undefined): Task | undefined {
  return (dump?.task ?? dump?.running) ? { name: dump.task, ...dump.running } : undefined;
}

/** NuttX prints the one mask that it uses; its fault handlers' own lines print both. */
function dumpedMasking(dump: CrashReport | undefined): Masking | undefined {
  const masks = (['primask', 'basepri'] as const).filter((mask) => dump && mask in dump.registers);
  return isNuttx(dump) && masks.length === 1 ? masks[0] : undefined;
}
