import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { stm32f4 } from '../../dist/chips/stm32f4/index.js';
import { chooseCases } from '../../dist/report/earlier-run.js';
import { Incidents } from '../../dist/run/incidents.js';
import { BenchFault } from '../../dist/support/errors.js';
import { schemaErrors } from '../report/published-schema.js';
import { cliJson, scratchFile, scratchFolder } from '../support/cli.js';

const RESETS = ['--virtual', '--defect', 'resets-itself'];
const STM32 = ['--board', 'stm32f4discovery'];
const calls = (count) => Array(count).fill('svc');
const suiteOf = (...threads) =>
  scratchFile(
    'calls.yaml',
    JSON.stringify({ cases: threads.map((thread, at) => ({ name: `c${at}`, thread })) }),
  );
const failuresOf = ({ cases }) => cases.filter(({ status }) => status !== 'pass');

describe('a reset that recovery gets past', () => {
  it('fails stress when the firmware caused it, and can be replayed', async () => {
    const dir = scratchFolder();
    const flags = ['--seed', '1', '--count', '40', '--report-dir', dir];
    const { status, json, stderr } = await cliJson(['stress', ...STM32, ...RESETS, ...flags]);
    const [{ incidents }] = json.boards;
    // A race with an SVC meets the reset on every try, so it fails as a case and is no incident.
    const cases = json.boards[0].cases.filter(({ shrunk }) => !shrunk);
    assert.deepEqual([status, schemaErrors(json)], [1, []]);
    assert.deepEqual(
      incidents.map(({ name, causedBy, code }) => [name, causedBy, code]),
      cases.map(({ name }) => [name, 'firmware', 'board-reset']),
    );
    assert.match(cases[0].message, /The firmware reset the chip\. .* a software reset/);
    for (const text of [stderr, readFileSync(join(dir, 'report.html'), 'utf8')])
      assert.match(text, new RegExp(`${cases.length} incidents?: ${cases.length} caused by the firmware`));

    const replayed = scratchFolder();
    const replay = await cliJson([...incidents[0].replay.split(' ').slice(1), '--report-dir', replayed]);
    assert.equal(replay.status, 1);
    assert.equal(failuresOf(replay.json.boards[0])[0].cause, 'The firmware reset the chip.');
    const [{ suite, name }] = replay.json.boards[0].cases;
    assert.ok(chooseCases({ rerunFailures: replayed }, []).keeps('stm32f4discovery', suite, name));
  });

  it('is told by running the cases again on a chip with no reset flags, and fails a case that always does it', async () => {
    const suite = suiteOf(calls(1), calls(64), calls(1));
    const { status, json } = await cliJson(['run', suite, '--board', 'lpc4357-evb', ...RESETS]);
    const [{ cases }] = json.boards;
    const own = cases.filter(({ name }) => /^c\d$/.test(name));
    assert.deepEqual([status, ...own.map((result) => result.status)], [1, 'pass', 'fail', 'pass']);
    assert.match(own[1].message, /both times the chip was reset in c1/);
  });

  it("is the kernel's failure when a crash dump came before it", async () => {
    const listeners = new Set();
    const line = {
      onData: (hear) => listeners.add(hear) && (() => listeners.delete(hear)),
      onClose: () => () => undefined,
    };
    const session = { line, firmware: { kernel: {} }, runningAgent: {}, report() {} };
    const incidents = new Incidents(session);
    incidents.noteSent({ testCase: { name: 'c0' } });
    for (const hear of listeners)
      hear(Buffer.from('~\x81\x02\xff~_assert: Assertion failed : at file: toy.c:7\r\n', 'latin1'));
    incidents.report(await incidents.investigate(new BenchFault('Reset.', { code: 'board-reset' })));
    const [[name, { status, atFault, message }]] = incidents.takeFailures();
    assert.deepEqual([name, status, atFault], ['reset-near-c0', 'fail', 'kernel']);
    assert.match(message, /The kernel panicked.* toy\.c:7/);

    session.runningAgent = undefined;
    incidents.forgetEndedRun();
    assert.equal(listeners.size, 0);
  });

  it('is a listed incident and no failure when the bench caused it', async () => {
    const circuit = { chip: 'stm32f407', crystal: 8e6, uart: 'usart2', tx: 'PA2', rx: 'PA3', baud: 115200 };
    const twin = await startVirtualBoard(circuit);
    try {
      await twin.inject({ kind: 'board-reset', after: { serialBytes: 600 } });
      const connection = ['--stlink-server', String(twin.stlinkPort), '--port', twin.serialPath];
      const { status, json, stderr } = await cliJson([
        'stress',
        ...STM32,
        ...connection,
        '--seed',
        '1',
        '--count',
        '40',
      ]);
      const [{ cases, incidents, stress }] = json.boards;
      assert.deepEqual([status, cases, stress.passed], [0, [], 40]);
      assert.deepEqual(
        incidents.map(({ causedBy }) => causedBy),
        ['bench'],
      );
      assert.match(stderr, /caused by the bench: Something outside the chip pulled its reset pin[^]*Replay/);
    } finally {
      await twin.stop();
    }
  });
});

describe("an STM32's reset flags", () => {
  const FACTORY_OPTIONS = 0x0fffaaed;
  for (const [flags, cause, options = FACTORY_OPTIONS] of [
    [0x0e000000, 'power'],
    [0x06000000, 'power'],
    [0x04000000, 'pin'],
    [0x14000000, 'software'],
    [0x24000000, 'watchdog'],
    [0x44000000, 'watchdog'],
    [0x24000000, 'hardware-watchdog', FACTORY_OPTIONS & ~0x20],
    [0x84000000, undefined],
    [0, undefined],
  ]) {
    it(`0x${flags.toString(16)} means ${cause ?? 'nothing certain'}`, async () => {
      const words = { 0x40023874: flags, 0x40023c14: options };
      assert.equal(await stm32f4.resetCause.read({ readWord: async (address) => words[address] }), cause);
    });
  }
});
