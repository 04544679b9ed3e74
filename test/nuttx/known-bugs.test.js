import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { matchOf, openBugsIn, REPRODUCIBLE_BUGS } from '../../dist/nuttx/index.js';
import { predict } from '../../dist/reference-model/predict.js';
import { canMeet } from '../../dist/run/blame.js';
import { defaultSuiteNames } from '../../dist/run/plan.js';
import { loadSuite } from '../../dist/sequence/suite-file.js';
import { AvoidedBugs } from '../../dist/run/avoided-bugs.js';
import { parseCase } from '../support/parse-case.js';

const { core } = loadBoard('stm32f4discovery');
const staleRegisters = REPRODUCIBLE_BUGS.find(({ commit }) => commit === 'af3c159cffc');

function predictionOf(path) {
  const [suite, name] = path.split('/');
  return predict(
    loadSuite(suite).cases.find((testCase) => testCase.name === name),
    core,
  );
}

describe('the known bugs of NuttX', () => {
  it('each have a shipped case that can meet them, and controls that exist', () => {
    for (const bug of REPRODUCIBLE_BUGS) {
      assert.ok(canMeet(bug, predictionOf(bug.shownBy)), bug.shownBy);
      for (const control of bug.unless) assert.ok(predictionOf(control).trace.length > 0);
    }
  });

  it('include a handler that changes errno when a signal is still blocked as the case ends', () => {
    const bug = REPRODUCIBLE_BUGS.find(({ symptom }) => symptom.what === 'errno');
    const meets = (steps) =>
      canMeet(bug, predict(parseCase(`thread: [block signal0, ${steps}, unblock signal0]`), core));
    assert.deepEqual([meets('signal main signal0, wait sem0'), meets('wait sem0')], [true, false]);
  });

  it('include a trylock that only a race can fail, and a signal that its own handler sends twice', () => {
    const meets = (fix, ...keys) =>
      canMeet(
        REPRODUCIBLE_BUGS.find(({ commit }) => commit === fix),
        predict(parseCase(keys.join(', ')), core),
      );
    const trylock = 'thread: [trylock mutex0, unlock mutex0]';
    assert.ok(meets('fb14b54b83f', trylock, 'race: { interrupt: irq0 }', 'handlers: { irq0: [mark 1] }'));
    assert.ok(!meets('fb14b54b83f', trylock));
    const send = 'signal main signal0';
    assert.ok(meets('dbefe37a3a8', `thread: [${send}]`, `signals: { signal0: [${send}, ${send}] }`));
    assert.ok(!meets('dbefe37a3a8', `thread: [${send}]`, `signals: { signal0: [${send}] }`));
  });

  it('say whether a release is known to have them', () => {
    const versions = ['12.6.0', '12.7.0', '12.7.0-RC1', '12.10.0', '0.0.0'];
    const known = versions.map((version) => matchOf(staleRegisters, version).inRelease);
    assert.deepEqual(known, [false, true, true, false, false]);
  });

  it('cannot be met by the default suites while they are open', () => {
    const open = openBugsIn('13.0.0');
    const cases = defaultSuiteNames({ hasAgent: true }).flatMap((name) => loadSuite(name).cases);
    const meets = (testCase) => !testCase.check && open.some((bug) => canMeet(bug, predict(testCase, core)));
    assert.ok(open.length > 0);
    assert.deepEqual(
      cases.filter(meets).map(({ name }) => name),
      [],
    );
  });

  it('are avoided by stress after three failures, and the report says so', () => {
    const info = {};
    const session = {
      firmware: { kernel: { release: '12.7.0' } },
      update: (facts) => Object.assign(info, facts),
    };
    const avoided = new AvoidedBugs(session);
    const allowed = [1, 2, 3].map(() => {
      avoided.noteFailure({ knownBug: matchOf(staleRegisters, '12.7.0') });
      return avoided.allows(predictionOf(staleRegisters.shownBy));
    });
    assert.deepEqual(allowed, [true, true, false]);
    assert.deepEqual(
      info.avoidedBugs.map(({ commit }) => commit),
      ['af3c159cffc'],
    );
  });
});
