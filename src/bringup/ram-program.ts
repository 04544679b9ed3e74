import { type CoreRegisterName, DFSR, type Snapshot, VTOR, XPSR } from '../demcr/index.js';
import type { Probe } from '../probe/index.js';

/** Thumb instructions, as halfwords. */
export type Code = readonly number[];

/** A few instructions that run from RAM on a core fresh from reset, with no firmware. Every handler ends in a BKPT. */
export interface RamProgram {
  thread: Code;
  handler?: Code;
  registers?: Partial<Record<CoreRegisterName, number>>;
  /** System registers, written in this order before it starts. */
  writes?: readonly (readonly [address: number, value: number])[];
  catches?: number;
}

export interface Stopped {
  state: 'running' | 'halted' | 'lockup';
  snapshot: Snapshot;
  /** The exception that the core is in; 0 in Thread mode. */
  exception: number;
  /** A vector catch halted it. */
  wasCaught: boolean;
  /** For a handler whose frame is on the main stack, how many halfwords into the thread it was entered. */
  enteredAt(): Promise<number>;
}

const BKPT = 0xbe00;
const SYSTEM_VECTORS = 16;
const OFFSET = { handler: 0x100, thread: 0x140, stack: 0x400 };
const STACKED_PC = 24;
const STOP_MS = 500;

function bytesOf(code: Code): Buffer {
  const bytes = Buffer.alloc(2 * code.length + 2);
  [...code, BKPT].forEach((halfword, index) => bytes.writeUInt16LE(halfword, 2 * index));
  return bytes;
}

export async function runFromRam(probe: Probe, program: RamProgram): Promise<Stopped> {
  const [{ start }] = probe.board.chip.memory.filter(({ kind }) => kind === 'ram');
  const memory = Buffer.alloc(OFFSET.stack / 2);
  for (let vector = 0; vector < SYSTEM_VECTORS; vector++)
    memory.writeUInt32LE(start + OFFSET.handler + 1, 4 * vector);
  bytesOf(program.handler ?? []).copy(memory, OFFSET.handler);
  bytesOf(program.thread).copy(memory, OFFSET.thread);

  await probe.reset({ halt: true, catch: program.catches });
  await probe.writeMemory(start, memory);
  for (const [address, value] of [[VTOR.address, start], ...(program.writes ?? [])])
    await probe.writeWord(address, value);
  const registers = {
    xpsr: XPSR.mask.T,
    msp: start + OFFSET.stack,
    pc: start + OFFSET.thread,
    ...program.registers,
  };
  for (const [name, value] of Object.entries(registers))
    await probe.writeRegister(name as CoreRegisterName, value);
  await probe.resume();
  const { state } = await probe.waitForStop(STOP_MS);
  const snapshot = await probe.snapshot();
  return {
    state,
    snapshot,
    exception: XPSR.get(snapshot.xpsr ?? 0, 'IPSR'),
    wasCaught: (snapshot.dfsr & DFSR.mask.VCATCH) !== 0,
    enteredAt: async () =>
      ((await probe.readWord((snapshot.msp ?? 0) + STACKED_PC)) - start - OFFSET.thread) / 2,
  };
}
