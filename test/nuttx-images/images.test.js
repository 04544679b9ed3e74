import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { cliJson } from '../support/cli.js';
import { RECORDED_SUITES } from '../support/recorded-cases.js';
import { listImages } from './images.js';

const AGENT_SUITES = ['svcall', 'priorities', 'faults', 'debugger'];
const KERNEL_SUITES = [
  'invariants',
  'critical-section',
  'scheduler',
  'waits',
  'tasks',
  'signals',
  'zero-latency',
];
/** The bugs that the shipped suites meet in releases as they were published. `needs` and `unless` are tags. */
const RELEASED_BUGS = [
  { commit: 'af3c159cffc', from: '12.7', to: '12.7' },
  { commit: '23b28766c3a', from: '10.0', to: '10.0' },
  ...['7d8c2c1ad6b', '76b2f7199d0', 'fb43fd73ed9'].map((commit) => ({ commit, from: '10.0', to: '10.2' })),
  { commit: 'fcd6ec78098', from: '10.0', to: '12.1' },
  { commit: '7dc0d70092b', from: '10.0', to: '12.1' },
  { commit: 'dbefe37a3a8', from: '10.0', to: '12.2' },
  // From 11.0 on, the next one comes first in every case that could show it.
  { commit: '0f243bde339', from: '10.0', to: '10.3' },
  { commit: '4370487fd68', from: '11.0', to: '12.2' },
  { commit: '816b3fb3994', from: '10.0', to: '12.2', needs: 'intstack' },
  { commit: '8b5078fc368', from: '10.0', to: '10.3', needs: 'pi' },
  { commit: 'd247e8d1d26', from: '10.0', to: '11.0', needs: 'pi' },
  { commit: '9a53601ba99', from: '10.0', to: '10.2', needs: 'pi' },
  { commit: '01741a0b655', from: '10.0', to: '12.0', needs: 'pi' },
  { commit: 'b2315e98c44', from: '12.0', to: '12.9', needs: 'pi' },
  { commit: 'f55e6f63838', from: '12.9', to: '12.10' },
  { commit: 'fb14b54b83f', from: '12.8', to: '12.9', unless: 'pi' },
  { commit: 'fb14b54b83f', from: '12.10', to: '12.10' },
];

/** Those that the agent of a protected build meets. */
const PRIVILEGE_BUGS = [
  { commit: '7b9978883c4', from: '10.0', to: '10.3' },
  { commit: 'dee4c63adbd', from: '12.3', to: '12.6' },
];

function hasBug({ release, has }, { from, to, needs, unless }) {
  const rank = (text) => 100 * Number(text.split('.')[0]) + Number(text.split('.')[1]);
  return rank(from) <= rank(release) && rank(release) <= rank(to) && (!needs || has(needs)) && !has(unless);
}

function releasedBugsOf(image) {
  return RELEASED_BUGS.filter((bug) => hasBug(image, bug)).map(({ commit }) => commit);
}

for (const image of listImages()) {
  describe(image.name, () => {
    if (image.has('panics')) return testPanic(image);
    if (image.has('bug')) return testBug(image);
    if (image.isProtected) return testProtected(image);
    testStock(image);
    if (image.has('agent')) testAgent(image);
  });
}

function onBoard({ board, files }, ...args) {
  return cliJson([...args, '--board', board, '--virtual', ...files.flatMap((file) => ['--image', file])]);
}

/** Runs suites that must not fail, and gives the board's results. */
async function runGreen(image, ...suites) {
  const { status, json } = await onBoard(image, 'run', ...suites);
  const [board] = json.boards;
  const bad = board.cases.filter((result) => result.status === 'fail' || result.status === 'error');
  assert.deepEqual(
    bad.map(({ name, message }) => `${name}: ${message}`),
    [],
  );
  assert.equal(status, 0);
  return board;
}

