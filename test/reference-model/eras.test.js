import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { disciplineOf } from '../../dist/nuttx/index.js';
import { predict } from '../../dist/reference-model/predict.js';
import { underKernel } from '../../dist/sequence/case.js';
import { CURRENT_ERA, EARLY_ERA } from '../../dist/sequence/kernel-discipline.js';
import { parseCase } from '../support/parse-case.js';

function traceOf(keys, era, masking = 'basepri', board = 'stm32f4discovery') {
  return predict(underKernel(parseCase(keys), { masking, era }), loadBoard(board).core).trace;
}
function allowedTraces(keys, era) {
  const testCase = underKernel(parseCase(keys), { masking: 'basepri', era });
  return predict(testCase, loadBoard('stm32f4discovery').core).allowed.map(({ trace }) => trace);
}
const marksIn = (trace) => trace.flatMap(({ event, value }) => (event === 'mark' ? [value] : [])).join();
const entered = (trace) => trace.filter(({ event }) => event === 'enter').map(({ exception }) => exception);

describe('the model of NuttX up to 12.6', () => {
  it('switches as the waking IRQ returns, with no PendSV', () => {
    const keys = 'thread: [pend irq0, mark 2], worker: [mark 1], handlers: { irq0: [wake] }';
    assert.deepEqual(entered(traceOf(keys, CURRENT_ERA)), ['irq0', 'pendsv', 'svcall']);
    assert.deepEqual(entered(traceOf(keys, EARLY_ERA)), ['irq0', 'svcall']);
    const marks = traceOf(keys, EARLY_ERA, 'primask').flatMap(({ value }) => value ?? []);
    assert.deepEqual(marks, [1, 2]);
  });

  it("masks the chip's lowest priority outside critical sections, in both modes", () => {
    const keys =
      'priorities: { irq0: 0xff, irq1: 0xc0 }, thread: [critical enter, pend irq0, pend irq1, critical leave]';
    const end = (...how) => {
      const { basepri, pending } = traceOf(keys, ...how).at(-1);
      return [basepri, pending];
    };
    assert.deepEqual(end(CURRENT_ERA), [0, []]);
    assert.deepEqual(end(EARLY_ERA), [0xf0, ['irq0']]);
    assert.deepEqual(end(EARLY_ERA, 'primask', 'lpc4357-evb'), [0xe0, ['irq0']]);
  });

  it('allows for the sched_lock of a queue call up to 10.3, and on no later release', () => {
    const testCase = parseCase(
      'thread: [signal thread1 signal0, send], signals: { signal0: [post sem0, mark 1] }, threads: { ' +
        'thread1: { priority: 5, steps: [receive] }, thread2: { priority: 6, steps: [wait sem0, mark 2] } }',
    );
    const orders = (release) => {
      const { allowed } = predict(
        underKernel(testCase, disciplineOf({ release })),
        loadBoard('stm32f4discovery').core,
      );
      return [...new Set(allowed.map(({ trace }) => trace.flatMap(({ value }) => value ?? []).join()))];
    };
    assert.deepEqual([orders('10.3'), orders('11.0')], [['2,1', '1,2'], ['2,1']]);
  });

  it('lets a holder that is still boosted give way to an equal thread at an unlock', () => {
    const keys =
      'thread: [lock mutex0, lock mutex1, post sem0, post sem1, unlock mutex1, mark 1, unlock mutex0], threads: { ' +
      'thread1: { priority: 5, steps: [wait sem0, lock mutex0, unlock mutex0] }, ' +
      'thread2: { priority: 5, steps: [wait sem1, mark 2] } }';
    const orders = (era) => new Set(allowedTraces(keys, era).map(marksIn));
    assert.deepEqual([orders(CURRENT_ERA), orders(EARLY_ERA)], [new Set(['1,2']), new Set(['1,2', '2,1'])]);
  });

  it('lets a thread that wakes while a task is being prepared run before that task, and after the IRQs', () => {
    const keys =
      'race: { interrupt: irq0 }, thread: [mark 0, start thread2 task], handlers: { irq0: [post sem0, pend irq1], irq1: [mark 1] }, ' +
      'threads: { thread1: { priority: 5, steps: [critical enter, wait sem0, mark 2, critical leave] }, thread2: { priority: 7, steps: [mark 3] } }';
    assert.ok(allowedTraces(keys, EARLY_ERA).map(marksIn).includes('0,1,2,3'));
  });

  it('lets a woken thread run before a PendSV that its critical section masks', () => {
    const keys =
      'thread: [pend irq0], handlers: { irq0: [post sem0, pend pendsv], pendsv: [mark 2] }, ' +
      'threads: { thread1: { priority: 5, steps: [critical enter, wait sem0, mark 1, critical leave] } }';
    const marks = (era) => traceOf(keys, era).flatMap(({ value }) => value ?? []);
    assert.deepEqual(
      [marks(CURRENT_ERA), marks(EARLY_ERA)],
      [
        [2, 1],
        [1, 2],
      ],
    );
  });

  it("starts a scheduler case's threads and signal handlers at the resting mask", () => {
    const trace = traceOf(
      'thread: [pend irq0], handlers: { irq0: [signal main signal0] }',
      EARLY_ERA,
      'primask',
    );
    const masks = trace.filter(({ event }) => event === 'mask' || event === 'end');
    assert.deepEqual(
      masks.map(({ primask, basepri }) => [primask, basepri]),
      Array(4).fill([0, 0xf0]),
    );
  });

  it('leaves a case that bypasses the kernel as it is', () => {
    assert.deepEqual(traceOf('thread: [svc]', EARLY_ERA), traceOf('thread: [svc]', CURRENT_ERA));
  });
});
