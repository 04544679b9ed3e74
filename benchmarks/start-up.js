import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { selectBoard } from '../dist/bench/board-selection.js';
import { openOcdArguments, serveVirtualBoard } from '../dist/bench/standalone.js';
import { agentImage } from '../dist/agent/image.js';
import { formatIntelHex } from '../dist/image/index.js';
import { cli, scratchFile, startCli } from '../test/support/cli.js';
import { median, secondsOf } from './statistics.js';

const BOARD = 'stm32f4discovery';
const ROUNDS = 7;
const NO_SERVERS = ['gdb', 'telnet', 'tcl'].flatMap((server) => ['-c', `${server}_port disabled`]);

/** From starting the command to its first verdict, on a paced board that holds the agent; and OpenOCD's `program`. */
export async function measureStartUp() {
  const spec = await selectBoard({ board: BOARD, virtual: true, paced: true });
  const stop = new AbortController();
  let served;
  const { stlinkPort, serialPath } = await new Promise((resolve, reject) => {
    served = serveVirtualBoard(spec, stop.signal, resolve).catch(reject);
  });
  try {
    const run = [
      'run',
      'priorities',
      '--board',
      BOARD,
      '--stlink-server',
      String(stlinkPort),
      '--port',
      serialPath,
    ];
    const file = scratchFile('agent.hex', formatIntelHex(agentImage(spec.board).segments));
    const program = [
      ...openOcdArguments(spec.board, stlinkPort),
      ...NO_SERVERS,
      '-c',
      `program {${file}} verify reset exit`,
    ];
    await cli(run);
    const [ours, baseline] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      baseline.push(await secondsOf(() => promisify(execFile)('openocd', program)));
      ours.push(await secondsToFirstVerdict(run));
    }
    return { firstVerdict: median(ours), openocdProgram: median(baseline) };
  } finally {
    stop.abort();
    await served;
  }
}

async function secondsToFirstVerdict(args) {
  const began = performance.now();
  const { child, output, finished } = startCli(args);
  let seconds;
  child.stdout.on('data', () => {
    if (output.stdout.includes('priorities ›')) seconds ??= (performance.now() - began) / 1000;
  });
  const { status, stdout } = await finished;
  if (status !== 0) throw new Error(stdout);
  return seconds;
}
