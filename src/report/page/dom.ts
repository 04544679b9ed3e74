/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import type { PageStanding } from './data.js';

// Strings become text nodes here and are never parsed, which is what keeps a hostile name harmless.
export type Child = Node | string | false | undefined | readonly Child[];
type Attributes = Record<string, string | number | boolean | undefined>;

export const STANDINGS: Record<PageStanding, { label: string; sign: string }> = {
  fail: { label: 'failed', sign: '✗' },
  error: { label: 'bench fault', sign: '!' },
  quarantined: { label: 'in quarantine', sign: '✗' },
  pass: { label: 'passed', sign: '✓' },
  skip: { label: 'skipped', sign: '–' },
};

export const STANDING_ORDER = Object.keys(STANDINGS) as PageStanding[];

function nodesOf(child: Child): (Node | string)[] {
  if (child === false || child === undefined) return [];
  return typeof child === 'string' || child instanceof Node ? [child] : child.flatMap(nodesOf);
}

export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  parent.replaceChildren();
  for (const node of nodesOf(children)) parent.append(node);
  return parent;
}

function build<Built extends Element>(element: Built, attributes: Attributes, children: Child[]): Built {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  return fill(element, children);
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return build(document.createElement(tag), attributes, children);
}

export function svg(
  tag: keyof SVGElementTagNameMap,
  attributes: Attributes,
  ...children: Child[]
): SVGElement {
  return build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** A drawing at its own size, which scrolls when it is too wide. */
export function chart(label: string, width: number, height: number, ...children: Child[]): HTMLElement {
  return html(
    'div',
    { class: 'scroll' },
    svg('svg', { width, height, role: 'img', 'aria-label': label }, children),
  );
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const element = html('button', { type: 'button', ...attributes }, children);
  element.addEventListener('click', onClick);
  return element;
}

export function table(className: string, heading: readonly Child[], rows: readonly Child[]): HTMLElement {
  const head = html(
    'thead',
    {},
    html(
      'tr',
      {},
      heading.map((cell) => html('th', {}, cell)),
    ),
  );
  return html('div', { class: 'scroll' }, html('table', { class: className }, head, html('tbody', {}, rows)));
}

export function row(attributes: Attributes, ...cells: Child[]): HTMLElement {
  return html(
    'tr',
    attributes,
    cells.map((cell) => html('td', {}, cell)),
  );
}

export function definitions(pairs: readonly (readonly [string, string])[]): HTMLElement {
  return html(
    'dl',
    {},
    pairs.map(([label, value]) => [html('dt', {}, label), html('dd', {}, value)]),
  );
}

/** A horizontal bar that fills `share` of its room, and is still visible when that is tiny. */
export function bar(className: string, share: number): HTMLElement {
  return html('span', {
    class: `bar ${className}`,
    style: `width: max(${share > 0 ? 2 : 0}px, ${share * 100}%)`,
  });
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}
