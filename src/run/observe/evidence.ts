import { DEMCR } from '../../demcr/index.js';
import type { AgentClient } from '../../agent/client.js';
import { decodeTraceBlock, offsetOfEvent, TRACE_BLOCK_SIZE } from '../../agent/trace-block.js';
import { withWatchpoint } from '../../probe/index.js';
import type { RegisterReading } from '../../result/results.js';
import { isDebuggerCase } from '../../sequence/case.js';
import { closestTo, firstDifference } from '../diff.js';
import type { Observation, Trial } from './observation.js';
import type { BoardSession } from '../session.js';
import { awaitAgent, watch } from './watch.js';

/** Adds what SWD can show of a case that has just run to its end: its trace in RAM, and the core where it went wrong. */
export async function addEvidence(
  session: BoardSession,
  agent: AgentClient,
  trial: Trial,
  observation: Observation,
): Promise<Observation> {
  // A debugger case has its own readings, and a halt or a lockup brought a snapshot.
  if (observation.trace.at(-1)?.event !== 'end' || isDebuggerCase(trial.testCase)) return observation;
  const block = await session.probe.readMemory(agent.info.traceAddress, TRACE_BLOCK_SIZE);
  const values = { demcr: await session.probe.readWord(DEMCR.address) };
  const afterwards = { moment: 'after the case', values, traceInRam: decodeTraceBlock(block)?.events };

  const index = firstDifference(
    closestTo(trial.prediction.allowed ?? [trial.prediction], observation.trace).trace,
    observation.trace,
  );
  const offset = index === undefined ? undefined : offsetOfEvent(block, index);
  const atDifference = offset === undefined ? [] : await stopAtRecord(session, agent, trial, offset);
  return { ...observation, registers: [...atDifference, afterwards] };
}

/** Runs the case once more, and halts it as the agent records one event. */
async function stopAtRecord(
  session: BoardSession,
  agent: AgentClient,
  { testCase }: Trial,
  offset: number,
): Promise<RegisterReading[]> {
  const { probe } = session;
  const { reply, watched } = await withWatchpoint(probe, agent.info.traceAddress + offset, async () => {
    const pending = agent.submit(testCase, { alone: true });
    return { reply: pending, watched: await watch(session, pending, { eager: true }) };
  });
  if ('reply' in watched) return [];
  if (watched.stop !== 'halted') {
    session.endConversation();
    return [];
  }
  const values = await probe.snapshot();
  await probe.resume();
  await awaitAgent(session, reply, 1);
  return [{ moment: 'at the first difference', values }];
}
