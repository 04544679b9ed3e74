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
    'puts a thread behind its equal after one slice, though a higher one ran in between': [
      `thread: [spin, mark 3], ${threads([4, 'mark 2'], [6, 'sleep, mark 1'])}`,
      ['1 2 3'],
    ],
    'begins a restarted task anew, and gives a deleted one no post': [
      `thread: [start thread1 task, restart thread1, delete thread1, post sem0, trywait sem0], ${threads([5, 'mark 1, wait sem0, mark 2'])}`,
      ['1 1'],
    ],
    'lets a woken receiver find the queue empty again': [
      `thread: [send, receive, mark 1], ${threads([4, 'receive, mark 2'])}`,
      ['1'],
    ],
    'blocks a sender while the queue is full': [
      `thread: [mark 1, receive, mark 3], ${threads([5, 'send, send, send, mark 2'])}`,
      ['1 2 3'],
    ],
    'handles a pending signal in a suspend, and takes one in a sigwait with no handler': [
      'thread: [block signal0, signal main signal0, suspend signal0, signal main signal0, sigwait signal0, unblock signal0]',
      ['signal0@main EINTR'],
    ],
    "takes back an inherited priority when its waiter's time is up": [
      `thread: [lock mutex0, post sem0, pend irq0, unlock mutex0], handlers: { irq0: [tick] }, ${threads([6, 'wait sem0, timedlock mutex0, unlock mutex0'])}`,
      ['main=4 irq0 ETIMEDOUT thread1=6 main=4'],
    ],
    'lets a watchdog and a timeout that are due together come in either order': [
      `thread: [watchdog sem0, pend irq0], handlers: { irq0: [tick] }, ${threads([5, 'timedwait sem0, mark 1'])}`,
      ['irq0 1', 'irq0 ETIMEDOUT 1'],
    ],
    'holds an IRQ that its own handler has disabled': [
      'thread: [pend irq0, pend irq0, trywait sem0, enable irq0], handlers: { irq0: [disable irq0] }',
      ['irq0 EAGAIN irq0'],
    ],
    'delivers a signal to a pthread before its first step': [
      `thread: [start thread1 pthread, tkill thread1 signal0, mark 1], ${threads([3, 'mark 2'])}`,
      ['1 signal0@thread1 2'],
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

  it('lets a call that holds no sched_lock be preempted inside the handler of a later signal', () => {
    const signals = 'signals: { signal0: [post sem0, mark 2], signal1: [pend irq0] }';
    const yaml = `thread: [tkill main signal1], ${signals}, handlers: { irq0: [tkill main signal0] }, ${threads([6, 'wait sem0, mark 1'])}`;
    const outlines = predict(parseCase(yaml), core).allowed.map(({ trace }) =>
      trace.map(({ event, value }) => value ?? event).join(' '),
    );
    assert.ok(outlines.includes('signal mask sigreturn enter exit signal 1 2 sigreturn end'));
  });

  it("lets another thread change a priority between a call's failure and the reading of it", () => {
    const others = threads([5, 'lock mutex0, wait sem0, setpriority main 3, unlock mutex0']);
    const race = 'inheritance: false, race: { interrupt: irq0 }, handlers: { irq0: [post sem0] }';
    const all = orders(`${race}, thread: [trylock mutex0, unlock mutex0], ${others}`);
    assert.ok(all.includes('thread1=5 EAGAIN irq0 thread1=5 thread1=5 main=3'));
  });

  it('lets a change of the signal mask hold off a thread that an IRQ wakes', () => {
    const race = 'race: { interrupt: irq0 }, handlers: { irq0: [signal main signal0, post sem0] }';
    const ordersAround = (steps) =>
      orders(`${race}, thread: [${steps}], ${threads([5, 'wait sem0, mark 1'])}`);
    assert.ok(ordersAround('block signal1, wait sem1, unblock signal1').includes('irq0 signal0@main 1'));
    assert.ok(!ordersAround('trywait sem1').some((order) => /signal0@main.* 1/.test(order)));
  });

  it('lets a woken sender finish before an IRQ that is pending as it resumes', () => {
    const others = threads(
      [5, 'receive, critical enter, pend irq0, wait sem1, critical leave'],
      [5, 'send, send, send'],
    );
    const withIrq = (steps) => orders(`thread: [], handlers: { irq0: [${steps}] }, ${others}`);
    assert.deepEqual(withIrq('mark 1'), ['irq0 1']);
    assert.throws(() => withIrq('send'), /full queue/);
  });

  const refusals = {
    'thread: [pend irq0], priorities: { irq0: 0x40 }, handlers: { irq0: [post sem0] }':
      /must not call the kernel/,
    'thread: [pend irq0], handlers: { irq0: [wait sem0] }': /cannot run in an interrupt's handler/,
    'thread: [signal thread2 signal0]': /not under "threads"/,
    'thread: [spin, pend irq3]': /uses irq3 as the kernel's timer/,
    'thread: [sched_lock, spin, sched_unlock]': /would spin under sched_lock/,
    'thread: [sigwait signal0]': /without blocking it first/,
    'thread: [pend irq0], handlers: { irq0: [send, send, send] }': /full queue/,
    [`thread: [start thread1, delete thread1], ${threads([5, 'wait sem0'])}`]:
      /needs "start thread1 task" before it/,
    [`thread: [start thread1 task, delete thread1], ${threads([5, 'mark 1'])}`]: /not in a wait/,
    [`thread: [start thread1 pthread, signal main signal0], ${threads([5, 'mark 1'])}`]: /use "tkill"/,
    [`thread: [start thread1 pthread, tkill thread1 signal0], ${threads([5, 'mark 1'])}`]:
      /after it has exited/,
    [`thread: [start thread1 task, tkill thread1 signal0], ${threads([3, 'mark 1'])}`]:
      /needs "start thread1 pthread"/,
    'thread: [post sem0, disable usagefault]': /only the IRQs/,
    'thread: [sched_unlock]': /sched_lock/,
    'thread: [post sem0, pend irq0], priorities: { irq0: 0xc0 }': /give pendsv the lowest priority/,
    [`thread: [lock mutex0, post sem0, signal thread1 signal0, unlock mutex0], ${threads([5, 'wait sem0, lock mutex0, unlock mutex0'])}`]:
      /waits for a mutex/,
  };
  for (const [yaml, reason] of Object.entries(refusals)) {
    it(`refuses ${yaml}`, () => assert.throws(() => orders(yaml), reason));
  }
});
