import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startVirtualBoard } from '../../dist/bench/virtual-process.js';
import { cliJson, scratchFile, scratchFolder, startCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { processFamily } from '../support/processes.js';

const CIRCUIT = { chip: 'stm32f407', crystal: 8e6, uart: 'usart2', tx: 'PA2', rx: 'PA3', baud: 115200 };
const MID_RUN = { after: { serialBytes: 200 } };
/** Far more bytes than a fault waits for, so that it strikes well before the last case. */
function longStream(length = 200) {
  const cases = Array.from(
    { length },
    (_, index) => `{ name: c${index}, thread: [svc, mark ${index % 200}] }`,
  );
  return scratchFile('stream.yaml', `cases: [${cases}]`);
}
const messages = ({ cases }) =>
  cases.flatMap(({ attempts = [] }) => attempts.map(({ message }) => message)).join('\n');

// The board runs alone here, so the command takes the path of a real one: its lock, its probe, its serial port.
describe('a bench fault', () => {
  let twin, family;
  beforeEach(async () => {
    twin = await startVirtualBoard(CIRCUIT);
    family = processFamily();
  });
  afterEach(() => twin.stop());

  const connection = () => [
    '--board',
    'stm32f4discovery',
    '--stlink-server',
    String(twin.stlinkPort),
    '--port',
    twin.serialPath,
  ];

  async function finish({ finished }) {
    const { status, stdout } = await finished;
    assert.deepEqual(family.members(), []);
    return { status, board: JSON.parse(stdout).boards[0] };
  }
  const start = (...args) => startCli(['run', ...args, '--json'], { env: family.env });

  async function assertRecovers(run, message) {
    const { status, board } = await finish(run);
    assert.deepEqual(
      [status, board.cases.filter((result) => result.status !== 'pass' || result.flaky)],
      [0, []],
    );
    if (message) assert.match(messages(board), message);
  }

  const transients = {
    'a probe unplugged in mid-flash': [
      { kind: 'probe-unplugged', forMs: 300, after: { probeRequests: 330 } },
      /probe|OpenOCD failed/i,
    ],
    'lost and corrupted bytes': [
      [
        { kind: 'serial-drop', direction: 'to-board', count: 9, ...MID_RUN },
        { kind: 'serial-corrupt', direction: 'to-host', count: 5, after: { serialBytes: 400 } },
        { kind: 'serial-noise', direction: 'to-board', bytes: [...Buffer.from('AT+GCAP\r')], ...MID_RUN },
      ],
    ],
    'a serial port that vanishes and comes back': [
      { kind: 'serial-unplugged', forMs: 300, ...MID_RUN },
      /serial port.* has closed/,
    ],
    'a reset in mid-case': [{ kind: 'board-reset', ...MID_RUN }, /was reset|restarted/],
    'a hang in mid-case': [
      { kind: 'board-hang', until: 'reset', ...MID_RUN },
      /stopped answering|does not halt/,
    ],
  };
  for (const [name, [faults, message]] of Object.entries(transients)) {
    it(`is ridden out: ${name}`, async () => {
      for (const fault of [faults].flat()) await twin.inject(fault);
      await assertRecovers(start(longStream(), ...connection()), message);
    });
  }

  it('is ridden out: a reset under the SWD link, which takes the agent out of RAM', async () => {
    const run = start(longStream(3000), ...connection(), '--link', 'swd');
    await eventually(() => run.output.stderr.includes('› c0'));
    await twin.inject({ kind: 'board-reset' });
    await assertRecovers(run, /was reset/);
  });

  it('is ridden out: OpenOCD killed', async () => {
    const run = start('debugger', ...connection());
    await eventually(() => run.output.stderr.includes('debugger ›'));
    process.kill(family.members().find(({ name }) => name === 'openocd').pid, 'SIGKILL');
    await assertRecovers(run, /OpenOCD/);
  });

  it("is ridden out by the bench file's power switch", async () => {
    const request = join(scratchFolder(), 'cycle');
    const power = {
      off: ['touch', request],
      on: ['sh', '-c', 'while [ -e "$0" ]; do sleep 0.05; done', request],
      'off-ms': 0,
    };
    const entry = {
      board: 'stm32f4discovery',
      probe: { 'stlink-server': twin.stlinkPort },
      port: twin.serialPath,
      power,
    };
    await twin.inject({ kind: 'probe-unplugged', ...MID_RUN });
    const run = start(
      'debugger',
      '--grep',
      'primask',
      '--bench',
      scratchFile('bench.yaml', JSON.stringify({ boards: [entry] })),
    );
    await eventually(() => existsSync(request));
    await twin.setPower(false);
    await twin.setPower(true);
    rmSync(request);
    await assertRecovers(run, /probe/i);
  });

  it('that lasts is an error, never a pass or a failure, and leaves no lock', async () => {
    await twin.inject({ kind: 'probe-unplugged', ...MID_RUN });
    const { status, board } = await finish(start('debugger', ...connection()));
    assert.equal(status, 3);
    assert.match(board.fault, /probe|ST-Link/i);
    assert.match(board.cases.map((result) => result.status).join(' '), /^(pass )*(error ?)+$/);
    await twin.setPower(false);
    await twin.setPower(true);
    await assertRecovers(start('priorities', ...connection()));
  });

  it('of a probe that never answers exits 3', async () => {
    const { status, board } = await finish(
      start('svcall', '--board', 'stm32f4discovery', '--virtual', '--defect', 'silent-probe'),
    );
    assert.equal(status, 3);
    assert.match(board.fault, /no answer from the stlink probe/);
    assert.deepEqual(
      new Set([board, ...board.cases].map(({ faultCode }) => faultCode)),
      new Set(['probe-lost']),
    );
  });

  it('on one board does not stop the others', async () => {
    const boards = [
      { name: 'dead', board: 'nucleo-f103rb', virtual: true, defects: ['low-voltage'] },
      { name: 'sound', board: 'nucleo-f103rb', virtual: true },
    ];
    const { status, json } = await cliJson([
      'run',
      'priorities',
      '--bench',
      scratchFile('bench.yaml', JSON.stringify({ boards })),
    ]);
    const statuses = Object.fromEntries(
      json.boards.map(({ name, cases }) => [name, [...new Set(cases.map((result) => result.status))]]),
    );
    assert.deepEqual([status, statuses], [3, { dead: ['error'], sound: ['pass'] }]);
    assert.equal(json.boards[0].faultCode, 'low-voltage');
  });
});

describe('a run that is stopped', () => {
  async function stopWith(signal) {
    const family = processFamily();
    const folder = scratchFolder();
    const run = startCli(['run', '--board', 'stm32f4discovery', '--virtual', '--report-dir', folder], {
      env: family.env,
    });
    await eventually(() => run.output.stdout.includes('svcall ›'));
    assert.ok(['openocd', 'socat'].every((wanted) => family.members().some(({ name }) => name === wanted)));
    run.child.kill(signal);
    return { family, folder, ...(await run.finished) };
  }

  it('by Ctrl-C writes its report and leaves no process', async () => {
    const { family, folder, status } = await stopWith('SIGINT');
    assert.deepEqual([status, family.members()], [130, []]);
    const report = JSON.parse(readFileSync(join(folder, 'report.json'), 'utf8'));
    assert.equal(report.finishedAt, undefined);
    assert.deepEqual([...new Set(report.boards[0].cases.map((result) => result.status))], ['pass']);
  });

  it('by SIGKILL leaves no process either', async () => {
    const { family } = await stopWith('SIGKILL');
    await eventually(() => family.members().length === 0);
  });
});
