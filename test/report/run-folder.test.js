import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  rmSync,
  existsSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { parseJournal, replayJournal } from '../../dist/report/journal.js';
import { readReport } from '../../dist/report/read-report.js';
import { describeRun, RunFolder } from '../../dist/report/run-folder.js';
import { exitStatus } from '../../dist/report/standing.js';
import { cliJson, projectFile, scratchFile, scratchFolder } from '../support/cli.js';
import { failed, notRun, passed, record, reportOf, runInfo } from './samples.js';

const names = (report) => report.boards.flatMap(({ cases }) => cases.map(({ name }) => name));
const start = (dir, cases) => record(RunFolder.create(dir, runInfo), reportOf(cases));
const writer = projectFile('test/report/endless-run.js');

describe('a run folder', () => {
  it('holds the reports and the logs', () => {
    const dir = join(scratchFolder(), 'new', 'folder');
    const folder = start(dir, [passed('a'), failed('b')]);
    for (const text of ['nsh', '> '])
      folder.listener({ type: 'log', board: '../up', source: 'console', text });
    const report = folder.finish();

    const files = [
      '-up.console.log',
      'journal.jsonl',
      'junit.xml',
      'report.html',
      'report.json',
      'summary.md',
    ];
    assert.deepEqual(readdirSync(dir).sort(), files);
    assert.equal(readFileSync(join(dir, files[0]), 'utf8'), 'nsh> ');
    assert.deepEqual(names(report), ['a', 'b']);
    assert.deepEqual(JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8')), report);
  });

  it("sets an earlier run aside, and leaves the user's files alone", () => {
    const dir = scratchFolder();
    writeFileSync(join(dir, 'build.log'), 'mine');
    start(dir, [failed('old')]).finish();
    const second = start(dir, [passed('new')]);
    assert.ok(!existsSync(join(dir, 'junit.xml')), 'a kill now must not leave the old verdict in place');
    assert.deepEqual(names(second.finish()), ['new']);
    assert.deepEqual(names(readReport(second.earlier)), ['old']);
    assert.equal(readFileSync(join(dir, 'build.log'), 'utf8'), 'mine');
  });

  it('is bad input when it cannot be made', () => {
    const file = scratchFile('taken', '');
    assert.throws(() => RunFolder.create(file, runInfo), {
      name: 'InputError',
      message: /a file, not a folder/,
    });
  });

  it('gives the whole cases of a journal cut at any byte', () => {
    const dir = scratchFolder();
    start(dir, [notRun('é', 'skip', 'no'), notRun('b', 'skip', 'no')]).finish();
    const journal = readFileSync(join(dir, 'journal.jsonl'));
    for (let length = journal.indexOf('\n') + 1; length < journal.length; length++) {
      const cut = journal.subarray(0, length);
      const report = replayJournal(parseJournal(cut, 'journal'), 'journal');
      assert.equal(names(report).length, cut.toString().match(/"type":"case".*\n/g)?.length ?? 0);
      assert.equal(exitStatus(report), 3);
    }
  });

  it('names the line of a damaged journal', () => {
    const dir = scratchFolder();
    start(dir, [passed('a')]).finish();
    appendFileSync(join(dir, 'journal.jsonl'), '{"type":"case"}\n');
    rmSync(join(dir, 'report.json'));
    assert.throws(() => readReport(dir), {
      name: 'InputError',
      message: /journal\.jsonl:5: this is not a journal/,
    });
  });

  it('resumes after a torn line, and keeps a bench fault as an attempt', () => {
    const dir = scratchFolder();
    start(dir, [notRun('lost', 'error', 'unplugged'), passed('kept')]).finish({ cutShort: true });
    appendFileSync(join(dir, 'journal.jsonl'), '{"type":"case","boa');
    const report = record(
      RunFolder.resume(dir, runInfo),
      reportOf([passed('lost'), passed('rest')]),
    ).finish();
    assert.deepEqual(names(report), ['lost', 'kept', 'rest']);
    assert.deepEqual(report.boards[0].cases[0].attempts, [
      { status: 'error', message: 'unplugged', observed: [] },
    ]);
    assert.equal(exitStatus(report), 0);
  });

  it('refuses a second writer, and loses no announced case to kill -9', async () => {
    const dir = scratchFolder();
    const child = spawn(process.execPath, [writer, dir]);
    let announced = '';
    child.stdout.on('data', (text) => (announced += text));
    await once(child.stdout, 'data');
    try {
      assert.throws(() => RunFolder.create(dir, runInfo), { name: 'InputError', message: /still writing/ });
    } finally {
      child.kill('SIGKILL');
    }
    await once(child, 'close');

    const { status, json } = await cliJson(['report', dir]);
    const finished = announced.trim().split('\n');
    assert.deepEqual(names(json).slice(0, finished.length), finished);
    assert.equal(status, 3);
    assert.match(readFileSync(join(dir, 'junit.xml'), 'utf8'), /<error message="The run was cut short/);
  });

  it('stops the run with a clear fault when the disk is full', () => {
    const dir = scratchFolder();
    const folder = start(dir, [passed('a')]);
    symlinkSync('/dev/full', join(dir, 'b.openocd.log'));
    folder.listener({ type: 'log', board: 'b', source: 'openocd', text: 'x' });
    assert.ok(folder.signal.aborted);
    assert.throws(() => folder.finish(), { name: 'BenchFault', message: /the disk is full/ });
    assert.deepEqual(names(readReport(dir)), ['a']);
  });

  it('keeps the cases before a write that stops halfway', () => {
    const dir = scratchFolder();
    const limited = ['-c', 'ulimit -f 16; exec "$@"', 'sh', process.execPath, writer, dir];
    const { stdout, stderr } = spawnSync('sh', limited, { encoding: 'utf8' });
    assert.match(stderr, /a file has reached the size limit/);
    assert.deepEqual(names(readReport(dir)), stdout.trim().split('\n'));
  });

  it('records no password', () => {
    const { command } = describeRun([
      '--farm',
      'rediss://me:p@ss/w?rd@host:1/2',
      '--farm=redis://h?password=x',
      'a@b',
    ]);
    assert.deepEqual(command, ['--farm', 'rediss://host:1/2', '--farm=redis://h', 'a@b']);
  });
});

describe('the exit status', () => {
  const stress = (count) => ({
    stress: { seed: 1, ran: count, passed: count, ruleCoverage: {}, transitions: 0 },
  });
  const [skip, error] = [notRun('s', 'skip'), notRun('e', 'error')];
  const rows = [
    ['all agreed', 0, reportOf([passed('a'), skip])],
    ['a failure beside a bench fault', 1, reportOf([failed('a'), error])],
    ['a failure in quarantine', 0, reportOf([passed('a'), failed('b', { quarantined: 'erratum' })])],
    ['a bench fault in quarantine', 3, reportOf([passed('a'), { ...error, quarantined: 'erratum' }])],
    ['only skips', 2, reportOf([skip])],
    ['a board that never answered', 3, reportOf([], { fault: 'silent' })],
    ['a run cut short', 3, reportOf([passed('a')], {}, { finishedAt: undefined })],
    ['stress that passed', 0, reportOf([], stress(5))],
    ['stress that ran nothing', 2, reportOf([], stress(0))],
  ];
  for (const [title, status, report] of rows) {
    it(`is ${status} for ${title}`, () => assert.equal(exitStatus(report), status));
  }
});
