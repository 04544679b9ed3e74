import assert from 'node:assert/strict';
import { flashAndStart } from '../../dist/bench/boot.js';
import { Rig } from '../../dist/bench/rig.js';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { DEMCR } from '../../dist/demcr/index.js';
import { decodeFault } from '../../dist/diagnose/decode.js';
import { diagnose } from '../../dist/diagnose/index.js';
import { watchFirmware } from '../../dist/diagnose/watch-firmware.js';
import { loadImage } from '../../dist/image/index.js';
import { NshConsole } from '../../dist/nuttx/nsh-console.js';
import { readCrashes } from '../../dist/diagnose/pasted/read-crashes.js';
import { BAD_ACCESS_LINE, converted, toyKernel } from '../nuttx/toy-kernel.js';
import { cliJson } from '../support/cli.js';

const names = ({ backtrace }) => backtrace.map((entry) => entry.function);
const fromTheFault = ({ backtrace }) => backtrace.slice(backtrace.findIndex((entry) => entry.interruptedBy));

describe('diagnosing a live board', () => {
  let rig, probe, shell, image;

  before(async () => {
    rig = await Rig.acquire(await selectBoard({ board: 'stm32f4discovery', virtual: true }));
    shell = new NshConsole(await rig.line());
    probe = await rig.probe();
  });
  after(() => rig.close());

  async function boot(file) {
    image = loadImage(file);
    await probe.flash(image);
    await shell.discard();
    await flashAndStart(rig, image);
    await shell.waitForPrompt();
  }

  /** Types a command that must stop the firmware, and gives the diagnosis. */
  async function crash(command) {
    const error = await watchFirmware({ probe, image, shell }, shell.run(command)).catch(
      (stopped) => stopped,
    );
    assert.equal(error.name, 'FirmwareStopped');
    shell.dispose();
    const dump = shell.crashDump;
    shell = new NshConsole(await rig.line());
    return { ...error.diagnosis, dump };
  }

  it('finds a healthy PRIMASK kernel healthy, and leaves it running or halted', async () => {
    await boot(toyKernel());
    const running = await diagnose(probe, image);
    assert.deepEqual([running.verdict, running.snapshot.hfsr], ['healthy', 0x40000000]);
    assert.match(running.notes[0], /normal for this kernel/);
    assert.equal((await probe.poll()).state, 'running');
    await probe.halt();
    assert.match((await diagnose(probe)).summary, /No fault. The core is halted at 0x08/);
    assert.equal((await probe.poll()).state, 'halted');
  });

  it('knows a caught context switch for harmless, with or without the image', async () => {
    await probe.start(image, { catch: DEMCR.mask.VC_HARDERR });
    await probe.waitForStop(5000);
    const diagnosis = await diagnose(probe, image);
    assert.match(diagnosis.summary, /^No real fault: an SVC in switch_context .* PRIMASK was set/);
    assert.deepEqual(names(diagnosis), ['exception_common', 'switch_context', 'reset']);
    assert.match((await diagnose(probe)).notes[0], /harmless: NuttX forwards/);
  });

  it("leaves out the names of an image that is not the board's", async () => {
    const diagnosis = await diagnose(probe, loadImage(toyKernel({ WORKAROUND: 1 }, ['-O0'])));
    assert.equal(diagnosis.backtrace[0].function, undefined);
    assert.match(diagnosis.notes.join(), /does not hold/);
  });

  for (const [stack, macros] of [
    ['MSP', {}],
    ['PSP', { USES_PSP: 1 }],
  ]) {
    it(`names the address, line, callers and task of a bad access on ${stack}, live and from the dump`, async () => {
      await boot(toyKernel(macros));
      const live = await crash('peek');
      assert.match(
        live.summary,
        new RegExp(`^HardFault in peek \\(.*kernel.c:${BAD_ACCESS_LINE}\\) .*PRECISERR`),
      );
      assert.deepEqual([live.verdict, live.address], ['fault', 0xf0000000]);
      assert.deepEqual(live.task, { name: 'shell_main', pid: 7, priority: 100 });
      assert.deepEqual(names(live).slice(0, 6), [
        '_assert',
        'dispatch',
        'exception_common',
        'peek',
        'execute',
        'shell_main',
      ]);
      assert.ok(live.lines.some((line) => line.endsWith(`on ${stack}:`)));

      const stripped = await diagnose(probe, loadImage(converted(image.file, 'ihex')), {
        console: live.dump,
      });
      const addresses = (diagnosis) =>
        fromTheFault(diagnosis)
          .slice(0, 3)
          .map(({ address }) => address);
      assert.deepEqual([addresses(stripped), stripped.task.name], [addresses(live), 'toy_shell']);

      const decoded = await decodeFault({}, readCrashes(live.dump)[0], image);
      assert.match(decoded.summary, /in peek .* loads from 0xf0000000/);
      assert.deepEqual(names(decoded).slice(0, 3), ['peek', 'execute', 'shell_main']);
    });
  }

  it('finds who called a null pointer, in a kernel that prints nothing', async () => {
    await boot(toyKernel({ SILENT: 1 }));
    const diagnosis = await crash('null');
    assert.match(diagnosis.summary, /^HardFault at 0x00000000 .*INVSTATE/);
    assert.deepEqual([diagnosis.address, fromTheFault(diagnosis)[1].function], [undefined, 'execute']);
  });

  it('explains a fault that the kernel has outlived', async () => {
    await boot(toyKernel({ SILENT: 1 }));
    await shell.run('survive');
    await shell.run('peek');
    const { verdict, summary, address } = await diagnose(probe, image);
    assert.deepEqual([verdict, address], ['past-fault', 0xf0000000]);
    assert.match(summary, /in peek/);
  });

  it('explains a lockup', async () => {
    await boot(toyKernel({ SILENT: 1 }));
    const { verdict, lines } = await crash('lockup');
    assert.equal(verdict, 'lockup');
    assert.match(lines.join(' '), /UNDEFINSTR.*FAULTMASK is set/);
  });
});

describe('inspect', () => {
  it('boots a virtual board, types a command and explains the crash', async () => {
    const board = ['--board', 'stm32f4discovery', '--virtual', '--image', toyKernel()];
    const { status, json } = await cliJson(['inspect', ...board, '--nsh', 'echo hi', '--nsh', 'peek']);
    assert.deepEqual([status, json.virtual, json.address], [0, true, 0xf0000000]);
    assert.deepEqual(json.lines.slice(1, 4), ['nsh> echo hi', 'hi', 'nsh> peek']);
  });
});
