import { readFileSync } from 'node:fs';
import { selectBoard } from '../dist/bench/board-selection.js';
import { loadFirmware } from '../dist/run/firmware.js';
import { BoardRunner } from '../dist/run/runner.js';
import { isKernelCase } from '../dist/sequence/case.js';
import { stressBoard } from '../dist/stress/stress.js';

/** `stress` on a NuttX image, on a virtual board that is held to real time. */
export async function measureKernel(image, seconds = 40) {
  const spec = await selectBoard({ board: 'stm32f4discovery', virtual: true, paced: true, image });
  const runner = await BoardRunner.open(spec, loadFirmware(spec));
  try {
    const times = timeCases(runner.observer);
    await stressBoard(runner, { seed: 1, durationMs: 1000 * seconds });
    const { kernelExecutions, elapsedMs, ran, passed } = runner.session.info.stress;
    if (passed !== ran) throw new Error(`${ran - passed} generated cases did not pass on ${image}.`);
    const peakKib = Number(/VmHWM:\s+(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
    return {
      perSecond: (1000 * kernelExecutions) / elapsedMs,
      share: times.kernel / elapsedMs,
      megabytes: (peakKib * 1024) / 1e6,
    };
  } finally {
    await runner.close();
  }
}

/** Each case is charged the time since the result before it. */
function timeCases(observer) {
  const times = { kernel: 0 };
  const stream = observer.stream.bind(observer);
  observer.stream = async function* (trials) {
    let last = performance.now();
    for await (const result of stream(trials)) {
      const now = performance.now();
      if (isKernelCase(result[0].testCase)) times.kernel += now - last;
      last = now;
      yield result;
    }
  };
  return times;
}
