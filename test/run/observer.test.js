import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { predict } from '../../dist/reference-model/predict.js';
import { Observer } from '../../dist/run/observe/observer.js';

const { core } = loadBoard('stm32f4discovery');

function trialOf(number) {
  const testCase = { name: number, priorities: {}, handlers: {}, thread: [{ op: 'mark', value: number }] };
  return { testCase, prediction: predict(testCase, core) };
}

/** A board that answers the cases in `answered`, faults in the next one, and works again after its restart. */
function boardThatFaults(answered) {
  const sentAfterRestart = [];
  const agentWith = (submit) => ({ info: { protocol: 2 }, unsupported: () => undefined, submit });
  const answer = async (testCase) => predict(testCase, core).trace;
  const session = {
    firmware: {},
    agent: async () => session.runningAgent,
    runningAgent: agentWith((testCase) =>
      answered.includes(testCase.name) ? answer(testCase) : Promise.reject(new Error('fault')),
    ),
  };
  const restarted = agentWith((testCase, options) => {
    sentAfterRestart.push([testCase.name, options?.alone === true]);
    return answer(testCase);
  });
  const recovery = {
    incidents: { noteSent: () => undefined },
    async persist(action) {
      const value = await action().catch(() => {
        session.runningAgent = restarted;
        return action();
      });
      return { value, faults: [] };
    },
  };
  return { observer: new Observer(session, recovery), sentAfterRestart };
}

describe('the observer, after a fault among cases that were sent together', () => {
  it('runs each unanswered case once and by itself, so that a second fault is charged to its own case', async () => {
    const { observer, sentAfterRestart } = boardThatFaults([0, 2]);
    const marks = [];
    for await (const [, { value }] of observer.stream([0, 1, 2, 3, 4].map(trialOf)))
      marks.push(value.trace[0].value);
    assert.deepEqual(marks, [0, 1, 2, 3, 4]);
    assert.deepEqual(sentAfterRestart, [
      [1, true],
      [3, true],
      [4, true],
    ]);
  });
});
