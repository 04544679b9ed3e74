import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { renderHtml } from '../../dist/report/html.js';
import { renderJunit } from '../../dist/report/junit.js';
import { renderMarkdown } from '../../dist/report/markdown.js';
import { TerminalReporter } from '../../dist/report/terminal.js';
import { reportJsonSchema } from '../../dist/result/report-schema.js';
import { projectFile } from '../support/cli.js';
import { schemaErrors } from './published-schema.js';
import { boardInfo, failed, hostileReport, notRun, passed, raced, record, reportOf } from './samples.js';

const CONTROLS = /[^\P{Cc}\n\t]|\u202e/u;

function terminalWith(output) {
  const screen = { text: '', write: (text) => (screen.text += text), ...output };
  return { screen, terminal: new TerminalReporter(screen) };
}

function printed(report, output) {
  const { screen, terminal } = terminalWith(output);
  record(terminal, report).summarise(report);
  return screen.text;
}

describe('failures with a cause', () => {
  const knownBug = { commit: 'af3c159cffc', inRelease: true, summary: 'A signal is lost' };
  const lostSignal = { cause: 'No signal came.', atFault: 'kernel', knownBug };
  const report = reportOf([
    failed('a', lostSignal),
    failed('b', { cause: 'No halt came.', atFault: 'debugger' }),
    failed('c', lostSignal),
    failed('d', { ...lostSignal, knownBug: { inRelease: false, summary: 'Another bug.' } }),
  ]);

  it('show live in a run', () => {
    assert.match(printed(report), /✗ svcall › a\n[^]*expected \(model\)[^]*Failures by cause/);
  });

  for (const [name, render] of Object.entries({ printed, renderMarkdown, renderJunit, renderHtml })) {
    it(`are grouped, with the part at fault and the known bug, by ${name}`, () => {
      const text = render(report).replaceAll('\\', '').replaceAll('&#39;', "'").replace(/\s+/g, ' ');
      for (const sentence of [
        /2 cases: No signal came\..{1,20}The kernel is at fault\./,
        /1 case: No halt came\..{1,20}The debugger is at fault\./,
        /known bug in NuttX: A signal is lost\. Commit af3c159cffc of apache\/nuttx fixes it\. .* is known to have/,
        /Another bug\. No fix exists yet\. .* is not known to have/,
      ])
        assert.match(text, sentence);
    });
  }
});

