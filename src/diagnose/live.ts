import {
  type CoreRegisters,
  CFSR,
  DHCSR,
  exceptionName,
  HARDFAULT,
  HFSR,
  type SystemRegisters,
  XPSR,
} from '../demcr/index.js';
import { type Image, readImage } from '../image/index.js';
import {
  profileOf,
  readLastAssertion,
  readLiveMasking,
  readRunningStack,
  readRunningTask,
  type Task,
} from '../nuttx/index.js';
import type { Masking } from '../sequence/kernel-discipline.js';
import { hex } from '../support/text.js';
import { type Call, Unwinder } from './backtrace.js';
import { dumpedTask } from './decode.js';
import { type Diagnosis, type Explanation, isTrouble, NO_FAULT, present } from './diagnosis.js';
import { type StackedFrame } from './exception-frame.js';
import { explainSaved, isFromAssertion, unwindSaved } from './explain-saved.js';
import {
  debugNotes,
  explainForcedAlone,
  faultNotes,
  isFault,
  recordedCause,
  whySvcEscalated,
} from './fault-status.js';
import { describeDeadEnd } from './hang/dead-end.js';
import { describeCore, explainHang } from './hang/explain.js';
import type { Hang } from './hang/hang-watch.js';
import { explainLockup } from './lockup.js';
import type { Memory } from './memory.js';
import { describePlace, placeOf } from './names.js';
import type { CrashReport } from './pasted/report.js';
import { assertingCall, describeAssertion, inTask } from './sentences.js';
import { judgeStack } from './stack-overflow.js';
import { branchesToItself, svcBefore } from './thumb.js';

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
  dump?: CrashReport;
}

interface Scene extends StoppedCore {
  calls: Call[];
  masking?: Masking;
  task?: Task;
}

const SVCALL = 11;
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
  const crash = (await lockup(scene)) ?? (await faultInProgress(scene)) ?? assertion(scene);
  const inProgress = crash && isTrouble(crash) ? crash : ((await hang(scene)) ?? crash);
  const overflow = crash && isTrouble(crash) ? await stackOverflow(scene) : undefined;
  if (crash && overflow) crash.summary = `${overflow} ${crash.summary}`;
  const past = inProgress ? undefined : await pastFault(scene);
  const explanation = inProgress ?? past?.explanation ?? healthy(scene);
  explanation.notes.push(...debugNotes(registers, masking));
  if (matches === false)
    explanation.notes.push(
      `The board does not hold ${core.image?.file}, so no function names are taken from that file.`,
    );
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

async function lockup({ state, registers, calls, memory, image }: Scene): Promise<Explanation | undefined> {
  if (state !== 'lockup' && !(registers.dhcsr & DHCSR.mask.S_LOCKUP)) return undefined;
  const frame = faultingCall(calls)?.interruptedBy?.frame;
  const exception = XPSR.get(registers.xpsr, 'IPSR');
  const first = frame && { ...frame };
  return {
    ...(await explainLockup({ registers, pc: registers.pc, exception, first, memory, image })),
    frame,
  };
}

async function stackOverflow({ memory, image, calls, dump, task }: Scene): Promise<string | undefined> {
  const stack = image && profileOf(image) && (await readRunningStack(memory, image));
  const inThread = calls.find((call, index) => call.exception === 0 && index >= assertingCall(calls, image));
  const stacks = stack ? [stack] : (dump?.stacks ?? []);
  return inThread && judgeStack({ sp: inThread.sp, stacks }, task).overflow;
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
  if (frame && svc !== undefined && !(registers.cfsr & CFSR.mask.INVPC))
    return escalatedSvc(scene, frame, svc);
  if (canBeSvc && !cause && scene.masking === 'primask' && panicNote(scene).length === 0) {
    // Late in a switch the stack is already the next thread's, and its frame need not follow an SVC.
    const summary =
      'No real fault: NuttX is in HardFault to forward an SVC that escalated because PRIMASK was set.';
    return { verdict: 'escalated-svc', summary, notes: [explainForcedAlone('primask')] };
  }

  const badReturn =
    frame && registers.cfsr & CFSR.mask.INVPC ? await describeBadReturn(scene, frame) : undefined;
  const where = frame
    ? ` ${badReturn ? 'on the return to code ' : ''}${describePlace(placeOf(image, frame.pc))}`
    : '';
  const text =
    cause?.text ?? 'the fault registers are clear, so its handler has cleared them or software pended it';
  return {
    verdict: 'fault',
    summary: `${exceptionName(exception)}${where}${inTask(task)}: ${text}.`,
    notes: [...(badReturn ? [badReturn] : []), ...faultNotes(registers, exception), ...panicNote(scene)],
    address: cause?.address,
    frame,
  };
}

