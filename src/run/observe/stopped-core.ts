import { CATCH_MASK, hasCoreRegisters, type Snapshot, XPSR } from '../../demcr/index.js';
import type { AgentClient } from '../../agent/client.js';
import { decodeTraceBlock, TRACE_BLOCK_SIZE, type TraceBlock } from '../../agent/trace-block.js';
import type { RegisterReading } from '../../result/results.js';
import type { Case } from '../../sequence/case.js';
import { exceptionNumber, EXCEPTIONS } from '../../sequence/exceptions.js';
import type { HaltEvent } from '../../sequence/trace.js';
import { BenchFault } from '../../support/errors.js';
import type { BoardSession } from '../session.js';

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
  const block = decodeTraceBlock(await probe.readMemory(agent.info.traceAddress, TRACE_BLOCK_SIZE));
  return block?.nonce === agent.nonce
    ? { snapshot, block, testCase: agent.submissionIn(block) }
    : { snapshot, isOverwritten: block?.nonce !== 0 };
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
