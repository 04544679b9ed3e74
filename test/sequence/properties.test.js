import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { FEATURES } from '../../dist/agent/welcome.js';
import { loadBoard } from '../../dist/board/board.js';
import { programsOf } from '../../dist/sequence/programs.js';
import { formatStep, OPS, parseStep, StepSyntaxError } from '../../dist/sequence/step-syntax.js';
import { loadSuite, parseSuite } from '../../dist/sequence/suite-file.js';
import { generateCases } from '../../dist/stress/generator.js';
import { InputError } from '../../dist/support/errors.js';
import { projectFile } from '../support/cli.js';
import { take } from '../support/take.js';

describe('the step and suite parsers', () => {
  it('read back every step that is written, in any letter case and spacing', () => {
    const cases = take(
      400,
      generateCases(1, { core: loadBoard('stm32f4discovery').core, features: FEATURES }),
    );
    const shipped = ['waits', 'tasks', 'signals'].flatMap((name) => loadSuite(name).cases);
    const steps = [...cases.map(({ testCase }) => testCase), ...shipped].flatMap((testCase) =>
      programsOf(testCase).flatMap(([, program]) => program),
    );
    assert.deepEqual([...new Set(steps.map(({ op }) => op))].sort(), OPS.toSorted());
    const property = fc.property(
      fc.nat(steps.length - 1),
      fc.constantFrom(' ', '   ', '\t', ', '),
      fc.boolean(),
      (index, gap, shout) => {
        const text = formatStep(steps[index]).replaceAll(' ', gap);
        assert.deepEqual(parseStep(shout ? text.toUpperCase() : text), steps[index]);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it('answer any words with a step or a syntax error', () => {
    const word = fc.oneof(
      fc.constantFrom(...OPS, 'irq0', 'i', '0x80', '-1', 'constructor', '__proto__'),
      fc.string(),
    );
    const property = fc.property(fc.array(word, { maxLength: 4 }), (words) => {
      let step;
      try {
        step = parseStep(words.join(' '));
      } catch (error) {
        return assert.ok(error instanceof StepSyntaxError, error);
      }
      assert.deepEqual(parseStep(formatStep(step)), step);
    });
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });

  it('answer a suite cut at any byte with cases or an input error', () => {
    const text = readFileSync(projectFile('suites/critical-section.yaml'), 'utf8').slice(0, 1500);
    let accepted = 0;
    for (let length = 0; length <= text.length; length++) {
      try {
        accepted += Math.sign(parseSuite(text.slice(0, length), 'cut.yaml').cases.length);
      } catch (error) {
        assert.ok(error instanceof InputError && error.message.startsWith('cut.yaml'), error);
      }
    }
    assert.ok(accepted > 0 && accepted < text.length);
  });
});