function testStock(image) {
  const { release, masking, board, has } = image;
  const escalates = masking === 'primask';
  const hasWorkaround = escalates && has('debug') && board.startsWith('lpc43');
  // Read from the file's symbol names.
  const hasFunction = (name) => readFileSync(image.file).includes(`${name}\0`);

  it('passes the nuttx suite, and halts as its mode says', async () => {
    const { kernel, cases } = await runGreen(image, 'nuttx');
    assert.deepEqual([kernel.version.startsWith(release), kernel.masking], [true, masking]);
    assert.ok(cases.every(({ status }) => status === 'pass'));
    const halts = (habit) =>
      Number.parseInt(cases.find(({ name }) => name === `debugger-${habit}`).message) > 0;
    assert.deepEqual(
      ['leaves-the-catch', 'rearms-after-reset', 'rearms-on-resume', 'clears-on-resume'].map(halts),
      [escalates && !hasWorkaround, escalates, escalates, false],
    );
  });

  if (escalates) {
    it('passes the nuttx suite on a probe that takes 8 ms a round trip', async () => {
      const { cases } = await runGreen(image, 'nuttx', '--probe-latency', '8ms');
      assert.ok(cases.every(({ status, attempts }) => status === 'pass' && !attempts));
    });
  }

  if (hasFunction('ostest_main') && release.startsWith('9.1')) {
    it('fails ostest, for the bug that fb43fd73ed9 fixes', async () => {
      const { status, json } = await onBoard(image, 'run', 'ostest');
      assert.equal(status, 1);
      assert.match(json.boards[0].cases[0].message, /awakened with no error/);
    });
  } else if (hasFunction('ostest_main') && has('small')) {
    it('has no memory for the tasks of ostest, and the kernel is not blamed', async () => {
      const [{ message, atFault }] = (await onBoard(image, 'run', 'ostest')).json.boards[0].cases;
      assert.deepEqual([/^ostest says: .*ERROR Failed to start/.test(message), atFault], [true, undefined]);
    });
  } else if (hasFunction('ostest_main')) {
    it('passes ostest', async () => {
      assert.equal((await runGreen(image, 'ostest')).cases[0].status, 'pass');
    });
  }

  const [command, culprit] =
    [
      ['mw 0xf0000000', 'cmd_mw'],
      ['xd 0xf0000000 4', 'cmd_xd'],
    ].find(([, name]) => hasFunction(name)) ?? [];
  if (command) {
    it(`has "${command}" explained by inspect`, async () => {
      const { json } = await onBoard(image, 'inspect', '--nsh', command);
      assert.deepEqual([json.verdict, json.address, json.task.name], ['fault', 0xf0000000, 'nsh_main']);
      const functions = json.backtrace.map((entry) => entry.function);
      assert.ok(functions.includes(culprit) && functions.includes('nsh_main'), functions.join());
    });
  }

  it(escalates ? 'stops at a harmless SVC under VC_HARDERR' : 'runs on under VC_HARDERR', async () => {
    const { json } = await onBoard(image, 'inspect', '--catch', 'harderr', '--nsh', '# a');
    assert.equal(json.verdict, escalates ? 'escalated-svc' : 'healthy');
  });

  if (!escalates) {
    it("fails when SVCall's priority is never set, and says so", async () => {
      const { status, json } = await onBoard(
        image,
        'run',
        'nuttx',
        '--grep',
        'priorities',
        '--defect',
        'svcall-priority-never-set',
      );
      assert.deepEqual(
        [status, json.boards[0].cases[0].message],
        [1, `SVCall is at 0x80, not above the mask ${release === '7.27' ? '0x10' : '0x80'}.`],
      );
    });
  }

  if (hasWorkaround) {
    it('clears VC_HARDERR at boot, in vain if the debugger sets it again', async () => {
      const watch = async (habit) =>
        (await onBoard(image, 'demcr', 'watch', 'harderr', '--duration', '2s', '--debugger', habit)).json;
      const [left, rearmed] = [await watch('leaves'), await watch('rearms-after-reset')];
      assert.deepEqual(
        left.timeline.map(({ by }) => by),
        ['vectorcatch', 'firmware'],
      );
      assert.deepEqual([left.verdict.stops, rearmed.verdict.stops], ['no', 'yes']);
      assert.match(rearmed.verdict.reason, /defeated/);
    });
  }
}

