import { EXC_RETURN, exceptionName, STACKED_REGISTERS, XPSR } from '../../demcr/index.js';
import { hex } from '../../support/text.js';
import {
  frameAbove,
  handlerContextBetween,
  isExcReturn,
  searchForFrame,
  type StackedFrame,
  usesPsp,
} from '../exception-frame.js';
import { isFault, type Registers } from '../fault-status.js';
import type { Memory } from '../memory.js';
import { faultNamedIn } from './fault-words.js';
import { type CrashReport, isFromDebugger, isFromKernel, isNuttx } from './report.js';

/** Registers sorted by whose they are. */
export interface FaultingCode {
  /** The status registers, with the core registers of the code that faulted as far as they are known. */
  registers: Registers;
  /** The fault handler that runs or ran, as an exception number. */
  fault?: number;
  /** Where a debugger found the core, if that is in no fault handler. */
  elsewhere?: { pc: number; exception?: number };
  frame?: StackedFrame;
  /** Where to read the stacked frame, if it is missing: an address, or the name of a stack pointer. */
  frameAt?: number | string;
  notes: string[];
}

const OWN_REGISTERS = new Set<string>([...STACKED_REGISTERS, 'sp']);
const STACKED_PC_OFFSET = 24;

/** A debugger shows the registers of the fault handler. Those of the code that faulted are in the stacked frame. */
export async function findFaultingCode(
  all: Registers,
  memory: Memory,
  report?: CrashReport,
): Promise<FaultingCode> {
  const { pc, lr = 0, xpsr, ipsr, icsr } = all;
  const shown = xpsr ?? (isFromDebugger(report) ? (ipsr ?? icsr) : undefined);
  const exception = shown === undefined ? undefined : XPSR.get(shown, 'IPSR');
  const named = report?.fault ?? (report?.function === undefined ? undefined : faultNamedIn(report.function));
  const others = Object.fromEntries(Object.entries(all).filter(([name]) => !OWN_REGISTERS.has(name)));
  const isHandlers =
    !isFromKernel(report) &&
    (exception === undefined
      ? isExcReturn(lr) || (isFromDebugger(report) && named !== undefined)
      : isFault(exception));
  if (!isHandlers) {
    const fault = named ?? (isFault(ipsr ?? 0) ? ipsr : undefined);
    if (!isFromDebugger(report) || pc === undefined || fault !== undefined)
      return (await faultInHandler(all, memory, report)) ?? { registers: all, fault, notes: [] };
    return { registers: others, elsewhere: { pc, exception }, notes: [] };
  }

  const fault = exception ?? named;
  const frame = await findFrame(all, memory);
  const stacked = frame ? registersOf(frame) : stackedIn(all, report);
  const clues = [
    exception && `IPSR is ${exception} (${exceptionName(exception)})`,
    isExcReturn(lr) && `LR holds the EXC_RETURN value ${hex(lr)}`,
  ].filter(Boolean);
  const notes =
    pc === undefined
      ? []
      : [
          `PC ${hex(pc)} is in the handler, and is not the instruction that faulted${clues.length > 0 ? `: ${clues.join(', and ')}` : ''}.`,
        ];
  const registers = { ...others, ...stacked };
  if (stacked.pc !== undefined) return { registers, fault, frame, notes };
  const { name, address } = stackOf(all);
  const known = address === undefined ? '' : `, which is ${hex(address + STACKED_PC_OFFSET)}`;
  notes.push(
    `The faulting PC is in the stacked frame: at ${name}+${STACKED_PC_OFFSET}${known}, unless the handler has pushed more since${isExcReturn(lr) ? '' : ' or the frame is on PSP'}.`,
  );
  return { registers, fault, frameAt: address ?? name, notes };
}

/**
 * NuttX 10.3 to 12.0 print the registers of the outermost exception. After a fault in a handler those are the
 * interrupted thread's, and the handler's own lie in the dumped stack, between the dump's SP and the thread's.
 */
async function faultInHandler(
  all: Registers,
  memory: Memory,
  report?: CrashReport,
): Promise<FaultingCode | undefined> {
  if (!isNuttx(report) || report?.fault === undefined) return undefined;
  const { pc, sp, xpsr } = all;
  const dumpSp = report.stacks.find(({ name }) => name === 'User')?.sp;
  if (pc === undefined || sp === undefined || xpsr === undefined || dumpSp === undefined) return undefined;
  let low = sp;
  while (low > dumpSp && report.memory.has(low - 4)) low -= 4;
  const context = XPSR.get(xpsr, 'IPSR') === 0 && (await handlerContextBetween(memory, low, sp));
  if (!context) return undefined;
  const { frame, calleeSaved } = context;
  const handler = exceptionName(XPSR.get(frame.xpsr, 'IPSR'));
  return {
    registers: { ...all, ...calleeSaved, ...registersOf(frame), exc_return: frame.excReturn },
    fault: report.fault,
    frame,
    notes: [
      `The fault struck in the handler of ${handler}, whose registers were found in the dumped stack. The registers that the dump lists, with PC ${hex(pc)}, belong to the thread that this handler had interrupted.`,
    ],
  };
}

function registersOf(frame: StackedFrame): Registers {
  return Object.fromEntries([...OWN_REGISTERS].map((name) => [name, frame[name as 'sp']]));
}

/** A second block of registers repeats only those that differ. */
function stackedIn({ xpsr }: Registers, report?: CrashReport): Registers {
  const stacked: Registers = report?.stacked ?? {};
  const isHandlerAgain =
    stacked.xpsr === undefined
      ? 'r0' in stacked && xpsr !== undefined
      : isFault(XPSR.get(stacked.xpsr, 'IPSR'));
  return isHandlerAgain ? {} : stacked;
}

function stackOf({ lr = 0, exc_return = lr, sp, msp, psp }: Registers): { name: string; address?: number } {
  return isExcReturn(exc_return) && usesPsp(exc_return)
    ? { name: 'PSP', address: psp }
    : { name: 'MSP', address: msp ?? sp };
}

async function findFrame(all: Registers, memory: Memory): Promise<StackedFrame | undefined> {
  const { lr = 0, exc_return: excReturn = lr, sp, msp = sp ?? 0, psp = 0 } = all;
  if (!isExcReturn(excReturn)) return searchForFrame(memory, msp, psp);
  const frame = await frameAbove(memory, msp, psp, excReturn);
  return frame ?? (excReturn & EXC_RETURN.mask.PSP ? undefined : searchForFrame(memory, msp, 0));
}
