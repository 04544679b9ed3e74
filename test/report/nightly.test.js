import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readHistory } from '../../dist/report/history.js';
import { mergeReports } from '../../dist/report/merge.js';
import { loadQuarantine, unusedEntries, withQuarantine } from '../../dist/report/quarantine.js';
import { readReport } from '../../dist/report/read-report.js';
import { exitStatus } from '../../dist/report/standing.js';
import { digestRun, findTrends } from '../../dist/report/trends.js';
import { cli, cliJson, projectFile, scratchFile, scratchFolder } from '../support/cli.js';
import { failed, hostileReport, notRun, passed, raced, record, reportOf, runInfo } from './samples.js';

const night = (day, cases, board, more) =>
  reportOf(cases, board, { startedAt: `2026-01-0${day}T00:00:00.000Z`, ...more });
const image = (sha256) => ({ image: { file: 'nuttx', sha256, flashed: true } });
const names = (trends) => trends.map(({ name }) => name);
const trendsOf = (...reports) => findTrends(reports.map((report) => digestRun('', report)));

function saved(report, dir = scratchFolder()) {
  mkdirSync(dir, { recursive: true });
  writeFileSync(join(dir, 'report.json'), JSON.stringify(report));
  return dir;
}

describe('trends', () => {
  it('sort cases by what the last run changed', () => {
    const trends = trendsOf(
      night(1, [passed('broke'), failed('mended'), failed('old'), failed('dropped'), passed('fine')]),
      night(2, [
        failed('broke'),
        passed('mended'),
        failed('old'),
        notRun('dropped', 'skip'),
        passed('fine'),
        failed('new'),
      ]),
    );
    const { newFailures, fixed, stillFailing, noLongerRun, flaky } = trends;
    const expected = [['broke', 'new'], ['mended'], ['old'], ['dropped'], []];
    assert.deepEqual([newFailures, fixed, stillFailing, noLongerRun, flaky].map(names), expected);
  });

  it('look past a night lost to a bench fault', () => {
    const trends = trendsOf(
      night(1, [failed('a')]),
      night(2, [notRun('a', 'error')]),
      night(3, [failed('a')]),
    );
    assert.deepEqual([trends.newFailures, trends.stillFailing].map(names), [[], ['a']]);
  });

  it('tell a flaky case from a bug and its fix', () => {
    const nights = (...hashes) =>
      hashes.map((hash, day) => night(day + 1, [(day % 2 ? failed : passed)('a')], image(hash)));
    assert.deepEqual(names(trendsOf(...nights('x', 'y', 'z')).flaky), []);
    assert.deepEqual(names(trendsOf(...nights('x', 'x', 'x')).flaky), ['a']);
    assert.deepEqual(names(trendsOf(...nights('w', 'x', 'y', 'z')).flaky), ['a']);
  });

  it('do not take a virtual board for the fix of a real one', () => {
    assert.deepEqual(
      trendsOf(night(1, [failed('a')], { virtual: false }), night(2, [passed('a')])).fixed,
      [],
    );
  });

  describe('of stress', () => {
    const stressed = (day, failures, summary, more) => {
      const stress = { seed: 1, generator: 2, ran: 50, passed: 48, judged: [[0, 50]], ...summary };
      const cases = Object.entries(failures).map(([at, cause]) =>
        failed(`seed-${stress.seed}-case-${at}`, { cause }),
      );
      return night(day, cases, { stress: { ruleCoverage: {}, transitions: 0, ...stress } }, more);
    };
    const first = stressed(1, { 3: 'late mask', 9: 'lost pend', 40: 'lost pend' });

    it('follow failures by their cause', () => {
      const trends = trendsOf(first, stressed(2, { 5: 'late mask' }));
      assert.deepEqual([trends.stillFailing, trends.fixed].map(names), [['late mask'], ['lost pend']]);
    });

    for (const [title, later] of Object.entries({
      'was cut short before one of its cases': stressed(
        2,
        {},
        { judged: [[0, 20]] },
        { finishedAt: undefined },
      ),
      'lost one of its cases': stressed(
        2,
        {},
        {
          judged: [
            [0, 9],
            [10, 50],
          ],
        },
      ),
      'had another seed': stressed(2, {}, { seed: 2 }),
      'had another generator': stressed(2, {}, { generator: undefined, judged: undefined }),
      'failed its case for another cause': stressed(2, { 9: 'something else' }),
    })) {
      it(`do not call a failure fixed by a night that ${title}`, () => {
        const { fixed, noLongerRun } = trendsOf(first, later);
        assert.deepEqual(
          [fixed, noLongerRun].map((list) => names(list).includes('lost pend')),
          [false, true],
        );
      });
    }
  });

  it("follow a suite's failures by their names, though they have causes", () => {
    const trends = trendsOf(night(1, [failed('a', { cause: 'late mask' })]), night(2, [passed('a')]));
    assert.deepEqual(names(trends.fixed), ['a']);
  });

  it('find latency drift past the threshold', () => {
    const drift = (...medians) =>
      trendsOf(...medians.map((cycles, day) => night(day + 1, [raced('r', cycles)]))).drift;
    assert.deepEqual(drift(100, 500, 100, 110), []);
    assert.deepEqual(
      drift(100, 100, 111).map(({ before, after }) => [before, after]),
      [[100, 111]],
    );
  });
});

