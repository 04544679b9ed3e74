import type { PageBoard, PageData } from './data.js';
import { type Child, formatCount, html } from './dom.js';

const MOST_CAUSES = 50;
const MOST_LINKS = 10;

/** A board's failures by cause and its incidents, if it has any. */
export function causesView({ name, causes, incidents }: PageBoard, data: PageData): Child {
  if (causes.length === 0 && !incidents) return undefined;
  const more = (count: number, what: string): Child => count > 0 && ` and ${formatCount(count)} more ${what}`;
  return html(
    'section',
    { class: 'causes card' },
    causes.length > 0 && html('h3', {}, `Failures by cause on ${name}`),
    causes.slice(0, MOST_CAUSES).map(({ heading, notes, cases }) => [
      html('p', { class: 'sentence fail' }, heading),
      notes.map((note) => html('p', {}, note)),
      html(
        'p',
        { class: 'muted' },
        cases
          .slice(0, MOST_LINKS)
          .map((index, at) => [
            at > 0 && ', ',
            html('a', { href: `#case-${index}` }, data.cases[index].name),
          ]),
        more(cases.length - MOST_LINKS, 'in the list below'),
      ),
    ]),
    more(causes.length - MOST_CAUSES, 'causes'),
    incidents && [
      html('h3', {}, `${name} had ${incidents.summary}`),
      incidents.list.map(({ text, replay }) => [
        html('p', { class: 'sentence error' }, text),
        replay !== undefined && html('pre', {}, replay),
      ]),
    ],
  );
}
