import assert from 'node:assert/strict';
import { cli, cliJson } from '../support/cli.js';

describe('a sound virtual board', () => {
  it('raises no alarm in a million cases', async () => {
    const { status, json } = await cliJson([
      'stress',
      '--board',
      'stm32f4discovery',
      '--virtual',
      '--seed',
      '1',
      '--count',
      '1000000',
    ]);
    assert.deepEqual([status, json.boards[0].cases, json.boards[0].stress.passed], [0, [], 1_000_000]);
  });

  for (const board of ['stm32f4discovery', 'nucleo-f103rb', 'lpc4357-evb', 'lpc4330-xplorer']) {
    it(`passes bringup and 10,000 generated cases as ${board}`, async () => {
      for (const command of [['bringup'], ['stress', '--seed', '2', '--count', '10000']]) {
        const { status, stdout } = await cli([...command, '--board', board, '--virtual']);
        assert.equal(status, 0, stdout);
      }
    });
  }
});
