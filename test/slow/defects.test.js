import assert from 'node:assert/strict';
import { cliJson } from '../support/cli.js';
import { stepsIn } from '../support/parse-case.js';
import { CORE_DEFECTS } from '../../dist/virtual-board/core/index.js';

describe('stress finds every defect of the core within 5,000 cases, and shrinks it to 6 steps or fewer', () => {
  for (const { name } of CORE_DEFECTS) {
    it(name, async () => {
      const found = [];
      for (const seed of ['1', '2', '3']) {
        const flags = ['--defect', name, '--seed', seed, '--count', '5000', '--max-failures', '1'];
        const { status, json } = await cliJson([
          'stress',
          '--board',
          'stm32f4discovery',
          '--virtual',
          ...flags,
        ]);
        const [{ cases, stress }] = json.boards;
        assert.equal(status, 1, `seed ${seed}: ${cases[0]?.message}`);
        assert.ok(stepsIn(cases[0].shrunk) <= 6, JSON.stringify(cases[0].shrunk));
        found.push(`case ${stress.ran}, ${stepsIn(cases[0].shrunk)} steps`);
      }
      console.log(`      ${found.join('; ')}`);
    });
  }
});
