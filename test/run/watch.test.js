import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { TRACE_CAPACITY } from '../../dist/agent/trace-block.js';
import { watch } from '../../dist/run/observe/watch.js';

/** A board in the middle of one run of a race, whose trace is a byte longer at each look. */
function boardThatRecordsFrom(length) {
  const header = Buffer.from('56435452' + '01000000' + '0100' + '0100' + '00000000', 'hex');
  const probe = {
    poll: async () => ({ state: 'running' }),
    readWord: async () => 100,
    readMemory: async () => (header.writeUInt32LE(length++, 12), header),
  };
  return { probe, runningAgent: { info: { traceAddress: 0x20000000 } } };
}

describe('a race that has not answered yet', () => {
  it('is waited for while its trace grows, but not once that has outgrown its block', async () => {
    const reply = sleep(3000, 'reply');
    const outcomes = [0, TRACE_CAPACITY].map((length) =>
      watch(boardThatRecordsFrom(length), reply, { runs: 400_000 }),
    );
    assert.deepEqual(await Promise.all(outcomes), [{ reply: 'reply' }, { stop: 'silent' }]);
  });
});
