import { boardLabel, formatCount } from '../support/text.js';
import { caseTitle, cycleUnit } from './describe.js';
import { columns, indent, oneLine } from './layout.js';
import { markdownTable } from './markdown.js';
import type { CaseTrend, Drift, Trends } from './trends.js';

const SIGNS = { pass: '✓', fail: '✗', error: '!', skip: '–', absent: '·' };
const LEGEND =
  'Each sign is one run, oldest first: ✓ passed, ✗ failed, ! bench fault, – skipped, · not in the run.';
const MOST_ROWS = 50;

const HEADINGS = {
  newFailures: 'New failures',
  stillFailing: 'Still failing',
  fixed: 'Fixed',
  flaky: 'Flaky',
  noLongerRun: 'No longer run',
} as const;

interface Section {
  title: string;
  heading: string[];
  rows: string[][];
}

function boardOf({ board, virtual }: CaseTrend | Drift): string {
  return boardLabel(board, virtual);
}

function caseRow(trend: CaseTrend): string[] {
  const note = trend.quarantined === undefined ? trend.message : `In quarantine: ${trend.quarantined}`;
  return [
    trend.statuses.map((status) => SIGNS[status]).join(''),
    boardOf(trend),
    caseTitle(trend),
    note ?? '',
  ];
}

function driftRow(drift: Drift): string[] {
  const { before, after, measurement, virtual } = drift;
  const percent =
    before === 0 ? '' : ` (${after > before ? '+' : ''}${Math.round((after / before - 1) * 100)}%)`;
  return [
    boardOf(drift),
    caseTitle(drift),
    measurement,
    `${before} → ${after} ${cycleUnit(virtual)}${percent}`,
  ];
}

function sectionsOf(trends: Trends): { sections: Section[]; closing: string } {
  const changes = [
    ...Object.entries(HEADINGS).map(([key, title]) => ({
      title,
      heading: ['Runs', 'Board', 'Case', 'Last run'],
      rows: trends[key as keyof typeof HEADINGS].map(caseRow),
    })),
    {
      title: 'Latency drift',
      heading: ['Board', 'Case', 'Measurement', 'Median'],
      rows: trends.drift.map(driftRow),
    },
  ]
    .filter(({ rows }) => rows.length > 0)
    .map(({ title, heading, rows }) => ({
      title: `${title}: ${formatCount(rows.length)}${rows.length > MOST_ROWS ? ` (the first ${MOST_ROWS} are shown; --json lists them all)` : ''}`,
      heading,
      rows: rows.slice(0, MOST_ROWS),
    }));
  const runs = trends.runs.map(({ startedAt, verdict, tally, path }) => [
    startedAt.slice(0, 16).replace('T', ' '),
    verdict,
    tally,
    path,
  ]);
  return {
    sections: [
      { title: 'Runs', heading: ['Started (UTC)', 'Verdict', 'Cases', 'Folder'], rows: runs },
      ...changes,
    ],
    closing: changes.length > 0 ? LEGEND : 'There are no failures, fixes, flaky cases or changes in latency.',
  };
}

export function trendsAsText(trends: Trends): string {
  const { sections, closing } = sectionsOf(trends);
  const blocks = sections.map(({ title, rows }) => [
    title,
    ...indent(columns(rows.map((row) => row.map(oneLine)))),
  ]);
  return [...blocks.map((lines) => lines.join('\n')), closing].join('\n\n');
}

export function trendsAsMarkdown(trends: Trends): string {
  const { sections, closing } = sectionsOf(trends);
  return [
    ...sections.flatMap(({ title, heading, rows }) => [`### ${title}`, markdownTable(heading, rows)]),
    closing,
  ].join('\n\n');
}
