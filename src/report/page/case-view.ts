import type { PageCase, PageData, PageRegister } from './data.js';
import { type Child, definitions, html, STANDINGS, row, table } from './dom.js';
import { latencyHistogram, raceHistogram } from './histograms.js';
import { registerReading } from './registers.js';
import { timeline } from './timeline.js';

/** Everything about one case. */
export function caseView(data: PageData, testCase: PageCase): Child {
  const { suite, name, standing, flaky, sentences, notes, race, measurements, differsAt } = testCase;
  const board = data.boards[testCase.board];
  const [expected, observed] = [testCase.expected, testCase.observed].map((trace) =>
    trace.map((event) => data.events[event]),
  );
  const reasons = testCase.reasons.map((reason) => data.reasons[reason]);
  const predicted = reasons.map(({ priority }) => priority);
  const length = race && standing === 'pass' ? 0 : Math.max(expected.length, observed.length);
  const eventRows = Array.from({ length }, (_, index) =>
    row(
      { class: index === differsAt ? 'differs' : undefined },
      String(index + 1),
      html('code', {}, expected.at(index)?.text),
      html('code', {}, observed.at(index)?.text),
      [reasons.at(index)?.step, reasons.at(index)?.text].filter(Boolean).join('. '),
    ),
  );
  const hasTimeline = length > 0 && predicted.some((priority) => priority !== undefined);
  const registersAt = (indexes: number[]): PageRegister[] => indexes.map((index) => data.registers[index]);
  const section = (heading: string, content: Child): Child => [html('h4', {}, heading), content];

  return [
    html(
      'h3',
      {},
      html('span', { class: `badge ${standing}` }, STANDINGS[standing].label),
      flaky && html('span', { class: 'badge flaky' }, 'flaky'),
      name,
    ),
    html('p', { class: 'muted' }, `${suite} · ${board.name} (${board.kind}) · ${testCase.durationMs} ms`),
    sentences.map((sentence) => html('p', { class: `sentence ${standing}` }, sentence)),
    definitions(notes),
    hasTimeline && section('Execution priority', timeline(expected, predicted, observed, differsAt)),
    length > 0 &&
      section('Events', table('events', ['#', 'Expected (model)', 'Observed (board)', 'Why'], eventRows)),
    race && section('Race outcomes', raceHistogram(race)),
    measurements && section('Measurements', measurements.map(latencyHistogram)),
    testCase.listings.map(([heading, text]) => section(heading, html('pre', {}, text))),
    testCase.registers?.map(({ moment, key, others }) =>
      section(`Registers ${moment}`, registerReading(registersAt(key), registersAt(others))),
    ),
  ];
}
