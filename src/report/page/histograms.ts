import type { PageCase, PageMeasurement } from './data.js';
import { bar, chart, formatCount, html, row, svg, table } from './dom.js';

export function raceHistogram(race: NonNullable<PageCase['race']>): HTMLElement {
  const most = race.reduce((max, { count }) => Math.max(max, count), 1);
  const rows = race
    .toSorted((a, b) => Number(a.allowed) - Number(b.allowed) || b.count - a.count)
    .map(({ trace, count, firstDelay, allowed }) => {
      const seen = count > 0 ? 'allowed' : 'never seen';
      return row(
        { class: allowed ? undefined : 'differs' },
        allowed ? seen : 'forbidden',
        formatCount(count),
        bar(allowed ? 'pass' : 'fail', count / most),
        String(firstDelay ?? ''),
        html('code', {}, trace),
      );
    });
  return table(
    'race',
    ['Outcome', 'Times', '', 'First seen at a delay of (cycles)', 'Trace, with each handler in brackets'],
    rows,
  );
}

const MOST_BINS = 48;
const WIDTH = 480;
const HEIGHT = 90;

export function latencyHistogram({ name, summary, unit, histogram }: PageMeasurement): HTMLElement {
  const caption = html('figcaption', {}, html('b', {}, name), ` ${summary}`);
  if (histogram.length === 0) return html('figure', {}, caption);
  const min = histogram.reduce((least, { cycles }) => Math.min(least, cycles), Infinity);
  const max = histogram.reduce((most, { cycles }) => Math.max(most, cycles), min);
  const binCycles = Math.ceil((max - min + 1) / MOST_BINS);
  const bins = new Array<number>(Math.floor((max - min) / binCycles) + 1).fill(0);
  for (const { cycles, count } of histogram) bins[Math.floor((cycles - min) / binCycles)] += count;

  const tallest = Math.max(1, ...bins);
  const binWidth = Math.min(40, WIDTH / bins.length);
  const bars = bins.map((count, index) => {
    const height = count === 0 ? 0 : Math.max(2, (count / tallest) * HEIGHT);
    const from = min + index * binCycles;
    const range = binCycles === 1 ? from : `${from} to ${from + binCycles - 1}`;
    return svg(
      'rect',
      { class: 'bin', x: index * binWidth, y: HEIGHT - height, width: binWidth - 1, height },
      svg('title', {}, `${range} ${unit}: ${formatCount(count)}`),
    );
  });
  const right = bins.length * binWidth;
  const drawing = chart(
    `${name}: ${summary}`,
    right + 110,
    HEIGHT + 18,
    bars,
    svg('line', { class: 'guide', x1: 0, x2: right, y1: HEIGHT, y2: HEIGHT }),
    svg('text', { class: 'axis', x: 0, y: HEIGHT + 14 }, String(min)),
    max > min && svg('text', { class: 'axis', x: right, y: HEIGHT + 14, 'text-anchor': 'end' }, String(max)),
    svg('text', { class: 'axis', x: right + 8, y: HEIGHT + 14 }, unit),
  );
  return html('figure', { class: 'latency' }, caption, drawing);
}
