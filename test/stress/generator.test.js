import assert from 'node:assert/strict';
import { protocolNeededBy } from '../../dist/agent/bytecode.js';
import { FEATURES } from '../../dist/agent/welcome.js';
import { loadBoard } from '../../dist/board/board.js';
import { predict } from '../../dist/reference-model/predict.js';
import { findProblem } from '../../dist/sequence/case-rules.js';
import { isKernelCase } from '../../dist/sequence/case.js';
import { countSteps } from '../../dist/sequence/programs.js';
import { toSuiteForm } from '../../dist/sequence/suite-form.js';
import { Coverage } from '../../dist/stress/coverage.js';
import { generateCases } from '../../dist/stress/generator.js';
import { shrink } from '../../dist/stress/shrink.js';
import { parseCase } from '../support/parse-case.js';
import { take } from '../support/take.js';

const { core } = loadBoard('stm32f4discovery');
const target = { core, features: FEATURES };
const forms = (generated) => generated.map(({ testCase }) => toSuiteForm(testCase));

describe('the case generator', () => {
  let cases, onNuttx;
  before(() => {
    cases = take(5000, generateCases(1, target));
    onNuttx = take(500, generateCases(1, { ...target, masking: 'basepri' }));
  });

  it('gives the same cases for the same seed, from any starting point', () => {
    assert.deepEqual(forms(take(50, generateCases(1, target))), forms(cases.slice(0, 50)));
    assert.deepEqual(forms(take(50, generateCases(1, target, 2510))), forms(cases.slice(2510, 2560)));
    assert.notDeepEqual(take(1, generateCases(2, target))[0].testCase.thread, cases[0].testCase.thread);
  });

  it('makes only valid cases', () => {
    assert.deepEqual(
      cases.flatMap(({ testCase }) => findProblem(testCase) ?? []),
      [],
    );
  });

  it('reaches every rule of the model', () => {
    const coverage = new Coverage();
    const unreached = () => Object.entries(coverage.ruleCounts()).filter(([, count]) => count === 0);
    for (const { prediction } of [...cases, ...onNuttx]) coverage.add(prediction);
    // The rarest rules need a race of just the right shape.
    const more = generateCases(2, { ...target, masking: 'basepri' });
    for (let batch = 0; batch < 30 && unreached().length > 0; batch++)
      for (let index = 0; index < 100; index++) coverage.add(more.next().value.prediction);
    assert.deepEqual(unreached(), []);
  });

  it('draws no step that an agent of protocol 1 lacks', () => {
    const needed = (generated) => new Set(generated.map(({ testCase }) => protocolNeededBy(testCase)));
    assert.deepEqual(needed(take(300, generateCases(1, { core, protocol: 1 }))), new Set([1]));
    assert.deepEqual(needed(cases.slice(0, 300)), new Set([1, 2]));
  });

  it('rations lockups', () => {
    assert.equal(cases.filter(({ prediction }) => prediction.trace.at(-1).event === 'lockup').length, 50);
  });

  it('aims at the kernel on a NuttX image, with races of many shapes', () => {
    const generated = onNuttx.map(({ testCase }) => testCase);
    const races = generated.filter(({ race }) => race);
    assert.ok(generated.filter(isKernelCase).length > 0.8 * generated.length);
    assert.ok(new Set(races.map(({ thread }) => JSON.stringify(thread))).size > 40);
  });

  it("keeps to a NuttX image's masking mode", () => {
    const modes = take(300, generateCases(1, { core, masking: 'primask' })).flatMap(
      ({ testCase }) => testCase.masking ?? [],
    );
    assert.deepEqual([...new Set(modes)], ['primask']);
  });
});

describe('shrinking', () => {
  const uses = (rule) => async (testCase) =>
    predict(testCase, core).rulings.some((ruling) => ruling.rule === rule);

  it('pulls the cause out of a handler, and drops the rest', async () => {
    const failing =
      parseCase(`priorities: { irq0: 0x40, svcall: 0x20 }, thread: [mark 1, basepri 0xe0, pend irq0, svc],
      handlers: { irq0: [pend irq1, cpsid i, mark 2, svc, cpsie i], irq1: [mark 3] }`);
    assert.deepEqual(toSuiteForm(await shrink(failing, uses('escalate-primask'))), {
      name: 'example',
      thread: ['cpsid i', 'svc'],
    });
  });

  it('drops critical sections in pairs', async () => {
    const failing = parseCase(
      'masking: primask, thread: [critical enter, critical enter, switch, critical leave, critical leave]',
    );
    assert.equal(countSteps(await shrink(failing, uses('switch-forwarded'))), 1);
  });
});
