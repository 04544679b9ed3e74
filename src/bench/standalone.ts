import { setTimeout as sleep } from 'node:timers/promises';
import { type Board, consoleBaud } from '../board/board.js';
import { loadImage } from '../image/index.js';
import { BenchFault } from '../support/errors.js';
import { packageFile } from '../support/package-files.js';
import { shellCommand } from '../support/shell.js';
import type { BoardSpec } from './board-spec.js';
import { flashAndStart } from './boot.js';
import { withRig } from './rig.js';

export interface Endpoints {
  stlinkPort: number;
  serialPath: string;
}

const WATCH_MS = 200;

/** Keeps a virtual board running for other tools, until the signal. */
export async function serveVirtualBoard(
  spec: BoardSpec,
  signal: AbortSignal,
  onReady: (endpoints: Endpoints) => void,
): Promise<void> {
  const image = spec.image === undefined ? undefined : loadImage(spec.image, spec.board.chip);
  await withRig(spec, { signal, mayReset: true }, async (rig) => {
    const { virtualBoard } = rig;
    if (!virtualBoard) throw new TypeError(`${spec.name} is not a virtual board.`);
    if (image) await flashAndStart(rig, image);
    await rig.disconnect();
    onReady({ stlinkPort: virtualBoard.stlinkPort, serialPath: virtualBoard.serialPath });
    while (!signal.aborted) {
      if (virtualBoard.failure) throw new BenchFault(virtualBoard.failure, { code: 'virtual-board' });
      await sleep(WATCH_MS);
    }
  });
}

/** What makes a stock OpenOCD talk to a virtual board. */
export function openOcdArguments({ chip }: Board, stlinkPort: number): string[] {
  return [
    ...['-f', 'interface/stlink-dap.cfg', '-c', `st-link backend tcp ${stlinkPort}`],
    ...['-c', 'transport select dapdirect_swd', '-f', chip.openocdTarget],
  ];
}

export function describeAttaching(
  { name, board }: BoardSpec,
  { stlinkPort, serialPath }: Endpoints,
): string[] {
  const isShipped = board.file === packageFile('boards', `${board.name}.yaml`);
  return [
    `A virtual ${name} is running. Ctrl-C stops it.`,
    `  Serial port  ${serialPath} (${consoleBaud(board)} baud)`,
    `  OpenOCD      ${shellCommand(['openocd', ...openOcdArguments(board, stlinkPort)])}`,
    `  vectorcatch  ${shellCommand(['--board', isShipped ? board.name : (board.file ?? board.name), '--stlink-server', String(stlinkPort), '--port', serialPath])}`,
  ];
}
