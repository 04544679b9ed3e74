import { DHCSR, exceptionName, HFSR, XPSR } from '../demcr/index.js';
import type { Image } from '../image/index.js';
import { isChipHandlerFile, profileOf, type Task } from '../nuttx/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { hex } from '../support/text.js';
import { type Call, Unwinder } from './backtrace.js';
import type { Explanation } from './diagnosis.js';
import {
  explainForcedAlone,
  faultName,
  faultNotes,
  recordedCause,
  type Registers,
  whySvcEscalated,
} from './fault-status.js';
import { describeInstruction } from './faulting-instruction.js';
import { explainLockup, isLockupAddress } from './lockup.js';
import type { Memory } from './memory.js';
import { describePlace, placeOf } from './names.js';
import type { FaultingCode } from './pasted/faulting-code.js';
import { type CrashReport, isFromDebugger, isFromKernel, isNuttx } from './pasted/report.js';
import { describeAssertion, inTask, kernelName } from './sentences.js';
import { branchesToItself, svcBefore } from './thumb.js';

/** Registers that were saved or written down earlier, and what else is known of that moment. */
export interface Saved extends Pick<FaultingCode, 'registers' | 'fault' | 'elsewhere'> {
  memory: Memory;
  calls: readonly Call[];
  image?: Image;
  masking?: Masking;
  dump?: CrashReport;
  task?: Task;
  /** The PC as it was given, which may be a handler's. */
  shownPc?: number;
}

/** NuttX's assertion saves its return address as the PC, Thumb bit and all. A stacked PC is always even. */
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

export async function explainSaved(saved: Saved): Promise<Explanation> {
  const { registers, dump, shownPc } = saved;
  if (
    dump?.isLockedUp ||
    (registers.dhcsr ?? 0) & DHCSR.mask.S_LOCKUP ||
    (isLockupAddress(shownPc) && !isFromKernel(dump))
  )
    return explainLockup({
      ...saved,
      exception: saved.fault,
      pc: shownPc,
      first: saved.fault ? registers : undefined,
    });
  return (
    deliberateStop(saved) ??
    recordedFault(saved) ??
    (await escalatedSvc(saved)) ??
    (await unrecordedFault(saved)) ??
    (await noCrashShown(saved))
  );
}

function where({ registers: { pc }, image, task }: Saved): string {
  return `${pc === undefined ? '' : ` ${describePlace(placeOf(image, pc))}`}${inTask(task)}`;
}

/** An assertion, or a panic that the kernel chose. A fault's handler ends in a panic too, and that is none. */
function deliberateStop({ registers, fault, dump, calls, image, task }: Saved): Explanation | undefined {
  const { message, file } = dump?.assertion ?? {};
  const cause = recordedCause(registers);
  const isOwnPc =
    isFromAssertion(registers) && (isNuttx(dump) || (image !== undefined && profileOf(image) !== undefined));
  const isStated = file
    ? !(isChipHandlerFile(file) && (cause || !isOwnPc))
    : message !== undefined && message !== 'panic';
  if (!dump?.unhandled && (fault !== undefined || !(isStated || isOwnPc))) return undefined;
  const notes = cause ? [`CFSR records a fault too, which may be an older one: ${cause.text}.`] : [];
  if (isNuttx(dump) && !isOwnPc && registers.pc !== undefined && !dump?.unhandled) {
    notes.push(
      `PC ${hex(registers.pc)} is not a faulting instruction. This release of NuttX prints an address in its own assertion code there or, if the assertion failed in a handler, the address that was interrupted.`,
    );
  }
  if (message === 'panic' && !file && !image && !dump?.unhandled && calls.at(0)?.exception)
    notes.push('The usual cause of such a panic in a handler is an interrupt that has no handler attached.');
  return { verdict: 'assertion', summary: describeAssertion(calls, image, task, dump), notes };
}

function recordedFault(saved: Saved): Explanation | undefined {
  const { registers, fault, elsewhere, image } = saved;
  const cause = recordedCause(registers);
  if (!cause) return undefined;
  const name = fault === undefined ? faultName(registers) : exceptionName(fault);
  const notes = faultNotes(registers, fault);
  const isPast = elsewhere?.exception !== undefined;
  if (elsewhere) {
    const moved = isPast
      ? `in ${exceptionName(elsewhere.exception ?? 0)}, so the fault was earlier`
      : 'which may be in the handler';
    notes.push(`The debugger found the core ${describePlace(placeOf(image, elsewhere.pc))}, ${moved}.`);
  }
  return {
    verdict: isPast ? 'past-fault' : 'fault',
    summary: `${name}${where(saved)}: ${cause.text}.`,
    notes,
    address: cause.address,
  };
}

async function escalatedSvc(saved: Saved): Promise<Explanation | undefined> {
  const { registers, memory, dump, masking, fault } = saved;
  const { pc, hfsr = 0, xpsr = 0 } = registers;
  const mayBe = fault !== undefined || isNuttx(dump) || hfsr & HFSR.mask.FORCED;
  if (!mayBe || pc === undefined || (await svcBefore(memory, pc)) === undefined) return undefined;
  const summary = `An SVC${where(saved)} escalated to HardFault: ${whySvcEscalated(registers, XPSR.get(xpsr, 'IPSR'), masking)}.`;
  const isForwarded = masking === 'primask' && (!dump || isFromDebugger(dump));
  return { verdict: isForwarded ? 'escalated-svc' : 'fault', summary, notes: [] };
}

