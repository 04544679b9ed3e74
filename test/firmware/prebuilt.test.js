import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadImage, relocate } from '../../dist/image/index.js';
import { TRACE_BLOCK_SIZE } from '../../dist/agent/trace-block.js';
import { projectFile, scratchFolder } from '../support/cli.js';

describe('the prebuilt agent', () => {
  let folder;
  const make = (file, ...settings) => {
    execFileSync('make', [
      '-s',
      '-C',
      projectFile('firmware'),
      `OUT=${folder}`,
      ...settings,
      join(folder, file),
    ]);
    return join(folder, file);
  };
  beforeEach(() => (folder = scratchFolder()));

  it('was built from the sources as they are', () => {
    const recorded = readFileSync(projectFile('firmware/prebuilt/sources.sha256'), 'utf8');
    assert.match(recorded, /agent\/core\/steps\.c/);
    assert.equal(
      readFileSync(make('sources.sha256'), 'utf8'),
      recorded,
      'Run "make -C firmware" and commit the result.',
    );
  });

  it('builds without a warning, and has a trace block of the size that the host reads', () => {
    assert.equal(loadImage(make('stm32.elf')).symbols.get('vectorcatch_trace').size, TRACE_BLOCK_SIZE);
  });

  it('for the SWD link is moved just as the linker would place it', () => {
    const linked = loadImage(make('swd-link.elf'));
    folder = scratchFolder();
    const elsewhere = loadImage(make('swd-link.elf', 'MAP=CODE_START=0x10085000 RAM_START=0x10080000'));
    assert.deepEqual(relocate(linked, 0x10080000 - 0x20000000).segments, elsewhere.segments);
  });
});
