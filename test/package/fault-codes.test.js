import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { BenchFault } from 'vectorcatch';
import { FAULT_CODES } from '../../dist/support/fault-codes.js';
import { cliJson, projectFile, scratchFile } from '../support/cli.js';

describe('the codes of bench faults', () => {
  it('are those that the manual lists', () => {
    const rows = readFileSync(projectFile('docs/bench-fault-codes.md'), 'utf8').matchAll(
      /^\| `(.+?)` \| (.+) \|$/gm,
    );
    assert.deepEqual(Object.fromEntries([...rows].map(([, code, meaning]) => [code, meaning])), FAULT_CODES);
  });

  it('include a general one, for a fault that names none', () => {
    assert.equal(new BenchFault('Why.', { advice: 'What to do.' }).code, 'bench');
  });

  it('are in the JSON of a command that ends in one', async () => {
    const missing = ['--openocd', `${scratchFile('not-openocd', '')}-missing`];
    const { status, json } = await cliJson(['inspect', '--board', 'nucleo-f103rb', '--virtual', ...missing]);
    assert.deepEqual([status, json.faultCode], [3, 'openocd-unusable']);
  });
});
