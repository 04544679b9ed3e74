import {
  type CoreRegisters,
  DHCSR,
  exceptionName,
  HARDFAULT,
  HFSR,
  type SystemRegisters,
  XPSR,
} from '../demcr/index.js';
import { type Image, readImage } from '../image/index.js';
import {
  type CrashDump,
  profileOf,
  readLastAssertion,
  readLiveMasking,
  readRunningTask,
  type Task,
} from '../nuttx/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { type Call, Unwinder } from './backtrace.js';
import { dumpedTask, explainSaved, isFromAssertion, unwindSaved } from './decode.js';
import { type Diagnosis, type Explanation, isTrouble, present } from './diagnosis.js';
import { type StackedFrame } from './exception-frame.js';
import {
  debugNotes,
  explainForcedAlone,
  faultNotes,
  isFault,
  recordedCause,
  whySvcEscalated,
} from './fault-status.js';
import { describeCore, explainHang } from './hang/explain.js';
import type { Hang } from './hang/hang-watch.js';
import type { Memory } from './memory.js';
import { describePlace, placeOf } from './names.js';
import { assertingCall, describeAssertion, inTask, LOCKUP } from './sentences.js';
import { svcBefore } from './thumb.js';

/** What was seen while the core still ran. */
export interface Sampled {
  hang?: Hang;
  pending?: readonly number[];
}

/** A core that stands still, and what else is known about it. */
export interface StoppedCore extends Sampled {
  registers: SystemRegisters & CoreRegisters;
  memory: Memory;
  /** How it was found, before anything halted it. */
  state: 'running' | 'halted' | 'lockup';
  image?: Image;
  /** What NuttX printed, if it was heard. */
  dump?: CrashDump;
}

interface Scene extends StoppedCore {
  calls: Call[];
  masking?: Masking;
  task?: Task;
}

const COMPARED_BYTES = 32;

export async function diagnoseStopped(core: StoppedCore): Promise<Diagnosis> {
  const { registers, memory, dump } = core;
  const matches = core.image && (await holdsImage(core, core.image));
  const image = matches ? core.image : undefined;
  const built = image && profileOf(image);
  const masking = built?.masking ?? (await readLiveMasking(memory, registers.vtor));
  const running = image && built && (await readRunningTask(memory, image));
  const task = running ?? dumpedTask(dump);
  const { pc, sp, lr, psp, xpsr } = registers;
  const calls = await new Unwinder(memory, image?.symbols, psp).unwind({
    pc,
    sp,
    lr,
    exception: XPSR.get(xpsr, 'IPSR'),
  });

  const scene = { ...core, image, masking, task, calls };
  const crash = lockup(scene) ?? (await faultInProgress(scene)) ?? assertion(scene);
  const inProgress = crash && isTrouble(crash) ? crash : (hang(scene) ?? crash);
  const past = inProgress ? undefined : await pastFault(scene);
  const explanation = inProgress ?? past?.explanation ?? healthy(scene);
  explanation.notes.push(...debugNotes(registers, masking));
  if (matches === false)
    explanation.notes.push(`The board does not hold ${core.image?.file}, so its names are left out.`);
  const kernel = masking && { version: built?.version ?? dump?.version, masking };
  return present(explanation, { kernel, image, task, calls: withoutDumping(calls, image), ...past?.then });
}

/** How far NuttX has got with printing its dump, or with blinking after it, is of no interest. */
function withoutDumping(calls: Call[], image: Image | undefined): Call[] {
  const start = Math.max(0, assertingCall(calls, image) - 1);
  return calls.slice(0, start + 1).some(({ interruptedBy }) => interruptedBy) ? calls : calls.slice(start);
}

/** Names from another build would mislead. Two builds differ in their vectors, or in the code at PC. */
async function holdsImage({ memory, registers }: StoppedCore, image: Image): Promise<boolean> {
  // The reset vector onward, leaving out vector 7, which flashing tools patch on an LPC43xx.
  const samples = [
    [image.segments[0].address + 4, 24],
    [registers.pc, COMPARED_BYTES],
  ];
  for (const [address, length] of samples) {
    const [built, found] = [readImage(image, address, length), await memory.bytes(address, length)];
    if (built && found && !built.equals(found)) return false;
  }
  return true;
}

function lockup({ state, registers, calls }: Scene): Explanation | undefined {
  if (state !== 'lockup' && !(registers.dhcsr & DHCSR.mask.S_LOCKUP)) return undefined;
  const cause = recordedCause(registers);
  const exception = XPSR.get(registers.xpsr, 'IPSR');
  const context = registers.faultmask ? 'FAULTMASK is set.' : `It was in ${exceptionName(exception)}.`;
  return {
    verdict: 'lockup',
    summary: `${LOCKUP}${cause ? `: ${cause.text}` : ''}.`,
    notes: [context, ...faultNotes(registers, exception)],
    address: cause?.address,
    frame: faultingCall(calls)?.interruptedBy?.frame,
  };
}

function faultingCall(calls: readonly Call[]): Call | undefined {
  return calls.find(({ interruptedBy }) => interruptedBy && isFault(interruptedBy.exception));
}