/** It is certain that a fault struck, but no status register tells which. */
async function unrecordedFault(saved: Saved): Promise<Explanation | undefined> {
  const { registers, memory, dump, fault, image } = saved;
  const { pc, cfsr, hfsr = 0, xpsr = XPSR.mask.T } = registers;
  const isStacked =
    isNuttx(dump) && pc !== undefined && (dump?.marksAssertions || dump?.assertion?.message === 'panic');
  const hasNoThumbBit = pc !== undefined && !(xpsr & XPSR.mask.T) && dump !== undefined;
  const isNamed =
    fault !== undefined && (isFromKernel(dump) || isFromDebugger(dump) || Object.keys(registers).length > 0);
  const isZephyrException = dump?.format === 'zephyr' && pc !== undefined && !dump.hasOverflowed;
  if (!(isNamed || isStacked || hasNoThumbBit || isZephyrException)) return undefined;
  if (cfsr === 0 && hfsr & HFSR.mask.FORCED) return forcedInHandler(saved);

  const guess = pc === undefined ? undefined : await describeInstruction(memory, registers);
  const notes = [];
  if (pc !== undefined && image && !placeOf(image, pc).function)
    notes.push(`${hex(pc)} is in no function of the image.`);
  if (cfsr === undefined) notes.push('The kind of fault is recorded in CFSR, and no value of CFSR is given.');
  else
    notes.push('The fault registers are clear, so a handler has cleared them or software pended the fault.');
  const lead =
    fault === undefined
      ? `${kernelName(dump, image)} ${isNuttx(dump) ? 'panicked' : 'stopped'} on a fault`
      : exceptionName(fault);
  const kind = guess ? `: ${guess.text}` : fault === undefined ? '' : ', of unknown kind';
  return { verdict: 'fault', summary: `${lead}${where(saved)}${kind}.`, notes, address: guess?.address };
}

async function forcedInHandler(saved: Saved): Promise<Explanation> {
  const { masking, dump, shownPc, memory } = saved;
  const summary = `HardFault${where(saved)} with HFSR.FORCED and nothing in CFSR: an SVC escalated, or a handler has cleared CFSR.`;
  // Vendors' templates give this name to an endless loop.
  const isDeadEnd =
    dump?.function === 'HardFault_Handler' ||
    (shownPc !== undefined && (await branchesToItself(memory, shownPc)));
  if (isDeadEnd || (dump && !isFromDebugger(dump)) || masking === 'basepri')
    return { verdict: 'fault', summary, notes: [] };
  const notes = [
    'That is harmless only if the HardFault handler forwards the SVC, as a kernel that masks with PRIMASK does.',
  ];
  return { verdict: masking === 'primask' ? 'escalated-svc' : 'unknown', summary, notes };
}

async function noCrashShown(saved: Saved): Promise<Explanation> {
  const { registers, dump, elsewhere, masking, memory, image } = saved;
  const { cfsr, hfsr = 0 } = registers;
  const notes = faultNotes(registers);
  if (isFromKernel(dump)) {
    const file = dump?.assertion?.file ? ` at ${dump.assertion.file}:${dump.assertion.line}` : '';
    const summary = `${kernelName(dump)} crashed${file}${inTask(saved.task)}, but the text holds too little to tell a fault from an assertion.`;
    return { verdict: 'unknown', summary, notes };
  }
  const { pc = 0, exception = 0 } = elsewhere ?? {};
  const place = dump?.function && !image ? `in ${dump.function}` : describePlace(placeOf(image, pc));
  if (
    exception !== 0 &&
    (/default|dummy|unhandled/i.test(dump?.function ?? '') || (await branchesToItself(memory, pc)))
  )
    return {
      verdict: 'hang',
      summary: `${exceptionName(exception)} has no handler that returns: the core spins ${place}.`,
      notes,
    };
  if (elsewhere)
    notes.push(
      `The debugger found the core ${place}${elsewhere.exception === undefined ? '' : `, in ${exceptionName(exception)}`}.`,
    );
  if (hfsr & HFSR.mask.FORCED) {
    if (cfsr === 0)
      return {
        verdict: 'escalated-svc',
        summary: 'No real fault is recorded.',
        notes: [explainForcedAlone(masking), ...notes],
      };
    const summary = 'HFSR.FORCED is set: a fault or an SVC escalated to HardFault, and CFSR tells which.';
    return { verdict: 'unknown', summary, notes: [`If CFSR is 0: ${explainForcedAlone(masking)}`, ...notes] };
  }
  if (cfsr === 0 && exception === 0 && !dump?.unreadable.length)
    return { verdict: 'healthy', summary: 'These values record no fault.', notes };
  const summary = dump?.fault
    ? `The text speaks of a ${exceptionName(dump.fault)}, but gives none of its registers.`
    : 'These values are too few to tell whether there was a fault.';
  return { verdict: 'unknown', summary, notes };
}
