// Run with: npx mocha examples/mocha/board.test.js
// For a board on your desk, take out `virtual`.
import assert from 'node:assert/strict';
import { assertPassed, decodeRegister, describeSuite, useBoard } from 'vectorcatch';

describe('my board', function () {
  this.timeout(60_000);
  const board = useBoard({ board: 'stm32f4discovery', virtual: true });

  it('escalates an SVC under PRIMASK', async () => {
    const result = await board().runCase({ thread: ['cpsid i', 'svc'] });
    assertPassed(result);
    const entry = result.observed.find((event) => event.event === 'enter');
    assert.equal(entry?.exception, 'hardfault');
  });

  it('has no vector catch armed', async () => {
    const { demcr } = await board().readRegisters();
    assert.doesNotMatch(decodeRegister('DEMCR', demcr).summary, /VC_/);
  });

  describeSuite(new URL('my-priorities.yaml', import.meta.url), board);
});
