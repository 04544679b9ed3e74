import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chooseCases } from '../../dist/report/earlier-run.js';
import { cli, cliJson, scratchFile, scratchFolder } from '../support/cli.js';
import { schemaErrors } from './published-schema.js';

const HOSTILE_NAME = '<b>&"]]>\x1b[31m';
const suite = scratchFile(
  'suite.yaml',
  JSON.stringify({
    cases: [
      { name: 'first', thread: ['svc'] },
      { name: HOSTILE_NAME, thread: ['cpsid i', 'svc'] },
      { name: 'race', thread: ['count guarded'], handlers: { systick: ['count'] }, race: { cycles: 20 } },
      { name: 'latency', check: 'latency', with: { samples: 2 } },
    ],
  }),
);
const run = [
  'run',
  suite,
  '--board',
  'stm32f4discovery',
  '--virtual',
  '--defect',
  'primask-lets-svc-through',
];
const statuses = ({ boards }) => boards[0].cases.map(({ status }) => status);

describe('the evidence of a run on a virtual board', () => {
  const dir = scratchFolder();
  const read = (name) => readFileSync(join(dir, name), 'utf8');
  let first;
  before(async () => (first = await cliJson([...run, '--report-dir', dir])));

  it('fits the published schema, and names what ran', () => {
    assert.deepEqual(schemaErrors(first.json), []);
    assert.deepEqual(statuses(first.json), ['pass', 'fail', 'pass', 'pass']);
    const { image, chip, probe, cases } = first.json.boards[0];
    assert.match(`${image.sha256} ${chip.name} ${probe.openocd}`, /^[\da-f]{64} stm32f407 0\.1/);
    assert.equal(cases[1].name, HOSTILE_NAME);
    assert.match(read('stm32f4discovery.openocd.log'), /Open On-Chip Debugger/);
    for (const text of [first.stderr, ...['junit.xml', 'report.html'].map(read)])
      assert.ok(!text.includes(HOSTILE_NAME));
  });

  it('lets a rerun take the failures only, and the quarantine list excuse them', async () => {
    const list = scratchFile('quarantine.yaml', 'quarantine: [{ case: "<b>*", reason: known }]');
    const { status, json } = await cliJson([...run, '--rerun-failures', dir, '--quarantine', list]);
    assert.deepEqual([status, statuses(json), json.boards[0].cases[0].quarantined], [0, ['fail'], 'known']);
  });

  it('warns of a quarantine entry that matched no case', async () => {
    const list = scratchFile('quarantine.yaml', 'quarantine: [{ case: frist, reason: misspelt }]');
    const { status, stderr } = await cliJson([...run, '--grep', 'first', '--quarantine', list]);
    assert.equal(status, 0);
    assert.match(stderr, /quarantine\.yaml:1: .*"frist" matches no case/);
  });

  it('is resumed by the same command and image only', async () => {
    const journal = read('journal.jsonl');
    writeFileSync(join(dir, 'journal.jsonl'), journal.slice(0, journal.indexOf('"name":"race"')));
    const other = await cli([...run, '--grep', 'first', '--resume', dir]);
    assert.equal(other.status, 2);
    assert.match(other.stderr, /Resume it with: vectorcatch run .* --resume /);
    assert.throws(
      () => chooseCases({ resume: dir }, run).checkImage('stm32f4discovery', 'other'),
      /has changed/,
    );

    const { status, json, stderr } = await cliJson([...run, '--resume', dir]);
    assert.deepEqual([status, statuses(json)], [1, statuses(first.json)]);
    assert.doesNotMatch(stderr, /› first/);
  });
});
