import { caseView } from './case-view.js';
import type { PageCase, PageData } from './data.js';
import { button, fill, formatCount, html, STANDING_ORDER, STANDINGS } from './dom.js';

/** The list grows by this many rows at a time, so the page's size does not depend on the run's. */
const PAGE_SIZE = 200;
const ANY = '';

function select(
  label: string,
  options: readonly (readonly [value: string, text: string])[],
): HTMLSelectElement {
  const all = [[ANY, `Any ${label}`], ...options];
  return html(
    'select',
    { 'aria-label': label },
    all.map(([value, text]) => html('option', { value }, text)),
  );
}

/** The filters, the list of cases and the chosen case. */
export class CaseBrowser {
  readonly element: HTMLElement;
  private readonly search = html('input', { type: 'search', placeholder: 'Search', 'aria-label': 'search' });
  private readonly filters: Record<'status' | 'board' | 'suite', HTMLSelectElement>;
  private readonly count = html('span', { class: 'muted', role: 'status' });
  private readonly list = html('nav', { class: 'case-list', 'aria-label': 'cases' });
  private readonly detail = html('article', { class: 'case' });
  /** Indexes into `data.cases`, the worst first. */
  private readonly order: number[];
  private matches: number[] = [];
  private chosen?: number;

  constructor(private readonly data: PageData) {
    const rank = (index: number): number => STANDING_ORDER.indexOf(data.cases[index].standing);
    this.order = [...data.cases.keys()].sort((a, b) => rank(a) - rank(b));
    const suites = new Set(data.cases.map(({ suite }) => suite));
    this.filters = {
      status: select('status', [
        ...STANDING_ORDER.map((key) => [key, STANDINGS[key].label] as const),
        ['flaky', 'flaky'],
      ]),
      board: select(
        'board',
        data.boards.map(({ name }, index) => [String(index), name]),
      ),
      suite: select(
        'suite',
        [...suites].map((suite) => [suite, suite]),
      ),
    };
    const controls = html('div', { class: 'filters' }, this.search, Object.values(this.filters), this.count);
    controls.addEventListener('input', () => this.applyFilters());
    this.element = html(
      'section',
      {},
      controls,
      html('div', { class: 'browser card' }, this.list, this.detail),
    );

    this.chosen = this.linkedCase();
    addEventListener('hashchange', () => this.choose(this.linkedCase()));
    this.applyFilters();
  }

  showSuite(board: number, suite: string): void {
    this.search.value = this.filters.status.value = ANY;
    this.filters.board.value = String(board);
    this.filters.suite.value = suite;
    this.applyFilters();
  }

  private linkedCase(): number | undefined {
    const index = Number(/^#case-(\d+)$/.exec(location.hash)?.[1]);
    return index < this.data.cases.length ? index : undefined;
  }

  private applyFilters(): void {
    const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const [status, board, suite] = Object.values(this.filters).map(({ value }) => value);
    const hasWords = ({ suite, name, sentences }: PageCase): boolean => {
      const text = [suite, name, ...sentences].join(' ').toLowerCase();
      return words.every((word) => text.includes(word));
    };
    this.matches = this.order.filter((index) => {
      const testCase = this.data.cases[index];
      return (
        [ANY, testCase.standing, testCase.flaky && 'flaky'].includes(status) &&
        [ANY, String(testCase.board)].includes(board) &&
        [ANY, testCase.suite].includes(suite) &&
        hasWords(testCase)
      );
    });
    fill(this.count, `${formatCount(this.matches.length)} of ${formatCount(this.order.length)} cases`);
    fill(this.list).scrollTop = 0;
    this.listFrom(0);
    this.choose(this.matches.find((index) => index === this.chosen) ?? this.matches.at(0));
  }

  private listFrom(start: number): void {
    const end = start + PAGE_SIZE;
    this.list.append(...this.matches.slice(start, end).map((index) => this.link(index)));
    if (end >= this.matches.length) return;
    const showMore = (): void => {
      more.remove();
      this.listFrom(end);
    };
    const more = button(
      { class: 'more' },
      showMore,
      `Show more (${formatCount(this.matches.length - end)} left)`,
    );
    this.list.append(more);
  }

  private link(index: number): HTMLElement {
    const { standing, name, suite, board, flaky } = this.data.cases[index];
    const place = [suite, this.data.boards.length > 1 && this.data.boards[board].name, flaky && 'flaky'];
    const link = html(
      'a',
      { href: `#case-${index}` },
      html('span', { class: `sign ${standing}`, title: STANDINGS[standing].label }, STANDINGS[standing].sign),
      html('span', {}, name, html('small', {}, place.filter(Boolean).join(' · '))),
    );
    // A filter can change the chosen case and leave the address as it was.
    link.addEventListener('click', () => link.hash === location.hash && this.choose(index));
    return link;
  }

  /** Scrolls the list alone, where scrollIntoView would move the page too. */
  private reveal(link: Element): void {
    const [inner, outer] = [link, this.list].map((element) => element.getBoundingClientRect());
    if (inner.top < outer.top || inner.bottom > outer.bottom) this.list.scrollTop += inner.top - outer.top;
  }

  private choose(index: number | undefined): void {
    this.chosen = index;
    this.list.querySelector('[aria-current]')?.removeAttribute('aria-current');
    const link = this.list.querySelector(`[href="#case-${index}"]`);
    link?.setAttribute('aria-current', 'true');
    if (link) requestAnimationFrame(() => this.reveal(link));
    const nothing = html('p', { class: 'muted' }, 'No case matches.');
    fill(this.detail, index === undefined ? nothing : caseView(this.data, this.data.cases[index]));
  }
}
