import { boardGrid, boardView } from './boards.js';
import { CaseBrowser } from './case-browser.js';
import { causesView } from './causes.js';
import type { PageData } from './data.js';
import { button, definitions, fill, html } from './dom.js';

function switchTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme
    ? style.colorScheme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  style.colorScheme = isDark ? 'light' : 'dark';
}

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
const browser = new CaseBrowser(data);
const tone = ['pass', 'fail', 'error', 'error'][data.exitStatus];

fill(
  document.body,
  html(
    'header',
    {},
    html('h1', {}, 'vectorcatch', html('span', { class: `badge ${tone}` }, data.headline)),
    html('p', {}, data.tally),
    button({ class: 'theme' }, switchTheme, 'Light / dark'),
  ),
  html(
    'main',
    {},
    boardGrid(data, (board, suite) => browser.showSuite(board, suite)),
    data.boards.map((board) => causesView(board, data)),
    data.cases.length > 0 && browser.element,
    data.boards.map((board) => boardView(board, data)),
    html('section', { class: 'card' }, html('h3', {}, 'The run'), definitions(data.facts)),
  ),
);
