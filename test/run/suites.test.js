import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cli, cliJson, scratchFile, scratchFolder } from '../support/cli.js';
import { RECORDED_SUITES } from '../support/recorded-cases.js';

const SHIPPED = ['svcall', 'critical-section', 'priorities', 'faults', 'debugger', 'latency'];
const onVirtual = (board) => ['--board', board, '--virtual'];
const notPassed = (cases) =>
  cases.filter(({ status }) => status !== 'pass').map(({ name, message }) => `${name}: ${message}`);

describe('run, through real OpenOCD and a real tty', () => {
  const boards = {
    stm32f4discovery: { irq1Preempts: true, skipped: 0 },
    'nucleo-f103rb': { irq1Preempts: true, skipped: 3 },
    'lpc4357-evb': { irq1Preempts: false, skipped: 0 },
    'lpc4330-xplorer': { irq1Preempts: false, skipped: 0 },
  };
  for (const [board, { irq1Preempts, skipped }] of Object.entries(boards)) {
    it(`passes the recorded cases and the shipped suites on ${board}`, async () => {
      const files = RECORDED_SUITES.map(({ file }) => file);
      const { status, json } = await cliJson(['run', ...files, ...SHIPPED, ...onVirtual(board)]);
      const [{ cases, virtual, board: name }] = json.boards;
      assert.deepEqual([json.format, name, virtual], [1, board, true]);
      assert.deepEqual(
        notPassed(cases).map((text) => text.replace(/.*: /, '')),
        Array(skipped).fill('the chip has no MPU'),
      );
      assert.equal(status, 0);

      const observed = cases.slice(0, 176).map(({ name, observed: trace }) => ({ name, trace }));
      assert.deepEqual(
        observed,
        RECORDED_SUITES.flatMap(({ expected }) => expected),
      );
      const byBits = cases.find(({ name }) => name === 'fourth-priority-bit-preempts-where-it-exists');
      assert.equal(byBits.observed[1].exception === 'irq1', irq1Preempts);
    });
  }

  for (const board of ['nucleo-f401re', 'nucleo-f446re', 'stm32f103-minimum', 'lpc4337-ws']) {
    it(`passes the svcall suite on ${board}`, async () => {
      const { status, json } = await cliJson(['run', 'svcall', ...onVirtual(board)]);
      assert.deepEqual(notPassed(json.boards[0].cases), []);
      assert.equal(status, 0);
    });
  }

  for (const board of ['f411re', 'f429zi', 'f746zg', 'f767zi', 'h743zi', 'l476rg'].map(
    (chip) => `nucleo-${chip}`,
  )) {
    it(`passes the faults suite on ${board}`, async () => {
      const { status, json } = await cliJson(['run', 'faults', ...onVirtual(board)]);
      assert.deepEqual([status, notPassed(json.boards[0].cases)], [0, []]);
    });
  }

  it("runs on a user's own board, with other pins and no crystal", async () => {
    const board = scratchFile(
      'my board.yaml',
      'chip: STM32F407\nuart: { name: USART1, tx: pb6, rx: pb7, baud: 57600 }',
    );
    const { status, json } = await cliJson(['run', 'priorities', ...onVirtual(board)]);
    assert.deepEqual([status, json.boards[0].board], [0, 'my board']);
  });

  it('shows what SWD read at a halt and at a lockup', async () => {
    const grep = ['--grep', 'escalated-svc-halts|svc-under-faultmask'];
    const { json } = await cliJson(['run', 'svcall', 'debugger', ...grep, ...onVirtual('stm32f4discovery')]);
    const [lockup, halt] = json.boards[0].cases.map(({ registers }) => registers[0]);
    assert.deepEqual(
      [lockup.moment, lockup.values.faultmask, lockup.traceInRam],
      ['lockup', 1, [{ event: 'mark', value: 1 }]],
    );
    assert.deepEqual(
      [halt.values.demcr & 0x400, halt.values.hfsr, halt.values.xpsr & 0x1ff],
      [0x400, 0x40000000, 3],
    );
    assert.ok(json.boards[0].demcrTimeline.some(({ value, by }) => value & 0x400 && by === 'vectorcatch'));
  });

  it('explains a failure: the event, the rule and the registers', async () => {
    const folder = scratchFolder();
    const flags = [
      '--defect',
      'primask-lets-svc-through',
      '--grep',
      'unmasked|svc-under-primask',
      '--report-dir',
      folder,
    ];
    const { status, stdout } = await cli(['run', 'svcall', ...onVirtual('stm32f4discovery'), ...flags]);
    assert.equal(status, 1);
    assert.match(stdout, /The core should enter hardfault, but it went on to enter svcall\./);
    assert.match(stdout, /PRIMASK blocks its handler/);
    assert.match(stdout, /thread step 2: svc/);
    assert.match(stdout, /DEMCR/);
    const [{ cases }] = JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8')).boards;
    assert.deepEqual(
      cases.map(({ status }) => status),
      ['pass', 'fail'],
    );
    const [{ values }, { traceInRam }] = cases[1].registers;
    assert.deepEqual([values.primask, values.xpsr & 0x1ff, traceInRam], [1, 11, cases[1].observed]);
    assert.match(readFileSync(join(folder, 'junit.xml'), 'utf8'), /<failure/);
  });

  it('finds each flaw in stores, the exclusive monitor and EXC_RETURN with one case', async () => {
    const flaws = [
      'mpu-ignores-writes',
      'imprecise-fault-lost',
      'exc-return-unchecked',
      'monitor-survives-exception',
    ];
    const defects = flaws.flatMap((name) => ['--defect', name]);
    const { json } = await cliJson(['run', 'faults', ...onVirtual('stm32f4discovery'), ...defects]);
    assert.deepEqual(
      json.boards[0].cases
        .filter(({ status }) => status !== 'pass')
        .map(({ status, name }) => `${status} ${name}`),
      [
        'fail store-to-a-read-only-region-faults',
        'fail failed-store-is-a-bus-fault',
        'fail reserved-exc-return-is-a-usage-fault',
        'fail exception-clears-the-exclusive-monitor',
      ],
    );
  });

  const surprises = {
    'faultmask-survives-return': ['lockup', 'thread: [pend irq0, svc], handlers: { irq0: [cpsid f] }'],
    'vector-catch-when-unarmed': ['halt', 'thread: [cpsid i, svc]'],
  };
  for (const [defect, [event, steps]] of Object.entries(surprises)) {
    it(`blames an unexpected ${event} on the right case of a stream, and goes on`, async () => {
      const cases = ['thread: [mark 1]', steps, 'thread: [mark 3]'].map(
        (keys, index) => `{ name: c${index}, ${keys} }`,
      );
      const suite = scratchFile('stream.yaml', `cases: [${cases}]`);
      const { status, json } = await cliJson([
        'run',
        suite,
        ...onVirtual('stm32f4discovery'),
        '--defect',
        defect,
      ]);
      const results = json.boards[0].cases;
      assert.deepEqual([status, ...results.map((result) => result.status)], [1, 'pass', 'fail', 'pass']);
      assert.equal(results[1].observed.at(-1).event, event);
      assert.ok(results[1].diagnosis.length > 0);
    });
  }

  it('keeps every attempt of a retried case, and takes a shard', async () => {
    const flags = ['--defect', 'no-forced-bit', '--retries', '2', '--shard', '2/99'];
    const { status, json } = await cliJson(['run', 'svcall', ...onVirtual('stm32f4discovery'), ...flags]);
    const [{ name, attempts }, ...others] = json.boards[0].cases;
    assert.deepEqual([status, name, others], [1, 'svc-under-primask-escalates', []]);
    assert.deepEqual(
      attempts.map((attempt) => attempt.status),
      ['fail', 'fail'],
    );
  });

  it('does not call a run in which nothing ran a success', async () => {
    const { status, json } = await cliJson(['run', 'ostest', ...onVirtual('stm32f4discovery')]);
    assert.deepEqual([status, json.boards[0].cases[0].status], [2, 'skip']);
  });

  it('flashes only when the chip holds something else', async () => {
    const args = ['flash', ...onVirtual('nucleo-f103rb'), '--flash-file', join(scratchFolder(), 'flash.bin')];
    assert.deepEqual([(await cliJson(args)).json.flashed, (await cliJson(args)).json.flashed], [true, false]);
  });
});
