import { selectBoard } from '../dist/bench/board-selection.js';
import { countSteps } from '../dist/sequence/programs.js';
import { firstDifference } from '../dist/run/diff.js';
import { loadFirmware } from '../dist/run/firmware.js';
import { BoardRunner } from '../dist/run/runner.js';
import { generateCases } from '../dist/stress/generator.js';

const BITS_PER_BYTE = 10;
const WARM_UP_CASES = 600;

/** Generated cases, each predicted, run and diffed, on a virtual board held to real time: streamed, and one by one. */
export async function measureLink({ link, latencyMs, probeLatencyMs, seconds = 8 }) {
  const spec = await selectBoard({ board: 'stm32f4discovery', link, virtual: true, paced: true });
  Object.assign(spec.virtual, { latencyMs, probeLatencyMs });
  const runner = await BoardRunner.open(spec, loadFirmware(spec));
  try {
    const { observer, session, core } = runner;
    await session.connect();
    const bytes = countBytes(session.line);
    const cases = generateCases(1, { core, streamingOnly: true });
    function* until(isDone) {
      for (let made = 0; !isDone(made); made++) yield cases.next().value;
    }
    async function* oneByOne(trials) {
      for (const trial of trials) yield [trial, await observer.alone(trial)];
    }
    const timed = async (observe) => {
      const began = performance.now();
      bytes.sent = bytes.received = 0;
      const { count, steps } = await check(observe(until(() => performance.now() - began > 1000 * seconds)));
      const elapsed = (performance.now() - began) / 1000;
      const fill = (Math.max(bytes.sent, bytes.received) * BITS_PER_BYTE) / elapsed / spec.board.uart.baud;
      return { perSecond: count / elapsed, fill, steps: steps / count };
    };

    await check(observer.stream(until((made) => made === WARM_UP_CASES)));
    return { streamed: await timed((trials) => observer.stream(trials)), oneByOne: await timed(oneByOne) };
  } finally {
    await runner.close();
  }
}

function countBytes(line) {
  const bytes = { sent: 0, received: 0 };
  const write = line.write.bind(line);
  line.write = (data) => {
    bytes.sent += data.length;
    return write(data);
  };
  line.onData((data) => (bytes.received += data.length));
  return bytes;
}

async function check(results) {
  const totals = { count: 0, steps: 0 };
  for await (const [{ testCase, prediction }, { value }] of results) {
    if (firstDifference(prediction.trace, value.trace) !== undefined)
      throw new Error(`${testCase.name} failed`);
    totals.count++;
    totals.steps += countSteps(testCase);
  }
  return totals;
}
