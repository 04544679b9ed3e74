import assert from 'node:assert/strict';
import iconv from 'iconv-lite';
import { loadSuite, parseSuite } from '../../dist/sequence/suite-file.js';
import { formatSuite, toSuiteForm } from '../../dist/sequence/suite-form.js';
import { projectFile, scratchFile, scratchFolder } from '../support/cli.js';

const forms = (suite) => suite.cases.map(toSuiteForm);
const oneCase = (body) => `cases:\n  - name: a\n${body.replace(/^/gm, '    ')}\n`;
const read = (body) => forms(parseSuite(oneCase(body), 'suite.yaml'))[0];

describe('suite files', () => {
  const plain = `name: café # Größe
cases:
  - name: déjà-vu
    priorities: { svcall: 0x60 }
    thread: [basepri 0x80, svc, pend irq0]
    handlers:
      hardfault: [mark 1]
`;
  const encodings = {
    'a byte-order mark': iconv.encode(plain, 'utf8', { addBOM: true }),
    'UTF-16LE': iconv.encode(plain, 'utf16le', { addBOM: true }),
    'UTF-16BE': iconv.encode(plain, 'utf16be', { addBOM: true }),
    'UTF-16 with no mark': iconv.encode(plain, 'utf16le'),
    'UTF-32': iconv.encode(plain, 'utf32le', { addBOM: true }),
    'Windows-1252': iconv.encode(plain, 'windows1252'),
    'one legacy byte among UTF-8': Buffer.concat([Buffer.from(plain), Buffer.from('# caf\xe9', 'latin1')]),
    'no-break spaces': plain.replaceAll(' ', '\u00a0'),
    CRLF: plain.replaceAll('\n', '\r\n'),
    CR: plain.replaceAll('\n', '\r'),
  };
  for (const [name, bytes] of Object.entries(encodings)) {
    it(`reads the same with ${name}`, () => {
      const suite = loadSuite(scratchFile('my {süite} file.yaml', bytes));
      assert.equal(suite.name, 'café');
      assert.deepEqual(forms(suite), forms(parseSuite(plain, 'plain.yaml')));
      assert.equal(suite.cases[0].location.line, 3);
    });
  }

  const spellings = [
    'thread: [BASEPRI   0X80, SVC, Pend IRQ0]',
    'thread: [basepri #0x80, svc #0, pend irq 0]',
    'thread: [msr basepri, 0x80, svc 0, pend irq0]',
    'thread: [msr basepri, #0x80, svc, pend irq0]',
    'thread: ["MSR BASEPRI, #128", svcall, pend irq0,]',
    'thread:\n  - msr basepri, #0x80 # a comment\n  -\n  - svc #1st call\n  - pend: irq0',
    'Thread: [[basepri=0b1000_0000, svc], pend irq0]\nhandlers:\npriorities:',
  ];
  for (const body of spellings) {
    it(`understands ${JSON.stringify(body)}`, () => {
      assert.deepEqual(read(body), { name: 'a', thread: ['basepri 0x80', 'svc', 'pend irq0'] });
    });
  }

  it('leaves a # alone in quoted text, even where it looks like an immediate', () => {
    const options = { send: ['help', 'echo "a" mark #1'], expect: ['up', 'irq0 #3'], reject: 'HardFault #1' };
    const json = JSON.stringify({ cases: [{ name: 'svc #0', check: 'nsh', with: options }] });
    const [parsed] = parseSuite(json, 'suite.yaml').cases;
    assert.deepEqual([parsed.name, parsed.with], ['svc #0', options]);

    const block = oneCase("check: nsh\nwith:\n  reject:\n    - 'HardFault #1'");
    assert.deepEqual(parseSuite(block, 'suite.yaml').cases[0].with, { reject: ['HardFault #1'] });
  });

  it('understands other names for exceptions and catch bits', () => {
    const body =
      'catch: VC_HARDERR\npriorities: { SVC: #0x60, PendSV: "224" }\nthread: svc\nhandlers: { Hard_Fault: [udf] }';
    assert.deepEqual(read(body), {
      name: 'a',
      catch: ['harderr'],
      priorities: { svcall: 0x60, pendsv: 224 },
      thread: ['svc'],
      handlers: { hardfault: ['fault undefined'] },
    });
  });

  it('expands anchors and merges, and keeps names as they are spelt', () => {
    const text = `x-base: &base { thread: &steps [svc, mark 1] }
cases:
  - { <<: *base, name: 007 }
  -
  - { name: "mark #1", thread: [*steps, svc] }
`;
    assert.deepEqual(forms(parseSuite(text, 'suite.yaml')), [
      { name: '007', thread: ['svc', 'mark 1'] },
      { name: 'mark #1', thread: ['svc', 'mark 1', 'svc'] },
    ]);
  });

  const mistakes = [
    ['thread:\n  - svc\n  - cpsdi i', 5, /unknown step "cpsdi i"\. Did you mean "cpsid"\?/],
    ['thread: [pend irq4]', 3, /"irq4" is not an exception that this step accepts\. Did you mean "irq0"\?/],
    ['thread: [unpend nmi]', 3, /"nmi" is not an exception that this step accepts/],
    ['thread: [mark 256]', 3, /a number from 0 to 255, found "256"/],
    ['thread: [basepri]', 3, /a number from 0 to 255, found nothing/],
    ['thread: [svc 1]', 3, /it takes 0, found "1"/],
    ['thread: [cpsid i f]', 3, /"f" is one word too many/],
    ['thraed: [svc]', 3, /unknown key "thraed"\. Did you mean "thread"\?/],
    ['thread: [svc]\nhandlers:\n  hardfalt: [svc]', 5, /Did you mean "hardfault"\?/],
    ['thread: [svc]\nhandlers:\n  SVC:\n    - nop', 6, /unknown step "nop"/],
    ['thread: [svc]\npriorities:\n  irq0: 0x100', 5, /irq0: expected a whole number from 0 to 255/],
    ['thread: [svc]\npriorities: { nmi: 0 }', 4, /unknown key "nmi"/],
    ['thread: [svc]\npriorities: { svc: 0, svcall: 1 }', 4, /two spellings/],
    ['thread: [svc]\nthread: [svc]', 4, /duplicated mapping key/],
    ['thread: [svc]\nmasking: basepry', 4, /Did you mean "basepri"\?/],
    ['thread: [svc', 4, /not valid YAML/],
    ['handlers: {}', 2, /needs a "thread"/],
    ['thread:\n  - mark 1\n  - critical leave', 5, /no "critical enter" before it/],
    ['thread: [critical enter]', 3, /has no "critical leave"/],
    ['thread: [switch, cpsid i]', 3, /"cpsid i" cannot be in a kernel case/],
    ['thread: [wake]', 3, /is for IRQ handlers/],
    ['thread: [switch]\nhandlers:\n  svcall: [mark 1]', 5, /the kernel handles svcall/],
    [`thread: [${'svc, '.repeat(251)}]`, 3, /at most 250 steps/],
  ];
  for (const [body, line, cause] of mistakes) {
    it(`names the line and cause of ${JSON.stringify(body.slice(0, 50))}`, () => {
      assert.throws(() => read(body), {
        name: 'InputError',
        location: { file: 'suite.yaml', line },
        message: cause,
      });
    });
  }

  it('refuses two cases of one name', () => {
    const text = 'cases:\n  - { name: a, thread: [svc] }\n  - { name: a, thread: [svc] }';
    assert.throws(
      () => parseSuite(text, 's.yaml'),
      /s\.yaml:3: case "a": line 2 has a case of the same name/,
    );
  });

  const bomb = Array.from(
    { length: 12 },
    (_, level) => `.l${level + 1}: &l${level + 1} [${`*l${level}, `.repeat(9)}]`,
  );
  const excesses = {
    'an alias bomb': [`.l0: &l0 [svc]\n${bomb.join('\n')}\ncases: []`, /:7: it has over 1,000,000 values/],
    'an alias of itself': ['cases: &all [*all]', /:1: it has over 1,000,000 values/],
    'deep nesting': [`cases: ${'['.repeat(100_000)}`, /:1: this is not valid YAML: .*32/],
    'a dense file': [`cases: [${'a,'.repeat(2_000_000)}]`, /over 1,000,000 values/],
    'a huge file': [Buffer.alloc(9 * 2 ** 20, '#'), /over the limit of 8 MiB/],
    'an empty file': ['# nothing\n', /the file is empty/],
    'no cases': ['cases: []', /the suite has no cases/],
    'two documents': ['cases: []\n---\ncases: []', /several YAML documents/],
  };
  for (const [name, [contents, message]] of Object.entries(excesses)) {
    it(`refuses ${name}`, () => {
      assert.throws(() => loadSuite(scratchFile('s.yaml', contents)), { name: 'InputError', message });
    });
  }

  it('says what is wrong with a name or a path', () => {
    assert.throws(() => loadSuite('svcal'), /Unknown suite "svcal"\. Did you mean "svcall"\?/);
    assert.throws(() => loadSuite('gone.yaml'), /gone\.yaml: there is no such file/);
    assert.throws(() => loadSuite(scratchFolder()), /a folder, not a file/);
  });

  it('reads back what it writes', () => {
    for (const file of ['test/cases/random.yaml', 'suites/critical-section.yaml', 'suites/faults.yaml']) {
      const suite = loadSuite(projectFile(file));
      assert.deepEqual(forms(parseSuite(formatSuite(suite.name, suite.cases), 'copy.yaml')), forms(suite));
    }
  });
});
