import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { flashAndStart } from '../../dist/bench/boot.js';
import { Rig } from '../../dist/bench/rig.js';
import { DEMCR } from '../../dist/demcr/index.js';
import { demangle } from '../../dist/diagnose/demangle.js';
import { sampleCore } from '../../dist/diagnose/hang/sample-core.js';
import { loadImage, SymbolTable } from '../../dist/image/index.js';
import { cli, projectFile, scratchFolder } from '../support/cli.js';

const FOLDER = projectFile('test/diagnose/firmware');
const FLAGS = '-mcpu=cortex-m4 -mthumb -O2 -g -fno-exceptions -nostdlib -T link.ld'.split(' ');

function build(name) {
  const file = join(scratchFolder(), `${name}.elf`);
  const sources = readdirSync(FOLDER).filter((source) => source.startsWith(`${name}.`));
  execFileSync('arm-none-eabi-gcc', [...FLAGS, ...sources, '-o', file], { cwd: FOLDER });
  return loadImage(file);
}

/** By program: the verdict, the address, the first functions below the handler, and what must be said. */
const ANSWERS = {
  'fw-cpp-a': ['fault', 0x30000000, ['nav::Route::step', 'go'], /^HardFault in nav::Route::step /],
  'fw-default-handler-a': [
    'hang',
    undefined,
    ['main'],
    /IRQ 6 .* has no handler of its own.* in Default_Handler/,
  ],
  'fw-excreturn-a': [
    'fault',
    undefined,
    ['yield', 'main'],
    /INVPC[^]*SVC_Handler returned with the EXC_RETURN 0xfffffff1/,
  ],
  'fw-handler-bl-a': ['fault', 0x30000000, ['leaf', 'task'], /^HardFault in leaf .*PRECISERR/],
  'fw-lockup-a': [
    'lockup',
    0x30000100,
    ['work'],
    /first in work .*UNDEFINSTR.*second .*log_fault.*PRECISERR.*\nThe UsageFault escalated/,
  ],
  'fw-svc-primask-a': [
    'fault',
    undefined,
    ['start_first_task'],
    /^An SVC in start_first_task .*PRIMASK[^]*forwards nothing/,
  ],
};

describe('diagnosing firmware with no kernel', () => {
  let rig, probe;
  before(async () => {
    rig = await Rig.acquire(await selectBoard({ board: 'stm32f4discovery', virtual: true }));
    probe = await rig.probe();
  });
  after(() => rig.close());

  for (const [name, [verdict, address, functions, words]] of Object.entries(ANSWERS)) {
    it(`explains ${name}`, async () => {
      const image = build(name);
      await flashAndStart(rig, image);
      await probe.waitForStop(100);
      const found = await sampleCore(probe, image);
      const interrupted = found.backtrace.slice(found.backtrace.findIndex((entry) => entry.interruptedBy));
      assert.deepEqual(
        [found.verdict, found.address, interrupted.slice(0, functions.length).map((entry) => entry.function)],
        [verdict, address, functions],
      );
      assert.match(found.lines.join('\n'), words);
      assert.doesNotMatch(found.lines.join('\n'), /NuttX/);
    });
  }

  it('finds nothing wrong with firmware that starts a timer', async () => {
    const image = build('fw-timer-a');
    assert.equal(await flashAndStart(rig, image), true);
    await probe.waitForStop(100);
    assert.match((await sampleCore(probe, image)).summary, /^No fault.* in main /);
  });

  it('does not call a caught SVC harmless while it cannot see who forwards it', async () => {
    const image = build('fw-svc-forwarded-a');
    await probe.flash(image);
    await probe.start(image, { catch: DEMCR.mask.VC_HARDERR });
    await probe.waitForStop(5000);
    assert.equal((await sampleCore(probe, image)).verdict, 'unknown');
    await probe.resume();
    assert.match(
      (await sampleCore(probe, image)).summary,
      /^No fault.* in main .*PRIMASK is 0.*No interrupt is pending/,
    );
  });
});

describe('firmware that uses a peripheral, on a virtual board', () => {
  const on = (name) => ['--board', 'stm32f4discovery', '--virtual', '--image', build(name).file];

  it('is reported as written and verified', async () => {
    const { status, stdout } = await cli(['flash', ...on('fw-timer-a')]);
    assert.equal(status, 0);
    assert.match(stdout, /^Wrote and verified /);
  });

  it('is not taken for a failure to flash when the peripheral is not modelled', async () => {
    const { status, stderr } = await cli(['inspect', ...on('fw-i2c-a')]);
    assert.equal(status, 3);
    assert.match(stderr, /I2C1 register .* is not modelled.*The image had been flashed and verified/);
  });
});

describe('names', () => {
  it('are demangled, without parameters or hashes', () => {
    const symbols = [
      '_ZNK3nav5RouteclEPFviE.constprop.0',
      '_ZN4core9panicking5panic17h0123456789abcdefE',
      '_RNvNtCs1234_7mycrate3foo3bar',
      '_Zebra',
      'main',
    ];
    assert.deepEqual(symbols.map(demangle), [
      'nav::Route::operator()',
      'core::panicking::panic',
      'mycrate::foo::bar',
      '_Zebra',
      'main',
    ]);
  });

  it('prefer the label of a default handler in assembly to its weak aliases', () => {
    const at = { address: 0x100, global: true };
    const table = new SymbolTable([
      { ...at, name: 'Default_Handler', kind: 'label', size: 0 },
      { ...at, name: 'WWDG_IRQHandler', kind: 'function', size: 2, weak: true },
    ]);
    assert.equal(table.at(0x100).name, 'Default_Handler');
  });
});
