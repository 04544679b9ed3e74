import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { loadBoard } from '../../dist/board/board.js';
import { predict } from '../../dist/reference-model/predict.js';
import { reasonsOf } from '../../dist/reference-model/prediction.js';
import { RULES } from '../../dist/reference-model/rules.js';
import { SCHEDULER_RULES } from '../../dist/reference-model/scheduler/rules.js';
import { describeEvent } from '../../dist/sequence/trace-text.js';
import { projectFile } from '../support/cli.js';
import { parseCase } from '../support/parse-case.js';

const [stm32f4, stm32f1, lpc43xx] = ['stm32f4discovery', 'nucleo-f103rb', 'lpc4357-evb'].map(
  (name) => loadBoard(name).core,
);
const traceOf = (yaml, core = stm32f4) => predict(parseCase(yaml), core).trace;

function shorten({ event, exception, value, name }) {
  const short = {
    enter: `+${exception}`,
    exit: `-${exception}`,
    halt: `halt:${exception}`,
    mark: value,
    thread: name,
  };
  return short[event] ?? event;
}
const outline = (yaml, core) => traceOf(yaml, core).map(shorten).join(' ');

describe('the reference model', () => {
  it('ranks by the priority bits that the chip has', () => {
    const yaml = 'priorities: { irq0: 0x90 }, thread: [pend irq0], handlers: { irq0: [pend irq1] }';
    assert.equal(outline(yaml, stm32f4), '+irq0 +irq1 -irq1 -irq0 end');
    assert.equal(outline(yaml, lpc43xx), '+irq0 -irq0 +irq1 -irq1 end');
    assert.equal(traceOf('thread: [basepri 0x1f]', stm32f4)[0].basepri, 0x10);
    assert.equal(traceOf('thread: [basepri 0x1f]', lpc43xx)[0].basepri, 0);
  });

  it('ignores cpsid f inside NMI', () => {
    assert.equal(traceOf('thread: [pend nmi], handlers: { nmi: [cpsid f] }').at(-1).faultmask, 0);
  });

  it('gives each event its rule, step and execution priority', () => {
    const testCase = parseCase('thread: [cpsid i, svc]');
    const [{ rule, step, priority }] = reasonsOf(testCase, predict(testCase, stm32f4));
    assert.deepEqual(
      { rule, step, priority },
      { rule: 'escalate-primask', step: 'thread step 2: svc', priority: -1 },
    );
  });

  it('has each rule in docs/verification.md, with the sections that it cites', () => {
    const lines = readFileSync(projectFile('docs/verification.md'), 'utf8').split('\n');
    for (const [rule, text] of Object.entries(RULES).filter(([name]) => !(name in SCHEDULER_RULES))) {
      const line = lines.find((each) => each.includes(`\`${rule}\``));
      assert.ok(line, rule);
      assert.equal(line.split(' | ')[1], /\[ARMv7-M (.+)\]$/.exec(text)?.[1], rule);
    }
  });

  it('sets the fault status and address of each fault', () => {
    const steps =
      'enable busfault, enable memmanage, enable usagefault, fault bus, fault mpu, fault invstate, fault nocp';
    assert.deepEqual(
      traceOf(`thread: [${steps}]`)
        .filter(({ event }) => event === 'enter')
        .map(describeEvent),
      [
        'enter busfault hfsr=0x00000000 cfsr=0x00008200 bfar=0xf0000000',
        'enter memmanage hfsr=0x00000000 cfsr=0x00000082 mmfar=0xf0000100',
        'enter usagefault hfsr=0x00000000 cfsr=0x00020000',
        'enter usagefault hfsr=0x00000000 cfsr=0x00080000',
      ],
    );
  });

  it('leaves SVCall pending behind a stacking fault', () => {
    assert.equal(outline('thread: [fault stacking]'), '+hardfault -hardfault +svcall -svcall end');
    assert.equal(traceOf('thread: [fault stacking]')[0].cfsr, 0x1000);
  });

  it('lets SVCall be active beneath that fault instead, where a mask no longer holds it', () => {
    const yaml = 'thread: [fault stacking], handlers: { hardfault: [cpsid i] }';
    assert.deepEqual(
      predict(parseCase(yaml), stm32f4).allowed.map(({ trace }) => trace.map(shorten).join(' ')),
      ['+hardfault -hardfault end', '+hardfault -hardfault +svcall -svcall end'],
    );
  });

  it('locks up when the frame of an NMI under FAULTMASK is lost', () => {
    assert.equal(outline('thread: [mark 1, fault nmi-stacking, mark 2]'), '1 lockup');
  });

  it('faults on DSP and FP instructions on a Cortex-M3 alone', () => {
    assert.equal(outline('thread: [dsp, fp]', stm32f4), 'end');
    assert.deepEqual(
      traceOf('thread: [dsp, fp]', stm32f1).flatMap(({ cfsr }) => cfsr ?? []),
      [0x10000, 0x80000],
    );
  });

  it('works out EXC_RETURN and the padding', () => {
    const yaml = 'thread: [svc, stack psp, stack misaligned, svc, fp, svc], handlers: { svcall: [pend nmi] }';
    const frames = traceOf(yaml).flatMap(({ excReturn, padded }) => (excReturn ? [[excReturn, padded]] : []));
    assert.deepEqual(frames, [
      [0xfffffff9, false],
      [0xfffffff1, false],
      [0xfffffffd, true],
      [0xffffffed, true],
    ]);
  });

  it('keeps an unprivileged thread from the masks and the NVIC', () => {
    const [fault, , end] = traceOf('thread: [unprivileged, cpsid i, pend irq0]', lpc43xx);
    assert.deepEqual([fault.bfar, end.primask, end.pending], [0xe000e204, 0, []]);
  });

  describe('with a kernel', () => {
    it('switches through HardFault under PRIMASK and through SVCall under BASEPRI', () => {
      const through = (handler) => `+${handler} -${handler} worker 1 +${handler} -${handler} main end`;
      const steps = 'thread: [switch], worker: [mark 1]';
      assert.equal(outline(`masking: primask, ${steps}`), through('hardfault'));
      assert.equal(outline(`masking: basepri, ${steps}`), through('svcall'));
      assert.equal(outline(`layout: legacy, ${steps}`, lpc43xx), through('svcall'));
    });

    it('wakes a thread through PendSV once the critical section ends', () => {
      const yaml = 'thread: [critical enter, pend irq0, mark 1, critical leave], handlers: { irq0: [wake] }';
      assert.equal(outline(yaml), '1 +irq0 -irq0 +pendsv -pendsv worker +svcall -svcall main end');
    });

    it('lets 0x70 into a BASEPRI section, but not a PRIMASK one', () => {
      const yaml = 'priorities: { irq0: 0x70 }, thread: [critical enter, pend irq0, mark 1, critical leave]';
      assert.equal(outline(`masking: basepri, ${yaml}`), '+irq0 -irq0 1 end');
      assert.equal(outline(`masking: primask, ${yaml}`), '1 +irq0 -irq0 end');
    });

    it('allows a lost update in a race only where the guard does not hold the tick', () => {
      const totals = (yaml) => {
        const { allowed } = predict(
          parseCase(`race: { cycles: 9 }, handlers: { systick: [count] }, ${yaml}`),
          stm32f4,
        );
        return [...new Set(allowed.slice(1).map(({ trace }) => trace.at(-1).counter))].sort();
      };
      assert.deepEqual(totals('thread: [count]'), [1, 2]);
      assert.deepEqual(totals('thread: [count guarded]'), [2]);
      assert.deepEqual(totals('priorities: { systick: 0x40 }, thread: [count guarded]'), [1, 2]);
    });
  });

  describe('with a debugger', () => {
    const halts = (yaml) =>
      traceOf(`catch: [harderr], ${yaml}`).filter(
        ({ exception, event }) => event === 'halt' && exception === 'hardfault',
      ).length;

    it('halts before the handler, with the registers that SWD will show', () => {
      const [halt, enter] = traceOf('catch: [harderr], thread: [cpsid i, svc]');
      assert.equal(
        describeEvent(halt),
        'halt hardfault hfsr=0x40000000 cfsr=0x00000000 primask=1 faultmask=0 basepri=0x00 demcr=0x00000400',
      );
      assert.equal(enter.event, 'enter');
    });

    it('follows what firmware and the debugger do to VC_HARDERR', () => {
      assert.equal(halts('masking: primask, thread: [switch]'), 2);
      assert.equal(halts('masking: basepri, thread: [switch]'), 0);
      assert.equal(halts('masking: primask, thread: [uncatch, bkpt, switch]'), 0);
      assert.equal(halts('masking: primask, debugger: rearms, thread: [uncatch, bkpt, switch]'), 2);
      assert.equal(halts('masking: primask, debugger: clears, thread: [switch]'), 1);
      assert.equal(halts('masking: primask, debugger: detached, thread: [switch]'), 0);
    });

    it('does not halt for a fault that escalates with only its own bit armed', () => {
      const yaml = 'catch: [chkerr], thread: [fault divide, enable usagefault, fault divide]';
      assert.equal(outline(yaml), '+hardfault -hardfault halt:usagefault +usagefault -usagefault end');
    });

    it('sends BKPT to DebugMonitor or HardFault when detached', () => {
      const yaml = 'debugger: detached, thread: [bkpt, enable debugmonitor, bkpt, cpsid f, bkpt]';
      assert.equal(outline(yaml), '+hardfault -hardfault +debugmonitor -debugmonitor lockup');
      assert.equal(traceOf(yaml)[0].hfsr, 0x80000000);
    });
  });

  const refusals = [
    ['thread: [unprivileged, prigroup 1]', /an unprivileged thread runs "prigroup 1"/],
    ['thread: [cpsid f, unprivileged]', /ends unprivileged with FAULTMASK set/],
    ['thread: [cpsid i, fault stacking]', /can take SVCall/],
    ['thread: [enable busfault, cpsid i, fault bus-write]', /disabled or able to preempt/],
    ['thread: [cpsid f, fault mpu-write]', /cannot run under FAULTMASK/],
    ['thread: [pend irq0], handlers: { irq0: [pend irq1, fault return] }', /no exception ready to follow/],
    ['thread: [unprivileged, fault nmi-stacking]', /needs a privileged thread/],
    [
      'priorities: { irq0: 0x40 }, thread: [pend irq0], handlers: { irq0: [wake] }',
      /"wake" needs its IRQ at 0x80/,
    ],
  ];
  for (const [yaml, cause] of refusals) {
    it(`refuses to guess at ${yaml}`, () => {
      assert.throws(() => traceOf(yaml), {
        name: 'InputError',
        location: { file: 'case.yaml', line: 1 },
        message: cause,
      });
    });
  }
});
