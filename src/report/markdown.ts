import type { BoardResult, CaseResult, Report } from '../result/results.js';
import { groupBy } from '../support/collections.js';
import { formatCount } from '../support/text.js';
import { countIncidents, describeIncident, groupByCause } from './causes.js';
import { boardFacts, caseTitle, describeCommand, describeKind, describeStress } from './describe.js';
import { explainCase } from './explain.js';
import { listSome, oneLine } from './layout.js';
import { describeTally, isLostWithBoard, standingOf, tally, conclusionOf } from './standing.js';

/** GitHub drops a job summary over 1 MiB. */
const MOST_EXPLAINED_CASES = 20;
const MOST_TABLE_ROWS = 100;

/** Foreign text that stays text: no markup, link, mention or table border. */
function escapeMarkdown(text: string): string {
  return oneLine(text)
    .replace(/[\\`*_[\]|~$#@!:]/g, '\\$&')
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markdownTable(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  const escaped = rows.map((row) => row.map(escapeMarkdown));
  return [heading, heading.map(() => '---'), ...escaped]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

function codeBlock(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}text\n${text}\n${fence}`;
}

/** A summary for a GitHub job or a pull request. */
export function renderMarkdown(report: Report): string {
  const { status, headline } = conclusionOf(report);
  const blocks = [
    `## ${['✅', '❌', '⚠️', '⚠️'][status]} vectorcatch: ${headline}`,
    `${describeTally(tally(report.boards))}${report.finishedAt ? '' : '; the run was cut short'}.`,
    codeBlock(oneLine(describeCommand(report.command))),
    ...report.boards.flatMap(boardBlocks),
  ];
  return `${blocks.join('\n\n')}\n`;
}

function boardBlocks(board: BoardResult): string[] {
  const suites = [...groupBy(board.cases, ({ suite }) => suite)].map(([suite, cases]) => [
    suite,
    describeTally(tally([{ cases }])),
  ]);
  const notable = board.cases.filter(
    (result) =>
      (['fail', 'error'].includes(result.status) || result.flaky) && !isLostWithBoard(result, board),
  );
  // One case speaks for all with its cause.
  const explained = [...groupBy(notable, (result) => result.cause ?? result).values()].map(
    ([first]) => first,
  );
  const more = explained.length - MOST_EXPLAINED_CASES;
  return [
    `### ${escapeMarkdown(`${board.name} (${describeKind(board)})`)}`,
    boardFacts(board)
      .map(([label, value]) => `- ${label}: ${escapeMarkdown(value)}`)
      .join('\n'),
    ...(board.fault === undefined ? [] : [`**Bench fault:** ${escapeMarkdown(board.fault)}`]),
    ...(board.stress ? [`Stress, ${describeStress(board.stress)}`] : []),
    ...(suites.length > 0 ? [markdownTable(['Suite', 'Cases'], suites.slice(0, MOST_TABLE_ROWS))] : []),
    ...causesTable(board.cases),
    ...incidentsTable(board),
    ...findingsTable(board.cases),
    ...(board.behaviours
      ? [
          markdownTable(
            ['Measured but not judged', 'Observed'],
            board.behaviours.map(({ question, observed }) => [question, observed]),
          ),
        ]
      : []),
    ...explained.slice(0, MOST_EXPLAINED_CASES).flatMap((result) => caseBlocks(result, board.virtual)),
    ...(more > 0 ? [`${formatCount(more)} more are in report.html.`] : []),
  ];
}

function causesTable(results: readonly CaseResult[]): string[] {
  const rows = groupByCause(results)
    .slice(0, MOST_TABLE_ROWS)
    .map(({ heading, notes, cases }) => [heading, notes.join(' '), listSome(cases.map(caseTitle))]);
  return rows.length > 0 ? [markdownTable(['Failures by cause', 'At fault', 'Cases'], rows)] : [];
}

function incidentsTable({ incidents = [] }: BoardResult): string[] {
  const rows = incidents.slice(0, MOST_TABLE_ROWS).map((each) => [describeIncident(each), each.replay ?? '']);
  return rows.length > 0 ? [markdownTable([countIncidents(incidents), 'Replay'], rows)] : [];
}

/** The suites in which a case that passed has something to say, such as the stages of a bring-up, case by case. */
function findingsTable(cases: readonly CaseResult[]): string[] {
  const telling = new Set(
    cases.filter(({ status, message }) => status === 'pass' && message).map(({ suite }) => suite),
  );
  const rows = cases
    .filter(({ suite }) => telling.has(suite))
    .slice(0, MOST_TABLE_ROWS)
    .map((result) => [caseTitle(result), standingOf(result), result.message ?? '']);
  return rows.length > 0 ? [markdownTable(['Case', 'Result', 'Finding'], rows)] : [];
}

function caseBlocks(result: CaseResult, virtual: boolean): string[] {
  const labels = {
    pass: 'Flaky',
    fail: 'Failed',
    error: 'Bench fault',
    skip: 'Skipped',
    quarantined: 'In quarantine',
  };
  return [
    `#### ${labels[standingOf(result)]}: ${escapeMarkdown(caseTitle(result))}`,
    codeBlock(explainCase(result, virtual).join('\n')),
  ];
}
