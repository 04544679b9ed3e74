import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { selectBoard } from '../dist/bench/board-selection.js';
import { loadFirmware } from '../dist/run/firmware.js';
import { BoardRunner } from '../dist/run/runner.js';
import { isKernelCase } from '../dist/sequence/case.js';
import { stressBoard } from '../dist/stress/stress.js';

const BOARD = 'stm32f4discovery';

/** `stress` on a NuttX image, on a virtual board that is held to real time. */
export async function measureKernel(image, seconds = 40) {
  const spec = await selectBoard({ board: BOARD, virtual: true, paced: true, image });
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

/** The same with release 0.1, built in `folder`. It counts no kernel executions, so its cases are generated again. */
export async function measureReleasedKernel(folder, image, seconds = 40) {
  const load = (module) => import(pathToFileURL(join(folder, 'dist', module)).href);
  const [{ generateCases }, { loadBoard }, { isKernelCase: usesKernel }] = await Promise.all(
    ['stress/generator.js', 'board/board.js', 'sequence/case.js'].map(load),
  );
  const reportDir = mkdtempSync(join(tmpdir(), 'vectorcatch-bench-'));
  const board = ['--board', BOARD, '--virtual', '--paced', '--image', image, '--report-dir', reportDir];
  const command = [
    join(folder, 'bin', 'vectorcatch.js'),
    'stress',
    '--seed',
    '1',
    '--duration',
    `${seconds}s`,
  ];
  const { stdout } = await promisify(execFile)(process.execPath, [...command, ...board, '--json']).finally(
    () => rmSync(reportDir, { recursive: true }),
  );
  const [{ stress, kernel }] = JSON.parse(stdout).boards;
  const cases = generateCases(1, { core: loadBoard(BOARD).core, masking: kernel.masking });
  let executions = 0;
  for (let index = 0; index < stress.ran; index++) {
    const { testCase } = cases.next().value;
    if (usesKernel(testCase)) executions += testCase.race ? testCase.race.cycles * testCase.race.repeat : 1;
  }
  return executions / seconds;
}
