import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeAttaching } from '../../dist/bench/standalone.js';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { loadBoard } from '../../dist/board/board.js';
import { cliJson, scratchFile, scratchFolder } from '../support/cli.js';

describe('a virtual board that no flag calls virtual', () => {
  let twin, connection;
  before(async () => {
    twin = await startVirtualBoard({
      chip: 'stm32f103',
      crystal: 8e6,
      uart: 'usart2',
      tx: 'PA2',
      rx: 'PA3',
      baud: 115200,
    });
    // The flags that "vectorcatch virtual" tells its user to give.
    const hint = describeAttaching({ name: 'twin', board: loadBoard('nucleo-f103rb') }, twin).at(-1);
    connection = hint.trim().split(/ +/).slice(1);
  });
  after(() => twin.stop());
  const suite = () => scratchFile('one.yaml', 'cases: [{ name: a, thread: [svc] }]');

  it('says so itself in a run, whose OpenOCD log has lines', async () => {
    const dir = scratchFolder();
    const { json, stderr } = await cliJson(['run', suite(), ...connection, '--report-dir', dir]);
    assert.equal(json.boards[0].virtual, true);
    assert.match(stderr, /Passed: .*\(virtual board\)/);
    assert.doesNotMatch(stderr, /hardware/);
    assert.match(
      readFileSync(join(dir, 'nucleo-f103rb.openocd.log'), 'utf8'),
      /^Info : Listening on port \d+ for tcl connections$/m,
    );
  });

  it('says so to inspect', async () => {
    assert.equal((await cliJson(['inspect', ...connection])).json.virtual, true);
  });

  it('is not called hardware when it cannot be asked', async () => {
    const { json, stderr } = await cliJson([
      'run',
      suite(),
      ...connection,
      '--openocd',
      `${suite()}-missing`,
    ]);
    assert.equal(json.boards[0].identified, false);
    assert.match(stderr, /Bench fault: .*\(not identified\)/);
  });
});
