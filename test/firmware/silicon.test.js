// What real chips may do, and a kind virtual board would never show.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AgentClient } from '../../dist/agent/client.js';
import { agentImage } from '../../dist/agent/image.js';
import { loadBoard } from '../../dist/board/board.js';
import { loadImage, patchImage } from '../../dist/image/index.js';
import { predict } from '../../dist/reference-model/predict.js';
import { isAllowed } from '../../dist/run/diff.js';
import { identifyFirmware } from '../../dist/run/firmware.js';
import { judgeCase } from '../../dist/run/judge.js';
import { withoutSecondTicks } from '../../dist/run/observe/second-tick.js';
import { BoardRunner } from '../../dist/run/runner.js';
import { loadSuite } from '../../dist/sequence/suite-file.js';
import { Board } from '../../dist/virtual-board/board.js';
import { parseOptions } from '../../dist/virtual-board/options.js';
import { projectFile, scratchFolder } from '../support/cli.js';
import { parseCase } from '../support/parse-case.js';

const board = loadBoard('stm32f4discovery');
const trialOf = (testCase, core = board.core) => ({ testCase, prediction: predict(testCase, core) });
const races = () => loadSuite('critical-section').cases.filter(({ race }) => race);

async function judgeOn(target, image, cases) {
  const spec = {
    name: target.name,
    board: target,
    virtual: { defects: [] },
    probe: { kind: 'stlink' },
    tags: [],
  };
  const runner = await BoardRunner.open(spec, identifyFirmware(image));
  try {
    const judgements = [];
    for await (const [trial, outcome] of runner.observer.stream(
      cases.map((each) => trialOf(each, target.core)),
    ))
      judgements.push(judgeCase(trial, outcome));
    return judgements;
  } finally {
    await runner.close();
  }
}

/** Today's agent, built with no barrier after the store that stops SysTick. */
function agentWithoutBarrier() {
  const folder = scratchFolder();
  cpSync(projectFile('firmware'), folder, { recursive: true });
  const header = join(folder, 'agent/core/system.h');
  const source = readFileSync(header, 'utf8');
  const changed = source.replace(/(SYST_CSR = SYST_CSR_CLKSOURCE;)\s+SYNCHRONISE\(\);/, '$1');
  assert.notEqual(changed, source);
  writeFileSync(header, changed);
  execFileSync('make', ['-s', '-B', '-C', folder, 'prebuilt/stm32.elf']);

  const shipped = agentImage(board);
  const { address, size } = shipped.symbols.get('vectorcatch_config');
  const segment = shipped.segments.find(
    (each) => address >= each.address && address < each.address + each.data.length,
  );
  const built = loadImage(join(folder, 'prebuilt/stm32.elf'), board.chip);
  const config = segment.data.subarray(address - segment.address).subarray(0, size);
  return patchImage(built, built.symbols.get('vectorcatch_config').address, config);
}

describe("the barrier after SysTick's stop", () => {
  it('is needed by every race of the critical-section suite', async () => {
    const judgements = await judgeOn(board, agentWithoutBarrier(), races());
    assert.ok(judgements.length >= 3);
    for (const { status, observed } of judgements) {
      const ticks = observed.filter(({ event, exception }) => event === 'enter' && exception === 'systick');
      assert.deepEqual([status, ticks.length], ['fail', 2]);
    }
  });

  it('is missing in the agent of release 0.1, whose spoilt runs are left out with the reason', async () => {
    const image = loadImage(
      projectFile('test/compatibility/release-0.1/agent-stm32f4discovery.hex'),
      board.chip,
    );
    const [{ status, message }] = await judgeOn(board, image, races().slice(-1));
    assert.equal(status, 'pass');
    assert.match(message, /leaves out \d+ runs? in which the agent in this image, of protocol 1/);
  });

  it('excuses nothing else in a run that it spoilt', () => {
    const trial = trialOf(parseCase('race: true, thread: [count guarded], handlers: { systick: [count] }'));
    const tick = ['enter', 'exit'].map((event) => ({ event, exception: 'systick' }));
    const statusOf = (counter) => {
      const trace = [...tick, ...tick, { ...trial.prediction.trace.at(-1), counter }];
      const sweep = { outcomes: [{ trace, count: 1, firstDelay: 1 }], lastDelay: 1, isWhole: false };
      return judgeCase(trial, { value: withoutSecondTicks(trial, sweep), faults: [] }).status;
    };
    assert.deepEqual([2, 1].map(statusOf), ['skip', 'fail']);
  });
});

describe('a chip on which something answers at the fault address', () => {
  it('skips the cases that need a bus error of it, and still runs the others', async () => {
    const systemMemory = 0x1fff0000; // It can be read and not written.
    const target = { ...board, core: { ...board.core, faultAddress: systemMemory } };
    const cases = ['bus', 'bus-write'].map((kind) => parseCase(`thread: [fault ${kind}]`));
    const [load, store] = await judgeOn(target, agentImage(board), cases);
    assert.deepEqual([load.status, store.status], ['skip', 'pass']);
    assert.match(load.message, /no bus error for a load from 0x1fff0000/);
  });
});

describe('a core that enters SVCall before the fault from its stacking', () => {
  /** Runs `work` on the agent of a board in this process, whose core makes that choice. */
  async function withNestingCore(work) {
    const twin = new Board(parseOptions([]));
    const { core, nonvolatile } = twin.chip;
    for (const { address, data } of agentImage(board).segments)
      nonvolatile[0].preload(data, address - 0x08000000);
    const { frames, exceptions } = core;
    const [push, completeEntry] = [frames.push.bind(frames), exceptions.completeEntry.bind(exceptions)];
    let derived;
    frames.push = () => void (derived = push());
    exceptions.completeEntry = () => {
      completeEntry();
      if (derived) exceptions.raiseFault(derived);
    };
    twin.setPower(true);

    const listeners = new Set();
    const line = {
      write: async (bytes) => twin.cable.send('to-board', bytes),
      onData: (listener) => (listeners.add(listener), () => listeners.delete(listener)),
      onClose: () => () => undefined,
    };
    const pump = setInterval(() => {
      core.run(2e6);
      const bytes = twin.cable.collect();
      if (bytes) for (const listener of listeners) listener(bytes);
    }, 1);
    let agent;
    try {
      agent = await AgentClient.connect(line, board.core, { timeoutMs: 20_000 });
      await work(agent);
    } finally {
      agent?.close();
      clearInterval(pump);
    }
  }

  it("gives the model's other trace, and the agent comes through", () =>
    withNestingCore(async (agent) => {
      for (const enable of ['enable busfault,', '']) {
        const { testCase, prediction } = trialOf(
          parseCase(`priorities: { busfault: 0x40 }, thread: [${enable} fault stacking, mark 1],
            handlers: { busfault: [cpsid i], hardfault: [cpsid i] }`),
        );
        const trace = await agent.submit(testCase);
        assert.notDeepEqual(trace, prediction.trace);
        assert.ok(isAllowed(prediction, trace), JSON.stringify(trace));
      }
    }));
});
