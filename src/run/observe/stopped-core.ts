import { CATCH_MASK, hasCoreRegisters, type Snapshot, XPSR } from '../../demcr/index.js';
import type { AgentClient } from '../../agent/client.js';
import { decodeTraceBlock, type TraceBlock, usedBytesOf } from '../../agent/trace-block.js';
import type { Probe } from '../../probe/index.js';
import type { RegisterReading } from '../../result/results.js';
import type { Case } from '../../sequence/case.js';
import { exceptionNumber, EXCEPTIONS } from '../../sequence/exceptions.js';
import type { HaltEvent } from '../../sequence/trace.js';
import { BenchFault } from '../../support/errors.js';
import type { BoardSession } from '../session.js';

/** Most traces are no longer, and a CMSIS-DAP probe needs a round trip for every 60 bytes. */
const SHORT_TRACE_BYTES = 112;

/** What SWD shows of a core that is not running. */
export interface CoreAtStop {
  snapshot: Snapshot;
  /** The agent's trace in RAM, if it is from this session. */
  block?: TraceBlock;
  /** The unanswered case that it belongs to. */
  testCase?: Case;
  /** Something has written over the trace, so it cannot tell which case that was. */
  isOverwritten?: boolean;
}

export async function readStoppedCore({ probe }: BoardSession, agent: AgentClient): Promise<CoreAtStop> {
  const snapshot = await probe.snapshot();
  const block = decodeTraceBlock(await readUsedTrace(probe, agent.info.traceAddress));
  return block?.nonce === agent.nonce
    ? { snapshot, block, testCase: agent.submissionIn(block) }
    : { snapshot, isOverwritten: block?.nonce !== 0 };
}

async function readUsedTrace(probe: Probe, address: number): Promise<Buffer> {
  const start = await probe.readMemory(address, SHORT_TRACE_BYTES);
  return usedBytesOf(start) > start.length ? probe.readMemory(address, usedBytesOf(start)) : start;
}

export function toReading(moment: string, { snapshot, block }: CoreAtStop): RegisterReading {
  return { moment, values: snapshot, traceInRam: block?.events };
}

export function toHaltEvent(session: BoardSession, snapshot: Snapshot): HaltEvent {
  if (!hasCoreRegisters(snapshot))
    throw new BenchFault('The core ran on before its registers could be read.', { code: 'debug-access' });
  const { hfsr, cfsr, primask, faultmask, basepri } = snapshot;
  const ipsr = XPSR.get(snapshot.xpsr, 'IPSR');
  const { irqLines } = session.rig.spec.board.core;
  const name =
    ipsr === 0 ? 'thread' : EXCEPTIONS.find((exception) => exceptionNumber(exception, irqLines) === ipsr);
  const demcr = snapshot.demcr & CATCH_MASK;
  return { event: 'halt', exception: name ?? String(ipsr), hfsr, cfsr, primask, faultmask, basepri, demcr };
}
