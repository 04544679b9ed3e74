import assert from 'node:assert/strict';
import { fitsInRam } from '../../dist/agent/image.js';
import { loadBoard } from '../../dist/board/board.js';
import { shippedNames } from '../../dist/support/package-files.js';
import { cliJson } from '../support/cli.js';
import { RECORDED_SUITES } from '../support/recorded-cases.js';

describe('the shipped suites', () => {
  for (const board of shippedNames('boards')) {
    it(`pass on ${board}`, async () => {
      const { status, json } = await cliJson(['run', '--board', board, '--virtual']);
      const others = json.boards[0].cases.filter((result) => result.status !== 'pass');
      assert.deepEqual(
        others.filter(({ message }) => !/^the chip has no/.test(message)),
        [],
      );
      assert.equal(status, 0);
    });
  }
});

describe('the recorded cases', function () {
  this.timeout(600_000);
  const files = RECORDED_SUITES.map(({ file }) => file);
  for (const board of shippedNames('boards')) {
    for (const link of fitsInRam(loadBoard(board).chip) ? ['serial', 'swd'] : ['serial']) {
      it(`pass on ${board} over ${link}`, async () => {
        const { status, json } = await cliJson([
          'run',
          ...files,
          '--board',
          board,
          '--virtual',
          '--link',
          link,
        ]);
        const [{ cases }] = json.boards;
        assert.deepEqual(
          cases.filter((result) => !['pass', 'skip'].includes(result.status)),
          [],
        );
        assert.equal(status, 0);
      });
    }
  }
});
