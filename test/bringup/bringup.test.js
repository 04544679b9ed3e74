import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { readReport } from 'vectorcatch';
import { agentImage } from '../../dist/agent/image.js';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { loadBoard } from '../../dist/board/board.js';
import { prepareBringup } from '../../dist/bringup/bringup.js';
import { formatIntelHex, patchImage } from '../../dist/image/index.js';
import { schemaErrors } from '../report/published-schema.js';
import { cli, cliJson, projectFile, scratchFile, scratchFolder } from '../support/cli.js';

async function assertBreaksAt(stage, message, board, flags) {
  const { status, json } = await cliJson(['bringup', '--board', board, '--virtual', ...flags]);
  const broken = json.boards[0].cases.filter(
    (result) => result.status === 'fail' || result.status === 'error',
  );
  assert.deepEqual(
    broken.map(({ name }) => name),
    [stage],
  );
  assert.match(broken[0].message, message);
  assert.equal(status, broken[0].status === 'fail' ? 1 : 3);
}

describe('bringup', () => {
  it('passes every stage of a board with no defect, and writes a report for a pull request', async () => {
    const folder = scratchFolder();
    const { status, stdout } = await cli([
      'bringup',
      '--board',
      'lpc4357-evb',
      '--virtual',
      '--report-dir',
      folder,
    ]);
    assert.equal(status, 0, stdout);
    assert.match(readFileSync(join(folder, 'summary.md'), 'utf8'), /3 priority bits and 53 IRQ lines/);

    assert.match(
      readFileSync(join(folder, 'summary.md'), 'utf8'),
      /sysresetreq works, vectreset works, srst works/,
    );

    const archive = join(folder, 'bringup.zip');
    assert.ok(stdout.trimEnd().endsWith(archive), stdout);
    const files = Object.entries(unzipSync(readFileSync(archive))).map(([name, bytes]) => [
      name,
      strFromU8(bytes),
    ]);
    assert.deepEqual(
      files.map(([name]) => name),
      ['report.json', 'setup.json', 'openocd.log'],
    );
    for (const secret of [folder, projectFile(''), tmpdir()])
      assert.ok(!files.join().includes(secret), secret);
    const report = JSON.parse(files[0][1]);
    const traces = ({ boards }) => boards[0].cases.map(({ name, observed }) => [name, observed]);
    assert.deepEqual([schemaErrors(report), traces(report)], [[], traces(readReport(folder))]);

    const observed = Object.fromEntries(
      report.boards[0].behaviours.map((each) => [each.name, each.observed]),
    );
    assert.match(observed['load-from-nowhere'], /entered BusFault.* PRECISERR/);
    assert.match(observed['unprivileged-nvic-store'], /entered BusFault/);
    assert.match(observed['stacking-fault'], /STKERR/);
    assert.match(observed['cpsid-f-in-hardfault'], /entered HardFault.* FAULTMASK is 0/);
    assert.match(observed['late-pend'], /entered PendSV after 2 instructions/);
    assert.match(observed['late-unmask'], /entered PendSV after 0 instructions/);
    assert.match(observed['stacking-fault-at-nmi'], /locked up/);
    assert.match(observed['catch-of-an-escalated-fault'], /entered HardFault.* did not halt/);
    assert.match(observed['mpu-in-system-space'], /entered MemManage/);
    assert.match(observed['debugger-at-nowhere'], /read failed, and its write failed/);
    assert.match(observed['systick-after-its-stop'], /pending for [1-9]\d* of 32/);
    assert.doesNotMatch(Object.values(observed).join(), /could not be measured|did not stop/);
  });

  const flaws = {
    'no-target': ['debug-port', /wir/],
    'clone-idcode': ['chip-identity', /0x2ba01477, where 0x1ba01477 is expected/],
    'bad-ram': ['ram', /RAM at 0x2\w+ reads/],
    'read-protected': ['program-and-verify', /protect/],
    'wrong-crystal': ['core-clock', /by the host's clock/],
    'wrong-baud': ['console', /baud/],
    'vector-catch-ignored': ['vector-catch', /did not halt in HardFault/],
    'svcall-priority-never-set': ['kernel-priorities', /SVCall is at 0x80, not above the mask 0x80/],
  };
  for (const [defect, [stage, message]] of Object.entries(flaws)) {
    it(`names ${stage} for ${defect}`, () =>
      assertBreaksAt(stage, message, 'nucleo-f103rb', ['--defect', defect]));
  }

  it('says that an early Nucleo has no external clock and goes on, but stops at a crystal that is dead', async () => {
    const flags = ['--defect', 'no-crystal', '--defect', 'wrong-baud'];
    const { json } = await cliJson(['bringup', '--board', 'nucleo-f103rb', '--virtual', ...flags]);
    const [clock, next] = ['core-clock', 'console'].map((stage) =>
      json.boards[0].cases.find(({ name }) => name === stage),
    );
    assert.deepEqual([clock.status, next.status], ['pass', 'fail']);
    assert.match(clock.message, /internal oscillator.*No external clock signal.*MB1136 C-01/);
    await assertBreaksAt('core-clock', /crystal did not start/, 'stm32f103-minimum', flags);
  });

  for (const [mishap, fault] of Object.entries({
    stalls: { kind: 'probe-silent', until: 'power-cycle' },
    'is unplugged': { kind: 'probe-unplugged' },
  }))
    it(`does not blame the wiring for a probe that ${mishap} in the console stage`, async () => {
      const board = loadBoard('nucleo-f103rb');
      const { name: uart, tx, rx, baud } = board.uart;
      const twin = await startVirtualBoard({
        chip: board.chip.name,
        crystal: board.clock.crystal,
        uart,
        tx,
        rx,
        baud,
        pace: 'realtime',
      });
      const results = [];
      const listener = ({ type, text, result }) => {
        if (type === 'case') results.push(result);
        if (type === 'progress' && text === 'console') twin.inject(fault);
      };
      try {
        const spec = await selectBoard({
          board: board.name,
          'stlink-server': twin.stlinkPort,
          port: twin.serialPath,
        });
        await prepareBringup(spec, { flash: true })({ listener });
      } finally {
        await twin.stop();
      }
      const { status, faultCode, diagnosis, message } = results.find(({ name }) => name === 'console');
      assert.deepEqual([status, faultCode, diagnosis], ['error', 'probe-lost', undefined]);
      assert.doesNotMatch(message, /\b(TX|RX|baud)\b/);
      // One failed stage would make the exit status 1, where a bench fault must give 3.
      assert.ok(results.every((result) => result.status !== 'fail'));
    });

  it('does not take a lockup in HardFault for the catch', () => {
    const agent = agentImage(loadBoard('nucleo-f103rb'));
    const noHandler = patchImage(agent, agent.segments[0].address + 3 * 4, Buffer.alloc(4));
    const image = scratchFile('agent.hex', formatIntelHex(noHandler.segments));
    const flags = ['--defect', 'vector-catch-ignored', '--image', image];
    return assertBreaksAt('vector-catch', /did not halt in HardFault/, 'nucleo-f103rb', flags);
  });

  it('names boot-alone for an LPC image that another tool flashed without its checksum', async () => {
    const file = join(scratchFolder(), 'flash.bin');
    await cli(['flash', '--board', 'lpc4357-evb', '--virtual', '--flash-file', file]);
    const flash = readFileSync(file);
    const vectors = flash.indexOf(agentImage(loadBoard('lpc4357-evb')).segments[0].data.subarray(0, 32));
    flash.writeUInt32LE(0, vectors + 7 * 4);
    writeFileSync(file, flash);
    await assertBreaksAt('boot-alone', /checksum in vector 7 is missing/, 'lpc4357-evb', [
      '--flash-file',
      file,
      '--no-flash',
    ]);
  });
});
