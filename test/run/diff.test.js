import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { predict } from '../../dist/reference-model/predict.js';
import { judgeCase } from '../../dist/run/judge.js';
import { needsSecondLook, withEvidence } from '../../dist/run/second-look.js';
import { parseCase } from '../support/parse-case.js';

const { core } = loadBoard('stm32f4discovery');
const enterAndExit = (exception) => ['enter', 'exit'].map((event) => ({ event, exception }));
const end = (fields) => ({ event: 'end', primask: 0, faultmask: 0, basepri: 0, pending: [], ...fields });

function judge(keys, observation) {
  const testCase = parseCase(keys);
  return judgeCase(
    { testCase, prediction: predict(testCase, core) },
    { value: { trace: [], ...observation }, faults: [] },
  );
}

describe('the diff', () => {
  it('says why an exception should have waited', () => {
    const { difference } = judge('thread: [basepri 0x80, pend irq0, mark 1]', {
      trace: enterAndExit('irq0'),
    });
    assert.equal(difference.summary, 'The core should reach "mark 1", but it went on to enter irq0.');
    assert.match(difference.rules[0], /equals BASEPRI waits.*\[ARMv7-M B1\.5\.4\].*thread step 2: pend irq0/);
  });

  it('blames the call, and not the priority, for a trylock that fails on a free mutex', () => {
    const { cause } = judge('thread: [trylock mutex0, unlock mutex0]', {
      trace: [{ event: 'error', thread: 'main', name: 'EAGAIN' }],
    });
    assert.match(cause, /A kernel call fails only when/);
  });

  it('lets a bus error be precise or imprecise, but not precise with no address', () => {
    const [enter, exit] = enterAndExit('busfault');
    const statusOf = (step, fields) =>
      judge(`thread: [enable busfault, ${step}]`, { trace: [{ ...enter, hfsr: 0, ...fields }, exit, end()] })
        .status;
    assert.equal(statusOf('fault bus-write', { cfsr: 0x8200, bfar: 0xf0000000 }), 'pass');
    assert.equal(statusOf('fault bus-write', { cfsr: 0x200 }), 'fail');
    assert.equal(statusOf('fault bus', { cfsr: 0x400 }), 'pass');
    assert.equal(statusOf('fault bus', { cfsr: 0x8200, bfar: 4 }), 'fail');
  });

  it('says what last touched the mask when an IRQ runs inside a critical section', () => {
    const steps = 'critical enter, critical enter, pend irq0, critical leave, mark 1, critical leave';
    const { message } = judge(`thread: [${steps}]`, { trace: enterAndExit('irq0') });
    assert.match(message, /irq0 ran inside a critical section.*the exit from an inner critical section/);
  });

  it('says that IRQs had nested before a crash, and only if they had', () => {
    const keys =
      'masking: basepri, priorities: { irq0: 0xc0 }, thread: [pend irq0], handlers: { irq0: [pend irq1] }';
    const [enter] = enterAndExit('irq0');
    const messageAfter = (trace) =>
      judge(keys, { trace: [...trace, { event: 'crash' }], breakdown: { summary: 'HardFault.' } }).message;
    assert.match(
      messageAfter([enter, ...enterAndExit('irq1')]),
      /Just before, irq1 had nested inside irq0\.$/,
    );
    assert.doesNotMatch(messageAfter([enter]), /nested/);
  });

  it('allows a high tick between an IRQ and the PendSV that is chained to it', () => {
    const keys = 'race: true, priorities: { systick: 0x60 }, thread: [pend irq0], handlers: { irq0: [wake] }';
    const entries = predict(parseCase(keys), core).allowed.map(({ trace }) =>
      trace
        .slice(0, 5)
        .map(({ event, exception }) => `${event} ${exception}`)
        .join(),
    );
    assert.ok(entries.includes('enter irq0,exit irq0,enter systick,exit systick,enter pendsv'));
  });

  it('runs a crashed case again by itself, and says so if it then passes', () => {
    const keys = 'masking: basepri, thread: [mark 1]';
    const registers = [{ moment: 'silent', values: {} }];
    const crashed = judge(keys, {
      trace: [{ event: 'crash' }],
      breakdown: { summary: 'HardFault.' },
      registers,
    });
    assert.ok(needsSecondLook({ testCase: parseCase(keys) }, crashed));
    const { status, flaky, message } = withEvidence(
      crashed,
      judge(keys, { trace: [{ event: 'mark', value: 1 }, end()] }),
    );
    assert.deepEqual([status, flaky], ['fail', true]);
    assert.match(message, /HardFault\. Run again by itself it passed/);
    assert.equal(withEvidence(crashed, crashed).message, crashed.message);
  });

  it('says that a swept IRQ could come in the middle of a switch', () => {
    const messageAt = (priority) =>
      judge(`race: { interrupt: irq0 }, priorities: { irq0: ${priority} }, thread: [yield]`, {
        trace: [{ event: 'lockup' }],
      }).message;
    assert.match(messageAt('0x40'), /irq0 ranks above PendSV/);
    assert.doesNotMatch(messageAt('0x80'), /ranks above/);
  });

  it('names the cause of a fault that never came', () => {
    const { difference } = judge('thread: [svc], handlers: { svcall: [fault return] }', {
      trace: [...enterAndExit('svcall'), end()],
    });
    assert.match(difference.rules[0], /reserved EXC_RETURN.*svcall handler step 1: fault return/);
  });

  it('traces a wrong mask at the end back to the rule that set it', () => {
    const trace = [...enterAndExit('irq0'), end({ faultmask: 1 })];
    const { difference } = judge('thread: [pend irq0], handlers: { irq0: [cpsid f] }', { trace });
    assert.match(difference.summary, /faultmask is 1 and should be 0/);
    assert.match(difference.rules[0], /clears FAULTMASK/);
  });

  it('fails a trace that is short, long, or has a field too many', () => {
    for (const trace of [[], [end(), end()], [end({ counter: 0 })], [end({ pending: ['irq0'] })]]) {
      assert.equal(judge('thread: [cpsie i]', { trace }).status, 'fail');
    }
    assert.equal(judge('thread: [cpsie i]', { trace: [end()] }).status, 'pass');
  });

  describe('of a race', () => {
    const keys = 'race: { cycles: 9 }, thread: [count guarded], handlers: { systick: [count] }';
    const withTick = (counter, firstDelay) => ({
      trace: [...enterAndExit('systick'), end({ counter })],
      count: 1,
      firstDelay,
    });

    it('lists the allowed outcomes that were never seen', () => {
      const { status, race } = judge(keys, { outcomes: [withTick(2, 1)] });
      assert.deepEqual([status, race.map(({ count }) => count)], ['pass', [1, 0]]);
    });

    it('fails on one forbidden outcome', () => {
      assert.match(
        judge(keys, { outcomes: [withTick(2, 1), withTick(1, 7)] }).message,
        /interrupt 7 cycles.*counter is 1 and should be 2/,
      );
    });

    it('fails when the tick never comes', () => {
      assert.equal(
        judge(keys, { outcomes: [{ trace: [end({ counter: 1 })], count: 9, firstDelay: 1 }] }).status,
        'fail',
      );
    });
  });
});