function testAgent(image) {
  it('passes the shipped suites', async () => {
    const { cases } = await runGreen(image, ...AGENT_SUITES);
    const ran = new Set(cases.filter(({ status }) => status === 'pass').map(({ suite }) => suite));
    assert.deepEqual([...ran], AGENT_SUITES);
  });

  const fixes = releasedBugsOf(image);
  it(
    fixes.length > 0
      ? `fails the kernel's suites only for the bugs that ${fixes.join(', ')} fix`
      : "passes the kernel's suites",
    async () => {
      const [{ cases, agent }] = (await onBoard(image, 'run', ...KERNEL_SUITES)).json.boards;
      const bad = cases.filter(({ status }) => status === 'fail' || status === 'error');
      const hasThreads = cases.some(({ suite, status }) => suite === 'scheduler' && status === 'pass');
      assert.equal(hasThreads, agent.protocol > 1 && !image.has('small'));
      assert.deepEqual(
        [...new Set(bad.map(({ name, knownBug }) => knownBug?.commit ?? name))].sort(),
        hasThreads ? fixes.toSorted() : [],
      );
    },
  );

  for (const { file, expected } of RECORDED_SUITES) {
    it(`gives the recorded traces of ${file.split(/[/\\]/).pop()}`, async () => {
      const { cases } = await runGreen(image, file);
      assert.deepEqual(
        cases.map(({ name, observed }) => ({ name, trace: observed })),
        expected,
      );
    });
  }
}

function testProtected(image) {
  const suites = ['nuttx'];
  const bug = PRIVILEGE_BUGS.find((each) => hasBug(image, each));
  if (!image.has('agent')) suites.push('ostest');
  else if (!bug) suites.push('system-calls');
  else {
    it('fails system-calls, and names the bug that leaves callers privileged', async () => {
      const { status, json } = await onBoard(image, 'run', 'system-calls');
      const found = json.boards[0].cases
        .filter((result) => result.status !== 'pass')
        .map(({ knownBug }) => knownBug?.commit);
      assert.deepEqual([status, ...new Set(found)], [1, bug.commit]);
    });
  }

  for (const suite of suites) {
    it(`passes every case of the ${suite} suite`, async () => {
      const { kernel, cases } = await runGreen(image, suite);
      assert.equal(kernel.masking, image.masking);
      assert.deepEqual([...new Set(cases.map(({ status }) => status))], ['pass']);
    });
  }

  it('says that the kernel alone is not the whole image', async () => {
    const { status, json } = await onBoard({ ...image, files: [image.file] }, 'run', 'ostest');
    assert.match(JSON.stringify(json), /give nuttx_user.elf with a second --image/);
    assert.equal(status, 2);
  });
}

function testBug(image) {
  it('fails run, or else stress', async () => {
    let { status, json } = await onBoard(image, 'run');
    const isNew = ({ status, knownBug }) =>
      status === 'fail' && !releasedBugsOf(image).includes(knownBug?.commit);
    if (!json.boards[0].cases.some(isNew))
      ({ status, json } = await onBoard(
        image,
        'stress',
        '--seed',
        '1',
        '--count',
        '3000',
        '--max-failures',
        '1',
      ));
    const failure = json.boards[0].cases.find(isNew);
    assert.deepEqual([status, failure?.status], [1, 'fail']);
    console.log(`      ${failure.suite}/${failure.name}: ${failure.message}`);
  });
}

function testPanic(image) {
  it('fails the nuttx suite with a diagnosis, and no bench fault', async () => {
    const { status, json } = await onBoard(image, 'run', 'nuttx');
    const { cases } = json.boards[0];
    assert.equal(status, 1);
    assert.ok(cases.every((result) => result.status !== 'error'));
    assert.match(cases.find((result) => result.status === 'fail').diagnosis.join('\n'), /Backtrace:/);
  });
}
