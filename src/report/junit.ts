import type { BoardResult, CaseResult, Report } from '../result/results.js';
import { groupBy } from '../support/collections.js';
import { EXIT } from '../support/exit-status.js';
import { countIncidents, describeIncident, groupByCause } from './causes.js';
import { boardFacts, describeStress, whyNot } from './describe.js';
import { explainCase } from './explain.js';
import { indent } from './layout.js';
import { escapeMarkup } from './markup.js';
import { standingOf, conclusionOf } from './standing.js';

type Problem = 'failure' | 'error' | 'skipped';

interface Test {
  suite: string;
  name: string;
  durationMs: number;
  problem?: Problem;
  message?: string;
  details?: string;
}

// CI servers know no quarantine, and would fail the build on a failure.
const PROBLEMS = {
  pass: undefined,
  fail: 'failure',
  error: 'error',
  skip: 'skipped',
  quarantined: 'skipped',
} as const;

export function renderJunit(report: Report): string {
  const suites = report.boards.flatMap((board) =>
    [...groupBy(testsOf(board), ({ suite }) => suite)].map(([suite, tests]) => ({
      // Jenkins takes what stands before the last dot as the package.
      name: `${board.name.replaceAll('.', '_')}.${suite.replaceAll('.', '_')}`,
      facts: [...boardFacts(board), ['virtual', String(board.virtual)]],
      tests,
      causes: describeCauses(board.cases.filter((result) => result.suite === suite)),
    })),
  );
  // A CI server that reads only this file must not show green.
  const { status, headline } = conclusionOf(report);
  if (report.finishedAt === undefined || status === EXIT.badInput) {
    const message = report.finishedAt === undefined ? 'The run was cut short.' : `${headline}.`;
    const test: Test = { suite: 'run', name: 'the run as a whole', durationMs: 0, problem: 'error', message };
    suites.push({ name: 'vectorcatch.run', facts: [], tests: [test], causes: '' });
  }

  const timestamp = report.startedAt.slice(0, 19);
  const body = suites.flatMap(({ name, facts, tests, causes }) =>
    element('testsuite', { name, ...totals(tests), skipped: count(tests, 'skipped'), timestamp }, [
      ...element(
        'properties',
        {},
        facts.flatMap(([label, value]) => element('property', { name: label, value })),
      ),
      ...tests.flatMap((test) => testcase(test, name)),
      ...(causes === '' ? [] : [text('system-out', {}, causes)]),
    ]),
  );
  const root = element(
    'testsuites',
    { name: 'vectorcatch', ...totals(suites.flatMap(({ tests }) => tests)) },
    body,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root.join('\n')}\n`;
}

function describeCauses(results: readonly CaseResult[]): string {
  return groupByCause(results)
    .flatMap(({ heading, notes, cases }) => [
      heading,
      ...indent([...notes, ...cases.map(({ name }) => name)]),
    ])
    .join('\n');
}

function testsOf(board: BoardResult): Test[] {
  const tests = board.cases.map((result) => testOf(result, board.virtual));
  if (board.stress && board.stress.passed > 0) {
    const details = describeStress(board.stress);
    tests.push({ suite: 'stress', name: 'generated cases that passed', durationMs: 0, details });
  }
  if (board.incidents) {
    const lines = board.incidents.flatMap((incident) =>
      [describeIncident(incident), incident.replay ?? []].flat(),
    );
    const details = [countIncidents(board.incidents), ...lines].join('\n');
    tests.push({ suite: 'bench', name: 'incidents that the run recovered from', durationMs: 0, details });
  }
  if (board.fault !== undefined) {
    tests.push({
      suite: 'bench',
      name: 'the board stays usable',
      durationMs: 0,
      problem: 'error',
      message: board.fault,
    });
  }
  return tests;
}

function testOf(result: CaseResult, virtual: boolean): Test {
  const { suite, name, durationMs } = result;
  const standing = standingOf(result);
  const message = standing === 'quarantined' ? `Failed in quarantine: ${result.quarantined}` : whyNot(result);
  const details = standing === 'skip' ? undefined : explainCase(result, virtual).join('\n');
  return { suite, name, durationMs, problem: PROBLEMS[standing], message, details };
}

function testcase({ name, durationMs, problem, message = '', details }: Test, classname: string): string[] {
  const isTrouble = problem === 'failure' || problem === 'error';
  const type = problem === 'error' ? 'bench fault' : 'difference from the model';
  return element('testcase', { classname, name, time: seconds(durationMs) }, [
    // GitLab shows the element's text and not its message.
    ...(isTrouble ? [text(problem, { message, type }, details ?? message)] : []),
    ...(problem === 'skipped' ? element('skipped', { message }) : []),
    ...(!isTrouble && details ? [text('system-out', {}, details)] : []),
  ]);
}

function totals(tests: readonly Test[]): Record<string, string> {
  return {
    tests: String(tests.length),
    failures: count(tests, 'failure'),
    errors: count(tests, 'error'),
    time: seconds(tests.reduce((sum, { durationMs }) => sum + durationMs, 0)),
  };
}

function count(tests: readonly Test[], problem: Problem): string {
  return String(tests.filter((test) => test.problem === problem).length);
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(3);
}

function openTag(tag: string, attributes: Record<string, string>): string {
  // A parser would turn a literal newline or tab in an attribute into a space.
  const quote = (value: string): string =>
    escapeMarkup(value).replaceAll('\n', '&#10;').replaceAll('\t', '&#9;');
  return [`<${tag}`, ...Object.entries(attributes).map(([name, value]) => `${name}="${quote(value)}"`)].join(
    ' ',
  );
}

function text(tag: string, attributes: Record<string, string>, content: string): string {
  return `${openTag(tag, attributes)}>${escapeMarkup(content)}</${tag}>`;
}

function element(
  tag: string,
  attributes: Record<string, string>,
  children: readonly string[] = [],
): string[] {
  const open = openTag(tag, attributes);
  return children.length === 0 ? [`${open}/>`] : [`${open}>`, ...indent(children), `</${tag}>`];
}
