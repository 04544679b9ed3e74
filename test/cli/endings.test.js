import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSuites } from '../../dist/run/selection.js';
import { cli, cliJson, projectFile, scratchFile, scratchFolder } from '../support/cli.js';

const BOARD = ['--board', 'stm32f4discovery'];

describe('a command that cannot finish', () => {
  it('calls a full disk under standard output a bench fault', () => {
    const full = openSync('/dev/full', 'w');
    const { status, stderr } = spawnSync(
      process.execPath,
      [projectFile('bin/vectorcatch.js'), 'predict', 'svcall', ...BOARD],
      {
        stdio: ['ignore', full, 'pipe'],
        encoding: 'utf8',
      },
    );
    closeSync(full);
    assert.deepEqual(
      [status, stderr],
      [3, 'vectorcatch: Cannot write to standard output: the disk is full.\n'],
    );
  });

  for (const [where, failure] of Object.entries({
    'in the command': 'throw new TypeError("planted")',
    'in a callback': 'setImmediate(() => { throw new TypeError("planted") })',
  })) {
    it(`calls an internal error ${where} neither a bench fault nor a failed case`, async () => {
      const plant = scratchFile('plant.cjs', `process.stdout.write = () => { ${failure} };`);
      const env = { ...process.env, NODE_OPTIONS: `--require ${plant}` };
      const { status, stderr } = await cli(['predict', 'svcall', ...BOARD], { env });
      assert.equal(status, 70);
      assert.match(stderr, /This is a bug in vectorcatch.*\nTypeError: planted/);
    });
  }

  it('does not quote a Redis URL that lacks its --farm', async () => {
    const { status, stdout, stderr } = await cliJson(['run', 'redis://:hunter2@127.0.0.1:1', ...BOARD]);
    assert.equal(status, 2);
    assert.match(stderr, /goes after --farm.*VECTORCATCH_FARM_PASSWORD/);
    assert.doesNotMatch(stdout + stderr, /hunter2/);
  });

  it('does not quote such a URL after a misspelt flag, or in a worker', async () => {
    for (const start of [['run', '--fram'], ['worker']]) {
      const { status, stdout, stderr } = await cli([...start, 'redis://:hunter2@127.0.0.1:1', ...BOARD]);
      assert.equal(status, 2);
      assert.doesNotMatch(stdout + stderr, /hunter2/);
    }
  });

  it('names a missing TMPDIR, and not socat', async () => {
    const env = { ...process.env, TMPDIR: join(scratchFolder(), 'gone') };
    const { status, json } = await cliJson(['flash', ...BOARD, '--virtual'], { env });
    assert.deepEqual([status, json.faultCode], [3, 'host-storage']);
    assert.match(json.error, /gone does not exist\. Set TMPDIR/);
  });
});

describe('a folder of suites', () => {
  it('stands for the YAML files in and below it, each once', () => {
    const folder = scratchFolder();
    for (const below of ['deep', '.git', 'empty']) mkdirSync(join(folder, below));
    for (const file of ['b10.yaml', 'b2.YML', 'deep/a.yaml', '.git/c.yaml', '.#b2.yaml', 'notes.txt'])
      writeFileSync(join(folder, file), 'cases: [{ name: a, thread: [svc] }]');
    const suites = loadSuites([folder, join(folder, 'b10.yaml')]);
    assert.deepEqual(
      suites.map(({ name }) => name),
      ['b2', 'b10', 'a'],
    );
    assert.throws(() => loadSuites([join(folder, 'empty')]), {
      name: 'InputError',
      message: /holds no \.yaml/,
    });
  });
});