describe('the terminal', () => {
  it('names an avoided bug once', () => {
    const avoidedBugs = [{ summary: 'A signal is lost.', inRelease: true, open: true }];
    const text = printed(reportOf([failed('svc')], { avoidedBugs }));
    assert.equal(text.match(/A signal is lost/g).length, 1);
    assert.match(text, /Not tested on [^]*\n +- A signal is lost/);
  });

  it('says in words when registers were read', () => {
    const registers = ['halt 2', 'silent'].map((moment) => ({ moment, values: { xpsr: 22 } }));
    const text = printed(reportOf([failed('svc', { registers })]));
    assert.match(text, /Read over SWD at halt 2, with the core in IRQ 6:/);
    assert.match(text, /Read over SWD after the board stopped answering, with the core in IRQ 6:/);
  });

  it('explains a failure', () => {
    const text = printed(reportOf([failed('svc', { diagnosis: ['A load from nowhere.'] })]));
    assert.match(text, /^ +3 +exit irq0 +exit irq0\n +> +4 +enter hardfault hfsr=0x40000000 +enter svcall$/m);
    assert.match(text, /Step +thread step 4: svc\n +Rule +An SVC that PRIMASK keeps from running escalates/);
    assert.match(text, /DEMCR +0x00000400 +VC_HARDERR: halt on HardFault/);
    assert.match(text, /BFAR 0xf0000000/);
    assert.doesNotMatch(text, /MMFAR/, 'CFSR does not mark it valid');
    assert.match(text, /Diagnosis +A load from nowhere/);
    assert.match(text, /Failed: 1 failed on stm32f4discovery \(virtual board\)/);
  });

  it('marks the place where a trace stopped early', () => {
    const difference = { index: 0, summary: 'Silence.', rules: [] };
    assert.match(
      printed(reportOf([failed('a', { observed: [], difference })])),
      /> +1 +mark 1 +\(nothing more\)/,
    );
  });

  it('stays short for many passes, failures and skips', () => {
    const many = (make) => Array.from({ length: 500 }, (_, index) => make(`case-${index}`));
    const text = printed(
      reportOf([...many(passed), ...many((name) => notRun(name, 'skip', 'It needs NuttX.'))]),
    );
    assert.ok(text.split('\n').length < 35, text);
    assert.match(text, /500 cases: It needs NuttX/);
    assert.ok(printed(reportOf(many(failed))).split('\n').length < 300);
  });

  it('says once why a board was lost, as the summary does', () => {
    const fault = 'The probe is unplugged.';
    const report = reportOf(
      ['a', 'b', 'c'].map((name) => notRun(name, 'error', fault)),
      { fault },
    );
    for (const text of [printed(report), renderMarkdown(report)]) {
      assert.equal(text.split(fault).length, 2);
      assert.match(text, /3 lost to bench faults/);
    }
  });

  it('shows races, and calls cycles nominal on a virtual board only', () => {
    const text = printed(reportOf([raced('race')]));
    assert.match(text, /allowed +1,400 +100 +mark 1 → end\n[^]*never seen +0/);
    assert.match(text, /never seen +0 +mark 1 → systick\[\] → end/);
    assert.match(text, /interrupt latency +median 12 nominal cycles \(12 to 18, 100 samples\)/);
    assert.doesNotMatch(printed(reportOf([raced('race')], { virtual: false })), /nominal|virtual/);
  });

  it('groups stress failures by cause', () => {
    const more = {
      cause: 'no escalation',
      shrunk: { name: 's', thread: ['cpsid i', 'svc'] },
      replay: 'run s.yaml',
    };
    const stress = { seed: 7, ran: 9, passed: 7, ruleCoverage: { preempt: 3, lockup: 0 }, transitions: 2 };
    const text = printed(reportOf([failed('a', more), failed('b', more)], { stress }));
    assert.match(text, /2 cases: no escalation[^]*thread: \[cpsid i, svc\]\n +Replay +run s\.yaml/);
    assert.equal(text.match(/Replay/g).length, 1);
    assert.match(text, /exercised 1 of the model's 2 rules.*\n +No case exercised these rules: lockup/s);
  });

  it('colours and redraws on a terminal only', () => {
    const draw = (output) => {
      const { screen, terminal } = terminalWith(output);
      const board = boardInfo().name;
      terminal.listener({ type: 'board', info: boardInfo() });
      terminal.listener({ type: 'progress', board, text: 'flashing' });
      terminal.listener({ type: 'case', board, result: passed('a') });
      terminal.stop();
      return screen.text;
    };
    assert.match(draw({}), /… flashing\n {2}✓ svcall › a\n$/);
    const { TERM } = process.env;
    process.env.TERM = 'xterm';
    const live = draw({ isTTY: true, hasColors: () => true });
    process.env.TERM = TERM ?? '';
    assert.ok(live.endsWith('\x1b[32m✓\x1b[39m svcall › a\nstm32f4discovery: flashing\n\x1b[1F\x1b[J'), live);
  });

  it('keeps hostile text harmless', () => {
    const text = printed(hostileReport());
    assert.doesNotMatch(text, CONTROLS);
    assert.doesNotMatch(text, /^## ✓ forged/m);
    assert.ok(text.includes('\\x1b[31m\\x00\\u202e'));
  });
});

describe('junit.xml', () => {
  const query = (report, xpath) =>
    execFileSync('xmllint', ['--xpath', xpath, '-'], { input: renderJunit(report), encoding: 'utf8' }).trim();

  it('counts what it lists', () => {
    const excused = failed('q', { quarantined: 'erratum' });
    const report = reportOf([
      passed('a'),
      failed('b'),
      notRun('c', 'error', 'unplugged'),
      notRun('d', 'skip', 'no'),
      excused,
    ]);
    const totals =
      'concat(//testsuite/@tests, //testsuite/@failures, //testsuite/@errors, //testsuite/@skipped)';
    assert.equal(query(report, totals), '5112');
    assert.equal(
      query(report, 'concat(count(//testcase), count(//failure), count(//error), count(//skipped))'),
      '5112',
    );
    assert.equal(query(report, 'string(//testcase[failure]/@classname)'), 'stm32f4discovery.svcall');
    assert.match(query(report, 'string(//failure)'), /> +4 +enter hardfault/);
    assert.equal(query(report, 'string(//property[@name="virtual"]/@value)'), 'true');
  });

  it('is not green when nothing ran or the board failed', () => {
    assert.equal(query(reportOf([notRun('d', 'skip', 'no')]), 'string(//error)'), 'Nothing ran.');
    assert.equal(query(reportOf([], { fault: 'silent' }), 'string(//error)'), 'silent');
  });

  it('keeps hostile text as text', () => {
    const name = query(hostileReport(), 'string(//testcase[failure]/@name)');
    assert.ok(
      name.startsWith('</script><img src=x onerror="window.pwned=1">]]><!-- &amp; `a|b` \\x1b[31m\\x00'),
    );
    assert.equal(query(hostileReport(), 'count(//img | //comment())'), '0');
  });
});

describe('summary.md', () => {
  it('gives the verdict, the suites and each failure', () => {
    const text = renderMarkdown(reportOf([passed('a'), failed('b')]));
    assert.match(
      text,
      /^## ❌ vectorcatch: Failed\n[^]*\| svcall \| 1 passed, 1 failed \|[^]*Failed: svcall › b/,
    );
  });

  it('lists what checks found', () => {
    const text = renderMarkdown(
      reportOf([passed('clock', { message: '168 MHz' }), notRun('fpu', 'skip', 'none')]),
    );
    assert.match(text, /\| svcall › clock \| pass \| 168 MHz \|\n\| svcall › fpu \| skip \| none \|/);
  });

  it('has no live markup outside its code blocks', () => {
    const text = renderMarkdown(hostileReport());
    assert.doesNotMatch(text, CONTROLS);
    assert.doesNotMatch(text.replace(/^(`{3,})text\n[^]*?\n\1$/gm, ''), /<|[^\\]`|^## ✓/m);
  });
});

describe('the published schema', () => {
  it('is up to date', () => {
    const published = JSON.parse(readFileSync(projectFile('reports/report.schema.json'), 'utf8'));
    assert.deepEqual(published, reportJsonSchema());
  });

  it('accepts reports and refuses a wrong status', () => {
    assert.deepEqual(schemaErrors(hostileReport()), []);
    assert.match(schemaErrors(reportOf([passed('a', { status: 'fine' })])).join(), /status/);
  });
});
