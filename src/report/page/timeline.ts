import type { PageEvent } from './data.js';
import { chart, type Child, html, svg } from './dom.js';
import { type Level, levelLabel, observedLevels, THREAD_LEVEL } from './priority-levels.js';

const LEFT = 80;
const COLUMN = 92;
const ROW = 28;
const LANE_HEADING = 34;

interface Lane {
  title: string;
  className: string;
  events: readonly PageEvent[];
  levels: readonly Level[];
  /** Levels from here on are inferred. */
  inferredFrom: number;
}

/** Execution priority after each event: the model's above the board's, the most urgent at the top of each. */
export function timeline(
  expected: readonly PageEvent[],
  predicted: readonly Level[],
  observed: readonly PageEvent[],
  differsAt = Infinity,
): HTMLElement {
  const seen = observedLevels(expected, predicted, observed, differsAt);
  const lanes: Lane[] = [
    { title: 'Expected', className: 'expected', events: expected, levels: predicted, inferredFrom: Infinity },
    { title: 'Observed', className: 'observed', events: observed, levels: seen, inferredFrom: differsAt },
  ];
  const rank = (level: Level): number => level ?? -3;
  // Wrapped, because sort() puts undefined last without asking.
  const rows = [...new Set([THREAD_LEVEL, ...predicted, ...seen])]
    .map((level) => ({ level }))
    .sort((a, b) => rank(a.level) - rank(b.level))
    .map(({ level }) => level);
  const laneHeight = LANE_HEADING + rows.length * ROW;
  const width = LEFT + Math.max(expected.length, observed.length) * COLUMN + 16;
  const height = lanes.length * laneHeight;
  const differs = Number.isFinite(differsAt);
  const markerX = LEFT + differsAt * COLUMN;

  const drawing = chart(
    'Execution priority, expected and observed',
    width,
    height,
    differs && [
      svg('rect', { class: 'difference', x: markerX, y: 0, width: COLUMN, height }),
      svg('text', { class: 'difference-label', x: markerX + 4, y: 12 }, 'first difference'),
    ],
    lanes.map((lane, index) =>
      svg(
        'g',
        { class: lane.className, transform: `translate(0 ${index * laneHeight})` },
        drawLane(lane, rows, width),
      ),
    ),
  );
  if (differs) requestAnimationFrame(() => (drawing.scrollLeft = markerX + 3 * COLUMN - drawing.clientWidth));
  const caption =
    'The board does not report its execution priority. After the first difference, the dashed line shows the priority of the active handler, and ignores the masks.';
  return html('figure', { class: 'timeline' }, drawing, differs && html('figcaption', {}, caption));
}

function drawLane(
  { title, events, levels, inferredFrom }: Lane,
  rows: readonly Level[],
  width: number,
): Child {
  const yOf = (level: Level): number => LANE_HEADING + rows.indexOf(level) * ROW + 10;
  return [
    svg('text', { class: 'lane-title', x: 0, y: 20 }, title),
    rows.map((level) => [
      svg('line', { class: 'guide', x1: LEFT - 8, x2: width, y1: yOf(level), y2: yOf(level) }),
      svg(
        'text',
        { class: 'axis', x: LEFT - 14, y: yOf(level) + 4, 'text-anchor': 'end' },
        levelLabel(level),
      ),
    ]),
    events.map((event, index) => {
      const x = LEFT + index * COLUMN + 4;
      const from = yOf(index === 0 ? THREAD_LEVEL : levels[index - 1]);
      const y = yOf(levels[index]);
      const length = index === events.length - 1 ? 0 : COLUMN;
      return svg(
        'g',
        { class: index >= inferredFrom ? 'inferred' : undefined },
        svg('title', {}, `${index + 1}. ${event.text}`),
        svg('path', { class: 'level', d: `M${x} ${from}V${y}h${length}` }),
        svg('circle', { cx: x, cy: y, r: 3.5 }),
        svg('text', { x: x + 5, y: y - 6 }, event.label),
      );
    }),
  ];
}
