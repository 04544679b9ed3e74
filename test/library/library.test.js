import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { assertPassed, decodeRegister, loadSuite, openBoard, useBoard } from 'vectorcatch';
import { parseOptions } from '../../dist/library/options.js';
import { projectFile, scratchFile } from '../support/cli.js';

describe('the library', () => {
  it('runs its example under mocha', async () => {
    const mocha = [
      projectFile('node_modules/mocha/bin/mocha.js'),
      '--reporter',
      'json',
      'examples/mocha/board.test.js',
    ];
    const { stdout } = await promisify(execFile)(process.execPath, mocha, { cwd: projectFile('') });
    const { stats, passes } = JSON.parse(stdout);
    assert.deepEqual([stats.passes, stats.failures], [4, 0]);
    assert.equal(passes[3].fullTitle, 'my board my-priorities uart-irq-waits-for-its-end');
  });

  it('has an example that passes strict TypeScript', async () => {
    const mochaTypes = scratchFile(
      'mocha.d.ts',
      `declare function describe(title: string, body: (this: { timeout(ms: number): void }) => void): void;
       declare function it(title: string, body: () => Promise<void>): void;`,
    );
    const flags =
      '--ignoreConfig --noEmit --strict --allowJs --checkJs --skipLibCheck --module nodenext --types node --lib es2023';
    const tsc = [
      projectFile('node_modules/typescript/bin/tsc'),
      ...flags.split(' '),
      mochaTypes,
      'examples/mocha/board.test.js',
    ];
    const { stdout } = await promisify(execFile)(process.execPath, tsc, { cwd: projectFile('') }).catch(
      (error) => error,
    );
    assert.equal(stdout, '');
  });

  it('refuses an option that it does not know, or cannot use', async () => {
    for (const [option, message] of [
      [{ imgae: 'nuttx.elf' }, /unknown option "imgae"\. Did you mean "image"\?/],
      [{ usbLocation: '1-2' }, /Did you mean "usb-location"\?/],
      [{ wait: 'soon' }, /wait: expected milliseconds, or a time/],
      [{ virtual: 'false' }, /virtual: expected true or false/],
      [{ image: '' }, /image: expected some text/],
    ])
      await assert.rejects(openBoard({ board: 'stm32f4discovery', virtual: true, ...option }), {
        name: 'InputError',
        message,
      });
  });

  it('takes a time, one tag, a file URL and a register in capitals', () => {
    const file = scratchFile('my suite.yaml', 'cases: [{ name: a, thread: [svc] }]');
    const url = pathToFileURL(file);
    assert.deepEqual(parseOptions({ wait: '2s', tag: 'lab', image: url, bench: url.href }), {
      wait: 2000,
      tag: ['lab'],
      image: [file],
      bench: file,
    });
    assert.equal(parseOptions({ wait: 250, image: undefined }).wait, 250);
    assert.equal(loadSuite(url).name, 'my suite');
    assert.equal(decodeRegister('DEMCR', 0x400).summary, 'VC_HARDERR');
    assert.throws(() => decodeRegister('DEMRC', 0), { name: 'InputError', message: /Did you mean "demcr"/ });
  });

  it('throws a bench fault for a board that cannot be opened', async () => {
    const options = { board: 'stm32f4discovery', virtual: true, openocd: scratchFile('openocd', '') };
    await assert.rejects(openBoard(options), { name: 'BenchFault', message: /OpenOCD/ });
  });

  describe('on a board with a defect', () => {
    const board = useBoard({
      board: 'stm32f4discovery',
      virtual: true,
      defect: 'primask-lets-svc-through',
    });

    it('gives the failure as a result, which assertPassed explains', async () => {
      const [bad, good] = await Promise.all(
        [['cpsid i', 'svc'], ['svc']].map((thread) => board().runCase({ thread })),
      );
      assert.deepEqual([bad.status, good.status, board().info.virtual], ['fail', 'pass', true]);
      assert.throws(() => assertPassed(bad), {
        name: 'AssertionError',
        message: /> +1 +enter hardfault.* enter svcall/,
      });
    });

    it('refuses bad input, and goes on working', async () => {
      await assert.rejects(board().runCase({ thread: ['scv'] }), { name: 'InputError', message: /svc/ });
      await assert.rejects(board().nsh('uname'), { name: 'InputError', message: /no NSH/ });
      await assert.rejects(board().flash(scratchFile('empty.bin', '')), { name: 'InputError' });
      await assert.rejects(board().readWord('DEMCR'), { name: 'InputError', message: /takes an address/ });
      await board().reset();
      assert.equal(await board().readWord(0xe000ed00), board().info.chip.cpuid);
    });
  });
});
