import assert from 'node:assert/strict';
import { selectBoard } from '../../dist/bench/board-selection.js';
import { loadFirmware } from '../../dist/run/firmware.js';
import { planSuites } from '../../dist/run/plan.js';
import { BoardRunner } from '../../dist/run/runner.js';
import { loadSuites, selectCases } from '../../dist/run/selection.js';
import { Random } from '../../dist/stress/random.js';

const RUNS = 200;
/** The runs mostly wait for deadlines, so several go at once. */
const AT_ONCE = 4;
const BOARDS = ['stm32f4discovery', 'nucleo-f103rb', 'lpc4357-evb'];
/** Streamed cases, lockups and halts. */
const suites = selectCases(loadSuites(['svcall', 'debugger']), {
  grep: /^svcall|primask-switch|escalated-svc/,
});

function drawFault(random) {
  const direction = random.pick(['to-board', 'to-host']);
  const fault = random.pick([
    { kind: 'probe-silent', until: random.pick(['reconnect', 'power-cycle']) },
    { kind: 'probe-unplugged', forMs: random.pick([200, 1000, undefined]) },
    { kind: 'serial-drop', direction, count: random.between(1, 60) },
    { kind: 'serial-corrupt', direction, count: random.between(1, 60) },
    { kind: 'serial-noise', direction, bytes: Array.from({ length: 30 }, () => random.below(256)) },
    { kind: 'serial-unplugged', forMs: random.pick([200, 1000]) },
    { kind: 'board-reset' },
    { kind: 'board-hang', until: random.pick(['reset', 'power-cycle']) },
  ]);
  return {
    ...fault,
    after: random.oneIn(2) ? { probeRequests: random.below(1200) } : { serialBytes: random.below(1000) },
  };
}

async function statusesOf(board, defect, faults) {
  const spec = await selectBoard({ board, virtual: true, defect });
  const firmware = loadFirmware(spec);
  const results = [];
  const listener = (event) => event.type === 'case' && results.push(event.result);
  const runner = await BoardRunner.open(spec, firmware, { listener });
  try {
    for (const fault of faults) await runner.session.rig.virtualBoard.inject(fault);
    await runner.runSuites(planSuites(suites, spec.board.core, firmware));
  } finally {
    await runner.close();
  }
  return results;
}

describe('random bench faults', () => {
  it(`give no false pass, no false fail and no hang in ${RUNS} runs`, async () => {
    const setups = BOARDS.flatMap((board) => [[], ['no-forced-bit']].map((defect) => ({ board, defect })));
    for (const setup of setups) {
      setup.truth = (await statusesOf(setup.board, setup.defect, [])).map(({ status }) => status);
      assert.equal(setup.truth.includes('fail'), setup.defect.length > 0);
    }

    const wrong = [];
    const totals = { recovered: 0, lost: 0 };
    const seeds = Array.from({ length: RUNS }, (_, seed) => seed).values();
    const takeRuns = async () => {
      for (const seed of seeds) {
        const random = new Random(seed);
        const { board, defect, truth } = random.pick(setups);
        const faults = Array.from({ length: random.between(1, 3) }, () => drawFault(random));
        const results = await statusesOf(board, defect, faults);
        const isWrong = ({ status }, index) => status !== 'error' && status !== truth[index];
        if (results.length !== truth.length || results.some(isWrong))
          wrong.push({ seed, faults, first: results.find(isWrong) });
        const lost = results.find(({ status }) => status === 'error');
        if (lost)
          console.log(`      seed ${seed}: ${faults.map(({ kind }) => kind).join(', ')}: ${lost.message}`);
        if (lost) totals.lost++;
        else if (results.some(({ attempts }) => attempts)) totals.recovered++;
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, takeRuns));
    console.log(
      `      ${totals.recovered} runs recovered by a remedy, and ${totals.lost} lost cases to a fault`,
    );
    assert.deepEqual(wrong, []);
    assert.ok(totals.recovered > RUNS / 4);
  });
});