async function faultInProgress(scene: Scene): Promise<Explanation | undefined> {
  const { registers, memory, calls, image, task } = scene;
  const entry = faultingCall(calls)?.interruptedBy;
  const exception = entry?.exception ?? calls[0].exception;
  if (!isFault(exception)) return undefined;
  const frame = entry?.frame;
  const cause = recordedCause(registers);
  // CFSR may be left from an old fault. With PRIMASK set, what follows an SVC cannot have run.
  const canBeSvc =
    exception === HARDFAULT && registers.hfsr & HFSR.mask.FORCED && (!cause || registers.primask);
  const svc = frame && canBeSvc ? await svcBefore(memory, frame.pc) : undefined;
  if (frame && svc !== undefined) return escalatedSvc(scene, frame, svc);
  if (canBeSvc && !cause && scene.masking === 'primask' && panicNote(scene).length === 0) {
    // Late in a switch the stack is already the next thread's, and its frame need not follow an SVC.
    const summary =
      'No real fault: NuttX is in HardFault to forward an SVC that escalated because PRIMASK was set.';
    return { verdict: 'escalated-svc', summary, notes: [explainForcedAlone('primask')] };
  }

  const where = frame ? ` ${describePlace(placeOf(image, frame.pc))}` : '';
  const text =
    cause?.text ?? 'the fault registers are clear, so its handler has cleared them or software pended it';
  return {
    verdict: 'fault',
    summary: `${exceptionName(exception)}${where}${inTask(task)}: ${text}.`,
    notes: [...faultNotes(registers, exception), ...panicNote(scene)],
    address: cause?.address,
    frame,
  };
}

function escalatedSvc(scene: Scene, frame: StackedFrame, immediate: number): Explanation {
  const { registers, image, masking, task } = scene;
  const from = XPSR.get(frame.xpsr, 'IPSR');
  const where = `${describePlace(placeOf(image, frame.pc - 2))}${inTask(task)}`;
  const why = whySvcEscalated(registers, from, masking);
  const panic = panicNote(scene);
  const isForwarded = masking
    ? masking === 'primask' && immediate === 0
    : registers.primask !== 0 && from === 0;
  if (!isForwarded || panic.length > 0) {
    const fatal = masking === 'basepri' ? ['A BASEPRI kernel does not forward such an SVC.'] : [];
    return {
      verdict: 'fault',
      summary: `An SVC ${where} escalated to HardFault: ${why}.`,
      notes: [...fatal, ...panic],
      frame,
    };
  }
  const note = masking
    ? 'It is harmless: NuttX forwards it to its SVCall handler. That is how this kernel switches context.'
    : 'It is harmless if the HardFault handler forwards it, as a kernel that masks with PRIMASK does.';
  return {
    verdict: 'escalated-svc',
    summary: `No real fault: an SVC ${where} escalated to HardFault because ${why}.`,
    notes: [note],
    frame,
  };
}

function panicNote({ calls, image, dump }: Scene): string[] {
  return dump || assertingCall(calls, image) >= 0
    ? ['NuttX has panicked, and stays in its handler until a reset.']
    : [];
}

function assertion({ calls, image, task, dump }: Scene): Explanation | undefined {
  if (assertingCall(calls, image) < 0) return undefined;
  return { verdict: 'assertion', summary: describeAssertion(calls, image, task, dump), notes: [] };
}

function hang(scene: Scene): Explanation | undefined {
  // Without symbols, NuttX's panic loop looks like any other hang. Its dump tells more.
  return scene.hang && !scene.dump ? explainHang(scene.hang, stateOf(scene, scene.hang.pending)) : undefined;
}

function stateOf({ registers, image, task }: Scene, pending: readonly number[]): string {
  return describeCore(registers, placeOf(image, registers.pc), task, pending);
}

/** The firmware is past the fault: what is left is NuttX's copy of the registers, its dump, and the sticky status bits. */
async function pastFault(
  scene: Scene,
): Promise<{ explanation: Explanation; then: Pick<Scene, 'calls' | 'task'> } | undefined> {
  const { memory, image, masking, dump } = scene;
  const saved = (image && (await readLastAssertion(memory, image))) ?? dump?.registers;
  if (!saved && !recordedCause(scene.registers)) return undefined;
  const { cfsr, hfsr, bfar, mmfar, shcsr } = scene.registers;
  const registers = saved && isFromAssertion(saved) ? saved : { ...saved, cfsr, hfsr, bfar, mmfar, shcsr };
  const then = { calls: await unwindSaved(registers, memory, image), task: dumpedTask(dump) };
  const explanation = await explainSaved({ registers, memory, image, masking, dump, ...then });
  // Without symbols, nothing tells NuttX's panic loop from other code.
  if (dump && !image?.symbols.get('_assert')) return { explanation, then };
  const stale = then.calls.length > 1 ? ' The stack may have been reused since.' : '';
  explanation.notes.push(`That was earlier, and the firmware has moved on. ${whereNow(scene)}.${stale}`);
  return { explanation: { ...explanation, verdict: 'past-fault' }, then };
}

function healthy(scene: Scene): Explanation {
  const notes = scene.registers.hfsr & HFSR.mask.FORCED ? [explainForcedAlone(scene.masking)] : [];
  const state = scene.pending ? ` ${stateOf(scene, scene.pending)}` : '';
  return { verdict: 'healthy', summary: `No fault. ${whereNow(scene, !state)}.${state}`, notes };
}

function whereNow({ state, image, calls: [{ pc, exception }] }: Scene, withPlace = true): string {
  const mode = exception === 0 ? '' : `, handling ${exceptionName(exception)}`;
  return `The core is ${state}${withPlace ? ` ${describePlace(placeOf(image, pc))}` : ''}${mode}`;
}