describe('compare and history', () => {
  it('exit 1 for a new failure only', async () => {
    const [good, bad] = [saved(night(1, [passed('a')])), saved(night(2, [failed('a')]))];
    const [broke, mended] = await Promise.all([cli(['compare', good, bad]), cliJson(['compare', bad, good])]);
    assert.match(
      broke.stdout,
      /New failures: 1\n +✓✗ +stm32f4discovery \(virtual\) +svcall › a +The board entered/,
    );
    assert.deepEqual([broke.status, mended.status, names(mended.json.fixed)], [1, 0, ['a']]);
  });

  it('read the runs under a folder by date, and say which they cannot read', async () => {
    const root = scratchFolder();
    saved(night(1, [passed('a')]), join(root, 'z'));
    saved({ ...hostileReport(), startedAt: '2026-01-02T00:00:00.000Z' }, join(root, 'deep', 'a'));
    saved({ format: 2 }, join(root, 'damaged'));
    const { stdout, stderr } = await cli(['history', root, '--markdown']);
    assert.match(stdout, /2026-01-01[^]*2026-01-02[^]*### New failures: 3/);
    assert.doesNotMatch(stdout, /<|[^\P{Cc}\n]/u);
    assert.match(stderr, /Left out .*damaged.*cannot be read as a vectorcatch report/);
  });
});

describe('a run whose journal is damaged', () => {
  const whole = night(1, [failed('a')]);
  const start = { type: 'start', format: 1, info: runInfo, writer: { host: 'h', pid: 1 } };
  for (const [damage, journal] of Object.entries({
    empty: '',
    zeroed: '\0\0\n',
    shortened: `${JSON.stringify(start)}\n`,
  })) {
    it(`stays in the history by its whole report: ${damage}`, () => {
      const root = scratchFolder();
      writeFileSync(join(saved(whole, join(root, 'night')), 'journal.jsonl'), journal);
      assert.deepEqual(
        readHistory([root], assert.fail).map(({ run }) => run.tally),
        ['1 failed'],
      );
    });
  }
});

describe('merging', () => {
  const merged = (...reports) => mergeReports(reports, runInfo);

  describe('a lost board', () => {
    const lost = { fault: 'The probe is unplugged.', faultCode: 'probe-lost' };
    const rerun = { command: ['run', '--rerun-failures', 'monday'] };
    const partly = night(1, [passed('a'), notRun('b', 'error'), notRun('c', 'error')], lost);
    const shard = (index) => ({ command: ['run', '--shard', `${index}/2`] });
    for (const [title, status, ...reports] of [
      ['the rerun of its failures', 0, partly, night(2, [passed('b'), passed('c')], {}, rerun)],
      [
        'another command that ran its lost cases',
        0,
        partly,
        night(2, [passed('b'), passed('c')], {}, { command: ['run', 'svcall'] }),
      ],
      [
        'a rerun of some of them',
        3,
        partly,
        night(2, [passed('b')], {}, { command: ['run', '--grep', 'b'] }),
      ],
      ['its rerun, when it was never opened', 0, night(1, [], lost), night(2, [passed('a')], {}, rerun)],
      [
        'its rerun without the defect that lost it',
        0,
        night(1, [notRun('a', 'error')], { ...lost, defects: ['no-target'] }),
        night(2, [passed('a')]),
      ],
      ['another shard', 3, night(1, [], lost, shard(1)), night(2, [passed('a')], {}, shard(2))],
      [
        'a rerun that was cut short',
        3,
        night(1, [], lost),
        night(2, [passed('a')], {}, { finishedAt: undefined }),
      ],
      [
        'a virtual board in place of the real one',
        3,
        night(1, [], { ...lost, virtual: false }),
        night(2, [passed('a')]),
      ],
    ]) {
      it(`with ${title} exits ${status}`, () => assert.equal(exitStatus(merged(...reports)), status));
    }
  });

  describe('a stress run that lost its board', () => {
    const stress = (seed, end) => ({
      stress: { seed, ran: end, passed: end, judged: [[0, end]], ruleCoverage: {} },
    });
    const command = (...flags) => ({ command: ['stress', '--count', '100', ...flags] });
    const fault = { fault: 'The probe is unplugged.', faultCode: 'probe-lost' };
    const lost = (...cases) =>
      night(1, [...cases, notRun('seed-7-case-40', 'error')], { ...stress(7, 40), ...fault }, command());
    const rerun = (board, more = command('--seed', '7')) => night(2, [], board, more);
    for (const [title, status, ...reports] of [
      ['a rerun of its seed', 0, lost(), rerun(stress(7, 100))],
      ['such a rerun, after a failure', 1, lost(failed('seed-7-case-3')), rerun(stress(7, 100))],
      ['another seed', 3, lost(), rerun(stress(8, 100), command('--seed', '8'))],
      ['a rerun that stopped before the lost case', 3, lost(), rerun(stress(7, 40))],
      [
        'a smaller run',
        3,
        lost(),
        rerun(stress(7, 50), { command: ['stress', '--count', '50', '--seed', '7'] }),
      ],
      ['a rerun on another board', 3, lost(), rerun({ ...stress(7, 100), virtual: false })],
    ]) {
      it(`with ${title} exits ${status}`, () => assert.equal(exitStatus(merged(...reports)), status));
    }

    it('counts each case once', () => {
      const { boards } = merged(lost(), rerun(stress(7, 100)));
      assert.deepEqual(
        boards.map((board) => [board.stress.passed, board.cases]),
        [[100, []]],
      );
    });
  });

  it('completes a run that was cut short with its rerun', () => {
    const killed = night(1, [passed('a')], {}, { finishedAt: undefined });
    const later = (...flags) => night(2, [passed('b')], {}, { command: ['run', ...flags] });
    assert.equal(exitStatus(merged(killed, later('--rerun-failures=monday'))), 0);
    assert.equal(exitStatus(merged(killed, later('--grep', 'b'))), 3);
  });

  it('joins shards, and is incomplete without one', async () => {
    const shard = (index) =>
      saved(night(index, [passed(`case-${index}`)], {}, { command: ['run', `--shard=${index}/2`] }));
    const dir = scratchFolder();
    const [all, half] = await Promise.all([
      cli(['merge', shard(2), shard(1), '--report-dir', dir]),
      cli(['merge', shard(1)]),
    ]);
    assert.deepEqual(names(readReport(dir).boards[0].cases), ['case-1', 'case-2']);
    assert.deepEqual([all.status, half.status], [0, 3]);
    assert.match(half.stderr, /Shard 2\/2 is missing/);
  });

  it('keeps every attempt, and lets no bench fault hide a failure', () => {
    const { cases } = merged(
      night(1, [failed('a'), failed('b')]),
      night(2, [passed('a'), notRun('b', 'error')]),
    ).boards[0];
    const history = cases.map(({ status, flaky, attempts }) => [status, flaky, attempts[0].status]);
    assert.deepEqual(history, [
      ['pass', true, 'fail'],
      ['fail', undefined, 'error'],
    ]);
  });

  it('keeps other images and virtual boards apart', () => {
    const { boards } = merged(
      night(1, [failed('a')]),
      night(2, [passed('a')], image('other')),
      night(3, [passed('a')], { virtual: false }),
    );
    assert.deepEqual(names(boards), ['stm32f4discovery', 'stm32f4discovery (2)', 'stm32f4discovery (3)']);
  });
});

describe('the quarantine list', () => {
  const load = (yaml) => loadQuarantine(scratchFile('quarantine.yaml', yaml), new Date('2026-06-01'));

  it('marks the cases that it names until their last day', () => {
    const { active, expired } = load(`quarantine:
      - { case: "SVC-*-irq", suite: svcall, board: "stm32*", reason: erratum, until: 2026-06-01 }
      - { case: elsewhere, board: lpc4357-evb, reason: wiring }
      - { case: overdue, reason: forgotten, until: 2026-05-31 }`);
    const reasons = [];
    const listener = withQuarantine(active, ({ result }) => result && reasons.push(result.quarantined));
    const cases = ['svc-from-irq', 'svc-irq', 'svc-from-irq-2', 'elsewhere', 'overdue'].map((name) =>
      failed(name),
    );
    record({ listener }, reportOf(cases, { name: 'desk' }));
    assert.deepEqual(reasons, ['erratum', undefined, undefined, undefined, undefined]);
    assert.deepEqual(
      expired.map((entry) => entry.case),
      ['overdue'],
    );
  });

  it('takes suite/name, and warns of each entry that matches nothing', () => {
    const { active } = load(`quarantine:
      - { case: svcall/svc-from-irq, reason: erratum }
      - { case: svc-form-irq, reason: misspelt }
      - { case: svc-from-irq, board: lpc4357-evb, reason: elsewhere }`);
    const report = reportOf([failed('svc-from-irq')]);
    const reasons = [];
    record(
      { listener: withQuarantine(active, ({ result }) => result && reasons.push(result.quarantined)) },
      report,
    );
    assert.deepEqual(reasons, ['erratum']);
    const [misspelt, elsewhere, ...others] = unusedEntries(active, report);
    assert.match(
      misspelt,
      /yaml:3: .*"svc-form-irq" matches no case of this run\. Did you mean "svc-from-irq"/,
    );
    assert.match(elsewhere, /yaml:4: .* Check its "suite" and "board"/);
    assert.deepEqual(others, []);
  });

  it('may be empty', () => {
    for (const yaml of ['# All fixed.\n', 'quarantine:\n'])
      assert.deepEqual(load(yaml), { active: [], expired: [] });
  });

  it('reads the example', () => {
    assert.equal(loadQuarantine(projectFile('examples/ci/quarantine.yaml')).active[0].until, '2099-03-31');
  });

  it('demands a reason and a real date', () => {
    assert.throws(() => load('quarantine:\n  - case: a\n'), { message: /yaml:2: reason: this is required/ });
    assert.throws(() => load('quarantine:\n  - case: a\n    reason: b\n    until: 01/02/2026\n'), {
      message: /yaml:4: until: expected a date/,
    });
  });
});
