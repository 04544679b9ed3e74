import assert from 'node:assert/strict';
import { FirmwareStopped, openBoard } from '../../dist/index.js';
import { cliJson } from '../support/cli.js';
import { assertVerdicts, run } from './run-checks.js';
import { toyKernel } from './toy-kernel.js';

const quiet = (how, timeout = 20) => ['nsh', { send: `quiet ${how}`, timeout }];

describe('a kernel that falls silent', () => {
  it('fails the case with the PC, the task, the masks and what is pending', async () => {
    // These wait on the clock and hardly use the processor, so they run side by side.
    const results = await Promise.all([
      run({ BASEPRI: 1, OSTEST_QUIET: 'deadlock' }, [quiet('masked'), ['ostest', { silence: 15 }]]),
      run({ BOOT_QUIET: 'handler' }, [['nuttx-boot']]),
      run({}, [quiet('tickless'), quiet('uart')]),
    ]);
    const cases = results.flatMap((result) => result.cases);
    assertVerdicts({ verdicts: results.flatMap(({ verdicts }) => verdicts) }, [
      /^fail: .*one that is pending is never taken\. PC is 0x0800\w+, in spin_masked .*in task shell_main\. PRIMASK is 0, BASEPRI is 0x80 and FAULTMASK is 0\. Pending: SysTick\.$/,
      /^fail: .*every task is blocked, no timer is due/,
      /^fail: .*never gets back to Thread mode from the handler of SysTick.* in tick /,
      /^fail: .*tick has stopped, and SysTick is switched off/,
      /^fail: .*IRQ 38, .* stays disabled in the NVIC.*Pending: IRQ 38/,
    ]);
    assert.match(cases[1].diagnosis.join('\n'), /Task shell_main \(PID 9, priority 50\) waits in nxsem_wait/);
    assert.deepEqual([...new Set(cases.map(({ atFault }) => atFault))], ['kernel']);
    assert.deepEqual([...new Set(results.map(({ status }) => status))], [1]);
  });

  it('is hung if the tasks of a system call are still running long after it should have ended', async () => {
    const result = await run({ AGENT_QUIET: 'livelock', AGENT_BANNER: 'vectorcatch system calls 1' }, [
      ['nuttx-system-call', { call: 'yield' }],
    ]);
    assertVerdicts(result, [/^fail: The core hangs: .*never goes idle/]);
    assert.deepEqual([result.status, result.cases[0].atFault], [1, 'kernel']);
  });

  it('is not blamed when ostest had reported an error first', async () => {
    const macros = { OSTEST_QUIET: 'masked', OSTEST_LAST_WORDS: 'ERROR pthread_create failed, status=12\n' };
    const result = await run(macros, [['ostest']]);
    assertVerdicts(result, [/^fail: ostest says: ERROR pthread_create failed/]);
    assert.deepEqual(
      [result.cases[0].atFault, /^The core hangs/.test(result.cases[0].diagnosis[0])],
      [undefined, true],
    );
  });

  it('is not hung while it sleeps, works under a mask, or waits for a key', async () => {
    const timesOut = async (command) => {
      const board = await openBoard({ board: 'stm32f4discovery', virtual: true, image: toyKernel() });
      await assert.rejects(board.nsh(command, 3500), { name: 'BenchFault' }).finally(() => board.close());
    };
    const [busy] = await Promise.all([
      run({}, [quiet('busy')]),
      timesOut('quiet reading'),
      timesOut('quiet asleep'),
      timesOut('quiet polling'),
    ]);
    assertVerdicts(busy, [/^pass/]);
  });

  it('fails every case of an agent that hangs as it starts, after two tries in all', async () => {
    const macros = { AGENT_QUIET: 'masked' };
    const flags = ['--board', 'stm32f4discovery', '--virtual', '--image', toyKernel(macros)];
    const [suite, stress] = await Promise.all([
      run(macros, ['svcall']),
      cliJson(['stress', ...flags, '--seed', '1', '--count', '50']),
    ]);
    assert.deepEqual([suite.status, stress.status], [1, 1]);
    const cases = [...suite.cases, ...stress.json.boards[0].cases];
    for (const { message, attempts } of cases)
      assert.deepEqual([/^The core hangs/.test(message), attempts], [true, undefined]);
    const samplings = new Set(suite.cases.map(({ diagnosis }) => diagnosis[1]));
    assert.ok(suite.cases.length > 5 && samplings.size <= 2);
  });

  it('is thrown by the library with its diagnosis, and the next command resets the board', async () => {
    const board = await openBoard({ board: 'stm32f4discovery', virtual: true, image: toyKernel() });
    try {
      await assert.rejects(
        board.nsh('quiet masked'),
        (error) => error instanceof FirmwareStopped && error.diagnosis.verdict === 'hang',
      );
      assert.equal(await board.nsh('echo again'), 'again\n');
    } finally {
      await board.close();
    }
  });
});
