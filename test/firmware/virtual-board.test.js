import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadBoard } from '../../dist/board/board.js';
import { FrameDecoder, KIND } from '../../dist/agent/frames.js';
import { decodeTraceBlock, TRACE_BLOCK_SIZE } from '../../dist/agent/trace-block.js';
import { predict } from '../../dist/reference-model/predict.js';
import { parseCase } from '../support/parse-case.js';
import { DEEPEST_CASE, LONGEST_CASE } from './extreme-cases.js';
import { withVirtualAgent } from './virtual-agent.js';

const board = loadBoard('stm32f4discovery');
const readBlock = async ({ probe }, { info }) =>
  decodeTraceBlock(await probe.readMemory(info.traceAddress, TRACE_BLOCK_SIZE));

describe('the bare-metal agent on a virtual board', () => {
  it('has room for the deepest and the longest case, and hears the next one while it runs them', () =>
    withVirtualAgent(board, async (agent, { line }) => {
      const decoder = new FrameDecoder(agent.nonce);
      const sent = [];
      const write = line.write.bind(line);
      line.write = (bytes) => (sent.push(...decoder.push(bytes)), write(bytes));
      const cases = Array(20).fill([DEEPEST_CASE, LONGEST_CASE]).flat();
      const traces = await Promise.all(cases.map((testCase) => agent.submit(testCase)));
      assert.deepEqual(
        traces,
        cases.map((testCase) => predict(testCase, board.core).trace),
      );
      assert.equal(sent.filter(({ kind }) => kind === KIND.run).length, cases.length, 'none was sent twice');
    }));

  it('names the case that locked up in the middle of a stream, with its events so far', () =>
    withVirtualAgent(board, async (agent, session) => {
      const steps = ['mark 1', 'mark 2, cpsid f, svc', 'mark 3'];
      const cases = steps.map((thread) => parseCase(`thread: [${thread}]`));
      const replies = Promise.allSettled(cases.map((testCase) => agent.submit(testCase)));
      assert.equal((await session.probe.waitForStop(30_000)).state, 'lockup');
      const block = await readBlock(session, agent);
      agent.close();
      assert.deepEqual([block.state, block.events], ['running', [{ event: 'mark', value: 2 }]]);
      assert.equal(agent.submissionIn(block), cases[1]);
      assert.equal(agent.submissionIn({ ...block, nonce: block.nonce + 1 }), undefined);
      assert.deepEqual(
        (await replies).slice(1).map(({ status }) => status),
        ['rejected', 'rejected'],
      );
    }));

  it('does not run a halted case again, even when its reply is lost', () =>
    withVirtualAgent(board, async (agent, { probe, rig }) => {
      const reply = agent.submit(parseCase('thread: [mark 1, bkpt, mark 2]'), { alone: true });
      assert.equal((await probe.waitForStop(30_000)).state, 'halted');
      await sleep(400); // The client probes meanwhile.
      await rig.virtualBoard.inject({ kind: 'serial-drop', direction: 'to-host', count: 3 });
      await probe.resume();
      // A second run would halt again, and nobody resumes it.
      assert.deepEqual(
        (await reply).map(({ value, event }) => value ?? event),
        [1, 2, 'end'],
      );
    }));

  it('sweeps a race over every delay, and sees each allowed outcome and no other', () =>
    withVirtualAgent(board, async (agent) => {
      const marks = Array.from({ length: 18 }, (_, value) => `mark ${value}`); // More outcomes than one reply holds.
      const race = parseCase(
        `masking: primask, race: { cycles: 2300, repeat: 2 }, thread: [count, ${marks}, count guarded], handlers: { systick: [count] }`,
      );
      const { outcomes } = await agent.race(race);
      const sorted = (list) => list.map(({ trace }) => JSON.stringify(trace)).sort();
      assert.deepEqual(sorted(outcomes), sorted(predict(race, board.core).allowed));
      assert.equal(
        outcomes.reduce((runs, { count }) => runs + count, 0),
        4600,
      );
      assert.equal(outcomes[0].firstDelay, 1);
    }));

  it("ends a case in which a flaw makes the worker's switch escalate", () => {
    const testCase = parseCase('thread: [pend irq0], handlers: { irq0: [wake] }');
    const check = async (agent) => {
      const trace = await agent.submit(testCase);
      assert.equal(trace.filter(({ exception }) => exception === 'hardfault').length, 2);
      assert.equal(trace.at(-1).event, 'end');
    };
    return withVirtualAgent(board, check, { defects: ['svcall-priority-never-set'] });
  });

  it('reports that it was restarted', () =>
    withVirtualAgent(board, async (agent, { rig }) => {
      await agent.ping(); // No repeated hello is on its way after this.
      await rig.virtualBoard.inject({ kind: 'board-reset' });
      await assert.rejects(agent.submit(parseCase('thread: [svc]')), { name: 'AgentRestarted' });
    }));
});
