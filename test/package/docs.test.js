import assert from 'node:assert/strict';
import { exec, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSuite } from '../../dist/sequence/suite-file.js';
import { cli, projectFile, scratchFolder } from '../support/cli.js';

const PAGES = [
  'README.md',
  ...readdirSync(projectFile('docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : [])),
];
const NEEDS_NO_BOARD = /^(predict|decode|list|report|merge|compare|history) /;
/** The runs that the pages' examples refer to. */
const EARLIER_RUNS = ['reports/monday', 'reports/tuesday', 'shard-1', 'shard-2', 'rerun', 'nightly'];

function blocksOf(text) {
  return [...text.matchAll(/^```(\w*)(?: title="([^"]+)")?\n(.*?)^```/gms)].map(
    ([, language, title, body]) => ({ language, title, body }),
  );
}

/** Shell lines, and in a block that shows output too, the lines after a prompt. */
function commandsOf({ language, body }) {
  const prompt = { sh: '', console: '\\$ ' }[language];
  if (prompt === undefined) return [];
  return [
    ...body.matchAll(new RegExp(`^${prompt}(?:npx )?vectorcatch (.*?)(?: +#(?: exits (\\d))?.*)?$`, 'gm')),
  ].map(([, args, status = 0]) => ({ args, status: Number(status) }));
}

const canRunHere = ({ args }) =>
  (args.includes('--virtual') || NEEDS_NO_BOARD.test(args)) && !/--image|--farm/.test(args);
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

describe('the CI examples', () => {
  it('never let npx fetch a package', () => {
    for (const file of ['github-actions.yml', 'gitlab-ci.yml']) {
      const commands = readFileSync(projectFile(`examples/ci/${file}`), 'utf8').replace(/#.*/g, '');
      assert.deepEqual(new Set(commands.match(/npx \S+/g)), new Set(['npx --no']));
    }
  });
});

describe("the tutorial's script for git bisect", () => {
  const tutorial = readFileSync(projectFile('docs/tutorial.md'), 'utf8');
  const { body } = blocksOf(tutorial).find(({ title }) => title === 'bisect.sh');
  const standIns = `
    YOUR_BUILD_COMMAND() { return $BUILD; }
    vectorcatch() { if [ "$2" = signals ]; then return $CONTROL; else return $CASE; fi; }`;
  const answer = (statuses, ...args) =>
    spawnSync('/bin/sh', ['-c', `${standIns}\n${body}`, 'bisect.sh', ...args], {
      cwd: scratchFolder(),
      env: { PATH: process.env.PATH, BUILD: 0, CONTROL: 0, CASE: 0, ...statuses },
    }).status;

  it('gives git a verdict only for a case that passed or failed', () => {
    assert.deepEqual(
      [0, 1, 2, 3, 70, 130].map((CASE) => answer({ CASE })),
      [0, 1, 125, 125, 255, 255],
    );
    assert.deepEqual(
      [0, 1, 3].map((CASE) => answer({ CASE }, '--find-fix')),
      [1, 0, 125],
    );
  });

  it('skips a commit that does not build, or is broken in another way', () => {
    assert.deepEqual([answer({ BUILD: 2 }), answer({ CONTROL: 1, CASE: 1 })], [125, 125]);
  });
});

describe('the manual', () => {
  let earlierRun;
  before(async () => {
    earlierRun = scratchFolder();
    await cli(['run', 'priorities', '--board', 'stm32f4discovery', '--virtual', '--report-dir', earlierRun]);
  });

  for (const page of PAGES) {
    const text = readFileSync(projectFile(page), 'utf8');
    const blocks = blocksOf(text);

    for (const { args, status } of blocks.flatMap(commandsOf).filter(canRunHere)) {
      it(`${page}: vectorcatch ${args}`, async () => {
        const cwd = scratchFolder();
        for (const { title, body } of blocks) if (title) writeFileSync(join(cwd, title), body);
        for (const run of EARLIER_RUNS) cpSync(earlierRun, join(cwd, run), { recursive: true });
        const env = { ...process.env, VECTORCATCH: projectFile('bin/vectorcatch.js') };
        const [code, output] = await new Promise((resolve) => {
          exec(`"$VECTORCATCH" ${args}`, { cwd, env }, (error, stdout, stderr) =>
            resolve([error?.code ?? 0, stdout + stderr]),
          );
        });
        assert.equal(code, status, output);
      });
    }

    it(`${page}: its links lead somewhere, and its suites load`, () => {
      for (const [link, path, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
        const target = projectFile(path ? join(dirname(page), path) : page);
        assert.ok(existsSync(target), link);
        const headings = anchor ? [...readFileSync(target, 'utf8').matchAll(/^#+ (.+)/gm)] : [];
        assert.ok(!anchor || headings.some(([, heading]) => anchorOf(heading) === anchor), link);
      }
      for (const { language, body } of blocks)
        if (language === 'yaml' && /^cases:/m.test(body)) parseSuite(body, page);
    });
  }
});
