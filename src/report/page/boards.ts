import type { PageBoard, PageData, PageStanding } from './data.js';
import {
  bar,
  button,
  type Child,
  definitions,
  formatCount,
  html,
  STANDING_ORDER,
  STANDINGS,
  row,
  table,
} from './dom.js';
import { demcrTimeline } from './registers.js';

type Counts = Partial<Record<PageStanding, number>>;

/** Boards down, suites across. */
export function boardGrid(data: PageData, onChoose: (board: number, suite: string) => void): HTMLElement {
  const suites = new Map<string, Counts[]>();
  const add = (suite: string, board: number, standing: PageStanding, count: number): void => {
    const cells = suites.get(suite) ?? [];
    suites.set(suite, cells);
    const cell = (cells[board] ??= {});
    cell[standing] = (cell[standing] ?? 0) + count;
  };
  for (const { suite, board, standing } of data.cases) add(suite, board, standing, 1);
  data.boards.forEach(({ stress }, board) => stress && add('stress', board, 'pass', stress.passed));

  const rows = data.boards.map(({ name, kind, fault }, board) =>
    row(
      {},
      [
        html('b', {}, name),
        html('small', {}, kind),
        fault !== undefined && html('small', { class: 'error' }, 'bench fault'),
      ],
      ...[...suites].map(
        ([suite, cells]) => cells[board] && gridCell(cells[board], () => onChoose(board, suite)),
      ),
    ),
  );
  return table('grid', ['', ...suites.keys()], rows);
}

function gridCell(counts: Counts, onClick: () => void): HTMLElement {
  const present = STANDING_ORDER.map((standing) => ({ standing, count: counts[standing] ?? 0 })).filter(
    ({ count }) => count,
  );
  const total = present.reduce((sum, { count }) => sum + count, 0);
  return button(
    { class: present.at(0)?.standing },
    onClick,
    present.map(({ standing, count }) => `${formatCount(count)} ${STANDINGS[standing].label}`).join(', '),
    html(
      'span',
      { class: 'stack' },
      present.map(({ standing, count }) => bar(standing, count / total)),
    ),
  );
}

export function boardView({ name, facts, fault, demcr, stress }: PageBoard, data: PageData): HTMLElement {
  return html(
    'section',
    { class: 'board card' },
    html('h3', {}, name),
    fault !== undefined && html('p', { class: 'sentence error' }, fault),
    definitions(facts),
    demcr.map(({ title, changes }) => [html('h4', {}, title), demcrTimeline(changes, data.registers)]),
    stress && [html('h4', {}, 'Stress'), html('p', {}, stress.summary), ruleCoverage(stress.coverage)],
  );
}

function ruleCoverage(coverage: readonly [string, number][]): Child {
  // Counts span many powers of ten.
  const most = Math.log1p(Math.max(1, ...coverage.map(([, count]) => count)));
  const rows = coverage
    .toSorted((a, b) => a[1] - b[1])
    .map(([rule, count]) =>
      row(
        {},
        html('code', {}, rule),
        count > 0 ? formatCount(count) : 'never',
        bar('pass', Math.log1p(count) / most),
      ),
    );
  return html(
    'details',
    {},
    html('summary', {}, "How often each of the model's rules was exercised"),
    table('coverage', ['Rule', 'Times', 'Log scale'], rows),
  );
}
