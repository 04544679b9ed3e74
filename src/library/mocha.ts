import { AssertionError } from 'node:assert';
import { explainCase } from '../report/explain.js';
import { oneLine } from '../report/layout.js';
import type { CaseResult } from '../result/results.js';
import { loadSuites } from '../run/selection.js';
import type { Suite } from '../sequence/case.js';
import { BenchFault, InputError } from '../support/errors.js';
import { toFaultCode } from '../support/fault-codes.js';
import type { OpenOptions } from './options.js';
import { openBoard, type TestBoard } from './test-board.js';

interface MochaContext {
  timeout(ms: number): unknown;
  skip(): never;
}
type MochaFunction = (title: string, body: (this: MochaContext) => void | Promise<void>) => unknown;
type Mocha = Record<'describe' | 'it' | 'before' | 'after', MochaFunction>;

/** Every wait for a board has a deadline of its own, with a better message than mocha's. */
const NO_TIMEOUT = 0;

function mocha(): Mocha {
  const globals = globalThis as Partial<Mocha>;
  if (!globals.describe) throw new InputError("This needs mocha's describe and it: run the file with mocha.");
  return globals as Mocha;
}

/** Throws unless the board agreed with the model: a BenchFault for a rig problem, else an AssertionError. */
export function assertPassed(result: CaseResult): void {
  if (result.status === 'pass') return;
  // A result does not say whether its cycles are real or nominal, so they are left out.
  const message = explainCase({ ...result, measurements: undefined }, false).join('\n');
  if (result.status === 'error') throw new BenchFault(message, { code: toFaultCode(result.faultCode) });
  throw new AssertionError({
    message: result.status === 'skip' ? `The case was skipped: ${message}` : message,
  });
}

/** Opens a board before the tests of the enclosing `describe` and closes it after them. Call the result in a test. */
export function useBoard(options: OpenOptions = {}): () => TestBoard {
  const { before, after } = mocha();
  let board: TestBoard | undefined;
  before('open the board', async function () {
    this.timeout(NO_TIMEOUT);
    board = await openBoard(options);
  });
  after('close the board', async function () {
    this.timeout(NO_TIMEOUT);
    await board?.close();
  });
  return () => {
    if (!board) throw new InputError('The board is open only inside a test or a hook.');
    return board;
  };
}

/** Registers each case of a suite, or of a folder of them, as a mocha test. One that the image cannot run is pending. */
export function describeSuite(nameOrPath: string | URL, board: () => TestBoard): void {
  for (const suite of loadSuites([nameOrPath])) describeOne(suite, board);
}

function describeOne(suite: Suite, board: () => TestBoard): void {
  const { describe, it } = mocha();
  describe(oneLine(suite.name), function () {
    this.timeout(NO_TIMEOUT);
    for (const suiteCase of suite.cases) {
      it(oneLine(suiteCase.name), async function () {
        const results = await board().runSuite({ ...suite, cases: [suiteCase] });
        if (results[0].status === 'skip') this.skip();
        results.forEach(assertPassed);
      });
    }
  });
}
