// The recordings themselves are not part of the project. These archives are made up, in the same form.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pack } from 'msgpackr';
import { projectFile, scratchFolder } from '../support/cli.js';
import { assemble } from '../virtual-core/toolchain.js';

const RAM = 0x20000000;

function testSilicon(...args) {
  const script = projectFile('scripts/test-silicon.js');
  return spawnSync(process.execPath, [script, ...args], { encoding: 'utf8' });
}

describe('npm run test:silicon', () => {
  let program;
  before(() => {
    program = assemble(
      `.word ${RAM + 0x100}, 1; entry: mov r0, #${RAM}; movs r1, #42; str r1, [r0]; exit: b exit`,
    );
  });

  /** Takes, by the name of each test, the word that the chip is said to have left in each symbol. */
  function folderOf(tests) {
    const folder = scratchFolder();
    for (const [name, symbols] of Object.entries(tests)) {
      const members = scratchFolder();
      const dump = {
        emulator_main_addr: program.symbols.entry,
        emulator_exit_addr: program.symbols.exit,
        mem_dump: Object.entries(symbols).map(([symbol, word]) => ({
          symbol_name: symbol,
          addr: RAM,
          content: Buffer.of(word, 0, 0, 0),
        })),
      };
      writeFileSync(join(members, '0.flash'), program.image);
      writeFileSync(join(members, '0.dump'), pack(dump));
      execFileSync('tar', ['-cf', join(folder, `${name}.tzst`), '-C', members, '.']);
    }
    return folder;
  }

  it('counts what matches, leaves counters out, and gives the reason for a known difference', () => {
    const { status, stdout } = testSilicon(
      folderOf({ same: { results: 42, times: 7 }, timed: { times: 7 }, systick: { cvrs: 1 } }),
    );
    assert.equal(status, 0, stdout);
    assert.match(stdout, /1 match in every word.*\n +1 reach their end.*\n +1 differ for a known reason/);
    assert.match(stdout, /known +systick.tzst\n +It reads SysTick/);
  });

  it('fails on any other difference, and on an archive that it cannot read', () => {
    const folder = folderOf({ systick: { results: 41 } });
    writeFileSync(join(folder, 'broken.tzst'), 'no archive');
    const { status, stdout } = testSilicon(folder);
    assert.equal(status, 1);
    assert.match(stdout, /results\[0\] is 0x2a, and was 0x29 on the chip/);
    assert.match(stdout, /unexplained broken.tzst/);
    assert.match(stdout, /2 differ for no known reason/);
  });

  it('refuses a folder with no recordings', () => {
    const { status, stderr } = testSilicon(scratchFolder());
    assert.equal(status, 2);
    assert.match(stderr, /no .tzst file/);
  });
});
