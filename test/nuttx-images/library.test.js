import assert from 'node:assert/strict';
import { assertPassed, useBoard } from 'vectorcatch';
import { listImages } from './images.js';

for (const { name, board: kind, file } of listImages().filter(
  ({ has, isProtected }) => has('agent') && !has('bug') && !isProtected,
)) {
  describe(`the library on ${name}`, () => {
    const board = useBoard({ board: kind, virtual: true });

    it('flashes NuttX over the agent, and types at NSH before and after a case', async () => {
      await board().flash(file);
      assert.match(await board().nsh('help'), /vectorcatch/);
      assertPassed(await board().runCase({ thread: ['cpsid i', 'svc'] }));
      assert.match(await board().nsh('help'), /vectorcatch/);
    });
  });
}
