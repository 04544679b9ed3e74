import assert from 'node:assert/strict';
import { KERNEL_FLAWS } from '../../dist/agent/kernel-flaws.js';
import { cliJson, scratchFile } from '../support/cli.js';

const BOARD = ['--board', 'stm32f4discovery', '--virtual'];

/** For each flaw, a shipped case that shows it and what its message must say. */
const SHOWN_BY = {
  'signal-uses-stale-registers': ['irq-signals-the-running-thread', /damaged registers/],
  'late-signal-lost': ['signalling-irq-swept-over-a-delivery', /should handle signal/],
  'signal-keeps-waiting': ['thread-signals-a-blocked-thread', /with EINTR/],
  'pendsv-handler-ignored': ['irq-pends-the-attached-pendsv-handler', /should enter pendsv/],
  'context-below-sp': ['irq-swept-over-svcall-and-pendsv', /damaged registers/],
  'misaligned-dispatch': ['common-entry-dispatches-on-an-aligned-stack', /4 modulo 8/],
  'unlock-race': ['waking-irq-swept-over-an-idle-sched-unlock', /forbidden trace/],
  'threads-start-masked': ['higher-thread-starts-unmasked-and-exits', /no step of its own asked for/],
  'critical-masks-nothing': ['each-thread-resumes-with-its-own-mask', /should change the mask/],
  'mask-not-restored': ['each-thread-resumes-with-its-own-mask', /touch the mask was a switch/],
  'inner-leave-unmasks': ['each-thread-resumes-with-its-own-mask', /irq0 ran inside a critical section/],
  'switch-loses-fp': ['fp-state-survives-every-kind-of-switch', /damaged floating-point registers/],
  'nested-wake-lost': ['nested-irq-wakes-a-thread', /should reach "mark/],
  'waiters-unsorted': ['waiters-wake-by-priority-and-then-in-order', /should reach "mark/],
  'inherited-priority-kept': ['holder-inherits-and-keeps-a-middle-thread-out', /priority of thread1/],
  'exit-hangs': ['higher-thread-starts-unmasked-and-exits', /The kernel hung/],
  'slice-refilled': ['preempted-thread-keeps-what-is-left-of-its-slice', /should reach "mark 3"/],
  'restart-keeps-lock': ['restarted-task-has-no-sched-lock-and-no-mask', /should reach "mark 3"/],
  'deleted-waiter-takes-post': ['deleted-waiter-takes-no-post', /with EAGAIN/],
  'suspend-drops-signal': ['suspend-takes-a-pending-signal', /should handle signal0/],
  'deliveries-nest': ['handler-that-sends-its-own-signal-again-does-not-nest', /deeper on the stack/],
  'timeout-keeps-priority': ['holder-steps-down-when-its-waiter-times-out', /with ETIMEDOUT/],
  'late-wait-stays-masked': ['wait-whose-time-is-already-up-does-not-block', /no step of its own asked for/],
  'sender-never-woken': ['sender-waits-for-room-in-the-queue', /should reach "mark 2"/],
  'watchdog-hides-timeouts': ['watchdog-posts-to-a-waiter-whose-time-is-up-too', /with ETIMEDOUT/],
  'handler-cannot-disable': ['irq-that-its-handler-disables-waits-for-the-thread', /disabled/],
};

const SUITES = ['scheduler', 'waits', 'tasks', 'signals', 'zero-latency'];
const shownBy = (flaw) => SHOWN_BY[flaw.replace('kernel-', '')];

/** The flaws from this one on each lie in a call that the others' cases do not make, so one run serves them all. */
const FIRST_SEPARATE = KERNEL_FLAWS.findIndex(({ name }) => name === 'kernel-slice-refilled');
const NAMES = KERNEL_FLAWS.map(({ name }) => name);
const GROUPS = [...NAMES.slice(0, FIRST_SEPARATE).map((name) => [name]), NAMES.slice(FIRST_SEPARATE)];

describe("a flaw in the bare-metal agent's kernel", () => {
  for (const flaws of GROUPS) {
    it(`is caught and blamed on the kernel: ${flaws.join(', ')}`, async () => {
      const grep = flaws.map((flaw) => shownBy(flaw)[0]).join('|');
      const defects = flaws.flatMap((flaw) => ['--defect', flaw]);
      const { status, json } = await cliJson(['run', ...SUITES, '--grep', grep, ...defects, ...BOARD]);
      assert.equal(status, 1);
      for (const [name, message] of flaws.map(shownBy)) {
        const result = json.boards[0].cases.find((each) => each.name === name);
        assert.deepEqual([name, result.status, result.atFault], [name, 'fail', 'kernel']);
        assert.match(result.message, message);
      }
    });
  }

  it('is found by stress, which shrinks the case', async () => {
    const flags = ['--seed', '1', '--defect', 'kernel-signal-keeps-waiting', '--max-failures', '1'];
    const { status, json } = await cliJson(['stress', ...flags, ...BOARD]);
    const [{ shrunk, atFault }] = json.boards[0].cases;
    assert.deepEqual([status, atFault], [1, 'kernel']);
    assert.ok(JSON.stringify(shrunk).length < 250, JSON.stringify(shrunk));
  });

  it('is not blamed for a flaw of the core', async () => {
    const flags = ['--grep', 'primask', '--defect', 'primask-lets-svc-through'];
    const { json } = await cliJson(['run', 'svcall', 'critical-section', ...flags, ...BOARD]);
    const blamed = json.boards[0].cases
      .filter(({ status }) => status === 'fail')
      .map(({ atFault }) => atFault);
    assert.deepEqual([blamed.includes('core'), blamed.includes('kernel')], [true, false]);
  });
});

describe('a kernel with no flaw', () => {
  it('passes a zero-latency tick swept over a switch, and keeps its mask over an SVC', async () => {
    const suite = scratchFile(
      'kernel.yaml',
      `cases:
        - name: zero-latency-tick-swept-over-a-switch
          priorities: { systick: 0x40 }
          race: { cycles: 4000, repeat: 1 }
          thread: [switch, mark 1]
          worker: [mark 2]
          handlers: { systick: [mark 3] }
        - name: mask-survives-an-svc
          thread: [critical enter, svc, pend irq0, mark 1, critical leave]`,
    );
    const [swept, masked] = (await cliJson(['run', suite, ...BOARD])).json.boards[0].cases;
    const order = (trace) => trace.map(({ event, exception = '' }) => `${event} ${exception}`).join();
    assert.deepEqual([swept.status, masked.status], ['pass', 'pass']);
    assert.ok(
      swept.race.some(({ count, trace }) => count > 0 && order(trace).includes('enter svcall,enter systick')),
    );
    assert.match(order(masked.observed), /exit svcall,mark ,enter irq0/);
  });
});

describe('a race', () => {
  it('says when its sweep was cut short, and not when the board found the end', async () => {
    const race = (name, sweep) => `{ name: ${name}, race: ${sweep}, thread: [switch], worker: [mark 1] }`;
    const suite = scratchFile(
      'races.yaml',
      `cases: [${race('short', '{ cycles: 50 }')}, ${race('whole', true)}]`,
    );
    const [short, whole] = (await cliJson(['run', suite, ...BOARD])).json.boards[0].cases;
    assert.deepEqual([short.status, whole.status, whole.message], ['pass', 'pass', undefined]);
    assert.match(short.message, /ended 50 cycles after the start, before the case did/);
  });
});
