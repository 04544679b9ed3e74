import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import * as library from 'vectorcatch';
import { cliJson, projectFile } from '../support/cli.js';
import { describeCommands } from './help.js';

// The files under release-0.1 were written by that release. Never edit them: a new release gets a folder of its own.
const released = (name) => projectFile(`test/compatibility/release-0.1/${name}`);
const readJson = (name) => JSON.parse(readFileSync(released(name), 'utf8'));

describe('what release 0.1 offered', () => {
  it('every command still takes its arguments and flags', async () => {
    const now = await describeCommands();
    for (const [name, { usage, flags }] of Object.entries(readJson('commands.json'))) {
      const shape = (line) => line.replace(/[\w-]+(?=(\.\.)?[\]>])/g, '');
      assert.ok(shape(now[name].usage).startsWith(shape(usage)), `${usage} has become ${now[name].usage}`);
      for (const [flag, { type, choices }] of Object.entries(flags)) {
        const offered = now[name].flags[flag];
        assert.ok(offered, `${name} has lost ${flag}`);
        // A flag that may now be repeated still takes one value.
        assert.ok([type, type === 'string' ? 'array' : type].includes(offered.type), `${name} ${flag}`);
        assert.deepEqual(
          choices.filter((choice) => !offered.choices.includes(choice)),
          [],
        );
      }
    }
  });

  it('the library still has its functions, classes and types', () => {
    const functions = 'decodeRegister assertPassed describeSuite useBoard openBoard readReport loadSuite';
    for (const name of functions.split(' ')) assert.equal(typeof library[name], 'function', name);
    for (const name of ['BenchFault', 'InputError']) assert.ok(new library[name]('why') instanceof Error);
    const declared = readFileSync(projectFile('dist/index.d.ts'), 'utf8');
    const types =
      'DecodedRegister RegisterName Snapshot CaseDefinition OpenOptions TestBoard BoardInfo BoardResult ' +
      'CaseResult Report RunEvent Status Suite Trace TraceEvent';
    for (const name of types.split(' ')) assert.match(declared, new RegExp(`\\b${name}\\b`));
  });

  it('a board from the library still has its methods', async () => {
    const board = await library.openBoard({ board: 'stm32f4discovery', virtual: true });
    try {
      assert.equal(board.info.virtual, true);
      for (const name of 'flash reset runCase runSuite nsh readRegisters readWord close'.split(' '))
        assert.equal(typeof board[name], 'function', name);
    } finally {
      await board.close();
    }
  });

  const suites = readdirSync(released('suites')).map((name) => released(`suites/${name}`));
  const onBoard = ['--board', 'stm32f4discovery', '--virtual'];
  const oldAgent = ['--image', released('agent-stm32f4discovery.hex')];

  for (const [agent, image] of [
    ["today's agent", []],
    ['its own agent, which speaks protocol 1', oldAgent],
  ]) {
    it(`its suites give the same traces on ${agent}`, async () => {
      const { status, json } = await cliJson(['run', ...suites, ...onBoard, ...image]);
      const traces = json.boards[0].cases
        .filter(({ observed }) => observed[0].event !== 'fact')
        .map(({ suite, name, observed, race }) => {
          const allowed = race?.filter((row) => row.allowed).map(({ trace }) => JSON.stringify(trace));
          return [`${suite}/${name}`, allowed?.sort().map((text) => JSON.parse(text)) ?? [observed]];
        });
      assert.deepEqual(Object.fromEntries(traces), readJson('traces.json'));
      assert.equal(status, 0);
    });
  }

  it("its agent passes today's suites and generated cases, or skips them with the reason", async () => {
    const { status, json } = await cliJson(['run', ...onBoard, ...oldAgent]);
    const [{ agent, cases }] = json.boards;
    assert.deepEqual([status, agent.protocol], [0, 1]);
    for (const { message } of cases.filter((result) => result.status === 'skip'))
      assert.match(message, /protocol 1/);
    const stress = await cliJson(['stress', '--seed', '1', '--count', '300', ...onBoard, ...oldAgent]);
    assert.deepEqual([stress.status, stress.json.boards[0].stress.passed], [0, 300]);
  });
});
