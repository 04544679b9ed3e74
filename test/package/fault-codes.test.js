import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { BenchFault } from 'vectorcatch';
import { awaitBoot } from '../../dist/diagnose/await-boot.js';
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

  it('include one for a kernel with no shell that never boots', async () => {
    const probe = { board: { chip: { irqCount: 32 } }, readWord: () => 0, readMemory: () => Buffer.alloc(4) };
    let now = 0;
    const shell = { listen: (ms) => (now += ms) };
    performance.now = () => now;
    try {
      await assert.rejects(awaitBoot(probe, shell, { hasShell: false }), { code: 'boot-timeout' });
    } finally {
      delete performance.now;
    }
  });

  it('are in the JSON of a command that ends in one', async () => {
    const missing = ['--openocd', `${scratchFile('not-openocd', '')}-missing`];
    const { status, json } = await cliJson(['inspect', '--board', 'nucleo-f103rb', '--virtual', ...missing]);
    assert.deepEqual([status, json.faultCode], [3, 'openocd-unusable']);
  });
});
