import type { PageDemcrChange, PageField, PageRegister } from './data.js';
import { chart, type Child, formatCount, html, row, svg, table } from './dom.js';

function fieldBox({ name, bits, value, meaning }: PageField): HTMLElement {
  const shown = value < 2 ? String(value) : `0x${value.toString(16)}`;
  return html(
    'span',
    { class: value === 0 ? 'field' : 'field set', title: meaning },
    html('small', {}, bits),
    name,
    html('b', {}, shown),
  );
}

function bitFields({ name, section, value, fields }: PageRegister): HTMLElement {
  const meanings = fields.filter((field) => field.value !== 0);
  return html(
    'div',
    { class: 'register' },
    html(
      'div',
      {},
      html('b', {}, name),
      ' ',
      html('code', {}, value),
      ' ',
      html('small', {}, `ARMv7-M ${section}`),
    ),
    html('div', { class: 'fields' }, fields.map(fieldBox)),
    html(
      'ul',
      {},
      meanings.map((field) => html('li', {}, html('code', {}, field.name), ' ', field.meaning)),
    ),
  );
}

function registerList(registers: readonly PageRegister[]): Child {
  const plain = registers
    .filter(({ fields }) => fields.length === 0)
    .map(({ name, value }) => html('code', {}, html('b', {}, name), ` ${value}`));
  return [
    registers.filter(({ fields }) => fields.length > 0).map(bitFields),
    html('p', { class: 'plain-registers' }, plain),
  ];
}

/** The registers that bear on the case; the others fold away. */
export function registerReading(key: readonly PageRegister[], others: readonly PageRegister[]): Child {
  const summary = html('summary', {}, `Other registers (${others.length})`);
  return [registerList(key), others.length > 0 && html('details', {}, summary, registerList(others))];
}

const LEFT = 116;
const COLUMN = 76;
const ROW = 26;

/** One waveform for each DEMCR bit that was ever set, and the changes as a table. */
export function demcrTimeline(
  changes: readonly PageDemcrChange[],
  registers: readonly PageRegister[],
): Child {
  const values = changes.map(({ register }) => registers[register]);
  const lanes = values[0].fields
    .map(({ name }, field) => ({ name, levels: values.map(({ fields }) => fields[field].value) }))
    .filter(({ name, levels }) => name === 'VC_HARDERR' || levels.includes(1));
  const xOf = (index: number): number => LEFT + index * COLUMN;
  const timeOf = ({ atMs }: { atMs: number }): string => `${formatCount(Math.round(atMs))} ms`;
  const bottom = lanes.length * ROW;
  const drawing = chart(
    'DEMCR over time',
    xOf(changes.length),
    bottom + 18,
    changes.map((change, index) => [
      svg('line', { class: 'guide', x1: xOf(index), x2: xOf(index), y1: 0, y2: bottom + 16 }),
      svg('text', { class: 'axis', x: xOf(index) + 4, y: bottom + 12 }, timeOf(change)),
    ]),
    lanes.map(({ name, levels }, lane) => {
      const yOf = (level: number): number => lane * ROW + (level ? 5 : 19);
      const path = levels.map((level) => `V${yOf(level)}h${COLUMN}`).join('');
      return [
        svg('text', { class: 'axis', x: LEFT - 10, y: lane * ROW + 17, 'text-anchor': 'end' }, name),
        svg('path', { class: 'area', d: `M${LEFT} ${yOf(0)}${path}V${yOf(0)}Z` }),
        svg('path', { class: 'level', d: `M${LEFT} ${yOf(levels[0])}${path}` }),
      ];
    }),
  );
  const rows = changes.map((change, index) =>
    row({}, timeOf(change), html('code', {}, values[index].value), change.by, change.note),
  );
  return [
    html(
      'figure',
      { class: 'demcr observed' },
      drawing,
      html('figcaption', {}, 'Each column is one change of DEMCR, so the time axis is not to scale.'),
    ),
    html('details', {}, html('summary', {}, 'Each change'), table('', ['At', 'DEMCR', 'By', 'Note'], rows)),
  ];
}