/** The fault is taken in place of the return, so the frame is the old one and LR holds the bad value (B1.5.8). */
async function describeBadReturn({ registers, memory, image }: Scene, frame: StackedFrame): Promise<string> {
  const vector =
    (await svcBefore(memory, frame.pc)) === undefined
      ? undefined
      : await memory.word(registers.vtor + 4 * SVCALL);
  const handler = vector ? (placeOf(image, vector - 1).function ?? "SVCall's handler") : 'A handler';
  const value = registers.lr >= 0xf0000000 ? `${hex(registers.lr)}, which is still in LR` : 'a bad value';
  const owner = exceptionName(XPSR.get(frame.xpsr, 'IPSR'));
  return `${handler} returned with the EXC_RETURN ${value}. That does not fit the stacked frame, which belongs to ${owner}.`;
}

async function escalatedSvc(scene: Scene, frame: StackedFrame, immediate: number): Promise<Explanation> {
  const { registers, image, masking, task, memory } = scene;
  const from = XPSR.get(frame.xpsr, 'IPSR');
  const where = `${describePlace(placeOf(image, frame.pc - 2))}${inTask(task)}`;
  const why = whySvcEscalated(registers, from, masking);
  const panic = panicNote(scene);
  const summary = `An SVC ${where} escalated to HardFault: ${why}.`;
  if (masking === 'primask' && immediate === 0 && panic.length === 0) {
    return {
      verdict: 'escalated-svc',
      summary: `No real fault: an SVC ${where} escalated to HardFault because ${why}.`,
      notes: [
        'It is harmless: NuttX forwards it to its SVCall handler. That is how this kernel switches context.',
      ],
      frame,
    };
  }
  if (masking) {
    const fatal = masking === 'basepri' ? ['A BASEPRI kernel does not forward such an SVC.'] : [];
    return { verdict: 'fault', summary, notes: [...fatal, ...panic], frame };
  }
  if (scene.hang || (await branchesToItself(memory, registers.pc)))
    return {
      verdict: 'fault',
      summary,
      notes: ['It is fatal: the HardFault handler is an endless loop that forwards nothing.'],
      frame,
    };
  const doubt =
    'That is harmless only if the HardFault handler forwards the SVC and returns. Let the core run, and inspect it again.';
  return {
    verdict: registers.primask && from === 0 ? 'unknown' : 'fault',
    summary,
    notes: registers.primask && from === 0 ? [doubt] : [],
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

async function hang(scene: Scene): Promise<Explanation | undefined> {
  const { registers, memory, image } = scene;
  const deadEnd = await describeDeadEnd(registers, memory, image);
  if (deadEnd) {
    const state = stateOf(scene, scene.hang?.pending ?? scene.pending);
    return { verdict: 'hang', summary: `The core hangs: ${deadEnd}. ${state}`, notes: [] };
  }
  // Without symbols, NuttX's panic loop looks like any other hang. Its dump tells more.
  return scene.hang && !scene.dump ? explainHang(scene.hang, stateOf(scene, scene.hang.pending)) : undefined;
}

function stateOf({ registers, image, task }: Scene, pending?: readonly number[]): string {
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
  return { verdict: 'healthy', summary: `${NO_FAULT} ${whereNow(scene, !state)}.${state}`, notes };
}

function whereNow({ state, image, calls: [{ pc, exception }] }: Scene, withPlace = true): string {
  const mode = exception === 0 ? '' : `, handling ${exceptionName(exception)}`;
  return `The core is ${state}${withPlace ? ` ${describePlace(placeOf(image, pc))}` : ''}${mode}`;
}
