import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { predict } from '../../dist/reference-model/predict.js';
import { parseCase } from '../support/parse-case.js';

const { core } = loadBoard('stm32f4discovery');

function shorten({ event, exception, value, name, thread }) {
  const short = { mark: value, signal: `${name}@${thread}`, error: name, priority: `${thread}=${value}` };
  return event === 'enter' && exception.startsWith('irq') ? exception : short[event];
}

/** Every allowed order of marks, IRQs, signals, errors and priorities. */
function orders(yaml) {
  const { allowed } = predict(parseCase(yaml), core);
  const outlines = allowed.map(({ trace }) => trace.flatMap((event) => shorten(event) ?? []).join(' '));
  return [...new Set(outlines)].sort();
}

const threads = (...specs) =>
  `threads: { ${specs.map(([priority, steps], index) => `thread${index + 1}: { priority: ${priority}, steps: [${steps}] }`)} }`;

describe('the model of the scheduler', () => {
  const expectations = {
    'lets a post preempt only for a higher thread': [
      `thread: [post sem0, mark 2, mark 3], ${threads([5, 'wait sem0, mark 1'], [3, 'mark 4'])}`,
      ['1 2 3 4'],
    ],
    'wakes the highest waiter first': [
      `thread: [post sem0, post sem0], ${threads([5, 'wait sem0, mark 2'], [6, 'wait sem0, mark 1'])}`,
      ['1 2'],
    ],
    'switches at the outermost sched_unlock': [
      `thread: [sched_lock, sched_lock, post sem0, sched_unlock, mark 1, sched_unlock, mark 3], ${threads([5, 'wait sem0, mark 2'])}`,
      ['1 2 3'],
    ],
    "defers a handler's switch until it has returned": [
      `thread: [pend irq0, mark 3], handlers: { irq0: [post sem0, mark 1] }, ${threads([5, 'wait sem0, mark 2'])}`,
      ['irq0 1 2 3'],
    ],
    'fails a wait with EINTR after the handler of a signal': [
      `thread: [signal thread1 signal0, mark 3], signals: { signal0: [mark 1] }, ${threads([5, 'wait sem0, mark 2'])}`,
      ['signal0@thread1 1 EINTR 2 3'],
    ],
    'holds a blocked signal back': [
      'thread: [block signal0, signal main signal0, mark 1, unblock signal0, mark 2]',
      ['1 signal0@main 2'],
    ],
    'never lets a racing wake overtake a higher thread at sched_unlock': [
      `race: { interrupt: irq0 }, thread: [sched_lock, post sem0, sched_unlock], handlers: { irq0: [] }, ${threads([6, 'wait sem0, mark 1'])}`,
      ['1', '1 irq0', 'irq0 1'],
    ],
  };
  for (const [title, [yaml, expected]] of Object.entries(expectations)) {
    it(title, () => assert.deepEqual(orders(yaml), expected));
  }

  it('keeps a middle thread out only with priority inheritance', () => {
    const others = threads([6, 'wait sem0, lock mutex0, mark 3, unlock mutex0'], [5, 'wait sem1, mark 2']);
    const yaml = `thread: [lock mutex0, post sem0, post sem1, mark 1, unlock mutex0], ${others}`;
    const marks = (keys) => orders(keys).map((order) => order.replace(/ ?\w+=\d/g, '').trim());
    assert.deepEqual(marks(yaml), ['1 3 2']);
    assert.deepEqual(marks(`inheritance: false, ${yaml}`), ['2 1 3']);
  });

  it('lets a signal from an IRQ overtake one that is just being unblocked', () => {
    const steps = 'thread: [block signal0, signal main signal0, unblock signal0]';
    const yaml = `race: { interrupt: irq0 }, ${steps}, handlers: { irq0: [signal main signal0] }`;
    const outlines = predict(parseCase(yaml), core).allowed.map(({ trace }) =>
      trace.map(({ event }) => event).join(' '),
    );
    assert.ok(outlines.includes('enter exit signal sigreturn signal mask sigreturn end'));
  });

  const refusals = {
    'thread: [pend irq0], priorities: { irq0: 0x40 }, handlers: { irq0: [post sem0] }':
      /must not call the kernel/,
    'thread: [pend irq0], handlers: { irq0: [wait sem0] }': /cannot run in an interrupt's handler/,
    'thread: [signal thread2 signal0]': /not under "threads"/,
    'thread: [sched_unlock]': /sched_lock/,
    'thread: [post sem0, pend irq0], priorities: { irq0: 0xc0 }': /give it the lowest priority/,
    [`thread: [lock mutex0, post sem0, signal thread1 signal0, unlock mutex0], ${threads([5, 'wait sem0, lock mutex0, unlock mutex0'])}`]:
      /waits for a mutex/,
  };
  for (const [yaml, reason] of Object.entries(refusals)) {
    it(`refuses ${yaml}`, () => assert.throws(() => orders(yaml), reason));
  }
});
