import assert from 'node:assert/strict';
import { assertVerdicts, run } from './run-checks.js';

describe('the checks for NuttX', () => {
  it('pass a PRIMASK kernel, show its workaround and show it defeated', async () => {
    const { status, json, cases } = await run({ WORKAROUND: 1 }, ['nuttx', 'ostest']);
    assert.deepEqual([status, json.boards[0].kernel], [0, { version: '12.7.0', masking: 'primask' }]);
    assert.deepEqual([...new Set(cases.map((result) => result.status))], ['pass']);
    const message = (name) => cases.find((result) => result.name === name).message;
    assert.match(message('switches-escalate-only-under-primask'), /during 3 of 3 NSH commands/);
    assert.match(message('debugger-leaves-the-catch'), /^0 halts.*workaround clears/);
    assert.match(
      message('debugger-rearms-on-resume'),
      /0 at the prompt, [1-9]\d* after a halt and resume.*defeats/,
    );
    assert.match(message('ostest'), /^2 sections passed, with escalations/);
  });

  it('see the end of ostest as NuttX 7 spells it', async () => {
    const OSTEST = 'user_main: Exitting\nostest_main: Exiting with status 0\n';
    assertVerdicts(await run({ OSTEST }, [['ostest', { silence: 3 }]]), [/^pass: 2 sections passed/]);
  });

  it('need no shell where ostest starts in its place', async () => {
    const checks = ['nuttx-boot', 'nuttx-escalations', 'nuttx-debugger', 'ostest'].map((check) => [check]);
    assertVerdicts(
      await run({ NO_SHELL: 1 }, [...checks, ['nsh', { send: 'help' }]], '--kernel', 'no-shell'),
      [
        /^pass: NuttX, masking with PRIMASK; the release was not observed/,
        /^pass: An SVC escalated to HardFault as the first program started/,
        /^pass: \d+ halts? .*No switch was seen after boot/,
        /^pass: 2 sections passed, with escalations/,
        /^skip: .*no NSH/,
      ],
    );
  });

  it("pass a BASEPRI kernel, and judge the user's own commands", async () => {
    const result = await run(
      { BASEPRI: 1, SYSTICK_PRIORITY: 0x40, OSTEST: 'x: ERROR bad\nostest_main: Exiting with status 256\n' },
      [
        ['nuttx-escalations'],
        ['nuttx-debugger'],
        ['nsh', { send: ['echo a', 'uname'], expect: 'a\nNuttX', reject: 'Linux' }],
        ['nsh', { send: 'echo a', expect: ['a', 'echo'] }],
        ['nsh', { send: 'frob' }],
        ['nsh', { send: 'peek' }],
        ['nuttx-boot', { version: '13.0' }],
        ['nuttx-priorities'],
        ['ostest'],
      ],
    );
    assertVerdicts(result, [
      /^pass: .*during 0 of 3/,
      /^pass: 0 halts/,
      /^pass/,
      /^fail: The output lacks "echo"/,
      /^fail: NSH says: nsh: frob: command not found/,
      /^fail: NuttX crashed. HardFault in peek .*0xf0000000/,
      /^fail: .*13.0, but it is 12.7.0/,
      /^fail: SysTick is at 0x40, above the mask 0x80/,
      /^fail: ostest says: x: ERROR bad/,
    ]);
    assert.match(result.cases[5].diagnosis.join('\n'), /Backtrace/);
  });

  it('find a rejected word behind output that looks like a prompt', async () => {
    assertVerdicts(await run({ BASEPRI: 1 }, [['nsh', { send: 'echo nsh> ERROR', reject: 'ERROR' }]]), [
      /^fail: The output has "ERROR": "nsh> ERROR/,
    ]);
  });

  it("name SVCall's priority when that panics the kernel at boot", async () => {
    const result = await run(
      { BASEPRI: 1 },
      [['nuttx-priorities'], ['nuttx-debugger']],
      '--defect',
      'svcall-priority-never-set',
    );
    assertVerdicts(result, [
      /^fail: SVCall is at 0x80, not above the mask 0x80\.$/,
      /^fail: NuttX crashed.*not above the mask/,
    ]);
    assert.equal(result.status, 1);
  });

  it('fail a core that lets an SVC through PRIMASK', async () => {
    const result = await run(
      {},
      [['nuttx-escalations'], ['nuttx-debugger']],
      '--defect',
      'primask-lets-svc-through',
    );
    assertVerdicts(result, [
      /^fail: .*0 of 3 NSH commands; under PRIMASK it should be 3/,
      /^fail: .*halt the core during boot/,
    ]);
  });

  it('judge nothing that the board did not show, and take a workaround from the case', async () => {
    const result = await run({ NO_BANNER: 1, BOARD_WORKAROUND: 1 }, [
      ['nuttx-boot'],
      ['nuttx-boot', { version: '12.7' }],
      ['nuttx-debugger'],
      ['nuttx-debugger', { workaround: true }],
      ['nuttx-debugger', { workaround: false }],
      ['nuttx-breakpoints'],
    ]);
    assertVerdicts(result, [
      /^pass: NuttX, masking with PRIMASK; the release was not observed/,
      /^skip: .*the release was not observed/,
      /^skip: .*workaround: true/,
      /^pass: 0 halts/,
      /^fail: .*VC_HARDERR is set during boot/,
      /^fail: .*cleared DEMCR.TRCENA/,
    ]);
    assert.deepEqual(result.cases[0].observed, [{ event: 'fact', name: 'masking', value: 'primask' }]);
    assert.equal(result.cases[5].knownBug, undefined);
  });

  it("name the known bug when boot takes a debugger's breakpoint", async () => {
    const { cases } = await run({ TAKES_COMPARATORS: 1 }, [['nuttx-breakpoints']]);
    const [{ status, message, atFault, knownBug }] = cases;
    assert.deepEqual([status, atFault, knownBug.commit], ['fail', 'kernel', '6c4b30736e6']);
    assert.match(message, /took the FPB and the DWT/);
  });

  it('refuse a command with a second line in it, before the board is touched', async () => {
    const { status, json } = await run({}, [['nsh', { send: 'ls\nreboot' }]]);
    assert.equal(status, 2);
    assert.match(json.error, /own.yaml:1: .*one line of printable ASCII/);
  });
});
